// What the console sends. view.go and ladder.go have the same types.

/**
 * @typedef {object} View
 * @property {string} user
 * @property {boolean} online
 * @property {string} offline why, if known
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
 * @property {{pending: boolean, error: string} | null} standDown one that has no answer yet, or has failed
 * @property {Notice[]} notices
 */

/** @typedef {"normal" | "peril" | "emergency"} Priority */
/** @typedef {{latitude: number, longitude: number, accuracy?: number, altitude?: number, time?: string}} Position */
/** @typedef {{id: string, affiliated: boolean, priority: Priority}} Group */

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
 */

/** @typedef {{id: number, call: number, user: string, own: boolean, state: string, error: string}} Tile */
/** @typedef {{call: number, source: string, state: string, position: number, keyFrames: number, bitRate: number}} Sender */
/** @typedef {{user: string, group: string, peer: string, org: string, location: Position | null, time: string, cancelling: boolean, error: string}} Alert */
/** @typedef {{target: string, state: "pending" | "confirmed" | "failed" | "cancelling", attempt: number, error: string}} OwnAlert */
/** @typedef {{id: number, text: string, time: string}} Notice */
/** @typedef {{id: number, time: string, outgoing: boolean, protocol: string, summary: string, detail: string}} Rung */
/** @typedef {{do: string, target?: string, user?: string, kind?: string, id?: number}} Command */

export {};
