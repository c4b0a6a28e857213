// What the console sends. view.go, directory.go and ladder.go have the same types.

/**
 * @typedef {object} View
 * @property {string} user
 * @property {boolean} online
 * @property {string} offline why, if known
 * @property {string} offlineReason the same in the user's words
 * @property {boolean} emergency
 * @property {Position | null} location
 * @property {string} selected
 * @property {string} alertGroup the group that an alert goes to
 * @property {Group[]} groups
 * @property {Call[]} calls
 * @property {Tile[]} tiles
 * @property {Sender | null} sender
 * @property {Alert[]} alerts
 * @property {OwnAlert[]} ownAlerts
 * @property {({pending: boolean} & Failure) | null} standDown one that has no answer yet, or has failed
 * @property {Notice[]} notices
 * @property {Missed[]} missed
 * @property {string} login where the user must log in, or ""
 * @property {Directory} directory it comes only when it has changed, and main.js adds it to each view
 * @property {Profile[]} profiles
 * @property {boolean} offNetwork the client can reach the devices nearby
 * @property {boolean} noServer and has no other way
 * @property {boolean} [outOfDate] main.js sets it while the console does not answer
 */

/** @typedef {"normal" | "peril" | "emergency"} Priority */
/** @typedef {{latitude: number, longitude: number, accuracy?: number, altitude?: number, time?: string}} Position */
/** @typedef {{error: string, reason: string}} Failure the reason is the error in the user's words */
/** @typedef {{id: string, affiliated: boolean, priority: Priority, pending: boolean, kind: string, closed: boolean} & Failure} Group */
/** @typedef {{kind: string, group: string, peer: string, priority: Priority, count: number, time: string, offNetwork: boolean}} Missed */
/** @typedef {{names: Record<string, string>, members: Record<string, string[]>, contacts: string[]}} Directory */
/** @typedef {{index: number, name: string, inForce: boolean}} Profile */

/**
 * @typedef {object} Call
 * @property {number} id
 * @property {string} kind
 * @property {string} group
 * @property {string} peer
 * @property {"calling" | "ringing" | "established" | "interrupted" | "ended"} stage
 * @property {Priority} priority
 * @property {number} participants
 * @property {{media: boolean, control: boolean, signalling: boolean}} protected
 * @property {string[]} codecs
 * @property {boolean} offNetwork
 */

/** @typedef {{id: number, call: number, user: string, own: boolean, state: string, sound: string} & Failure} Tile */
/** @typedef {{call: number, source: string, state: string, position: number, keyFrames: number, bitRate: number, sound: boolean}} Sender */
/** @typedef {{offNetwork: boolean, unheard?: string}} Hearing unheard is when an off-network alert timed out */
/** @typedef {{user: string, group: string, peer: string, org: string, location: Position | null, time: string, cancelling: boolean} & Hearing & Failure} Alert */
/** @typedef {{nearby: "" | "pending" | "confirmed" | "cancelling", nearbyBy: string}} Reach an alert's state among the devices nearby */
/** @typedef {{target: string, state: "pending" | "confirmed" | "failed" | "cancelling", attempt: number} & Reach & Failure} OwnAlert */
/** @typedef {{id: number, text: string, detail: string, time: string}} Notice */
/** @typedef {{id: number, time: string, outgoing: boolean, protocol: string, summary: string, detail: string}} Rung */
/** @typedef {{do: string, target?: string, user?: string, kind?: string, id?: number, priority?: Priority, offNetwork?: boolean}} Command */

export {};
