// A card for each call: ringing ones first, then the others with their walls.
import { List, clone, find, setText } from "./dom.js";
import { noteNewCall, startCall } from "./expected.js";
import { onHold } from "./hold.js";
import { send } from "./link.js";
import { newSending } from "./sending.js";
import { newWall } from "./wall.js";
import { nameOf, priorityNames } from "./words.js";

/** @import { Call, View } from "./types.js" */

/**
 * @param {Call} call
 * @param {View} view
 */
function describeCall(call, view) {
  const way = call.offNetwork ? `off-network ${call.kind}` : call.kind;
  const kind = `${way.charAt(0).toUpperCase()}${way.slice(1)} call`;
  switch (call.stage) {
    case "ringing":
      return `Incoming ${way} call${call.group && call.peer && ` from ${nameOf(call.peer, view)}`}`;
    case "established":
      if (call.offNetwork && call.group) return `${kind} · open to whoever is in range`; // it needs nobody's answer
      return `${kind} · ${call.participants > 1 ? `${call.participants} people` : "connected"}`;
    case "interrupted":
      return `${kind} · interrupted, reconnecting…`;
    case "calling":
      return `${kind} · connecting…`;
    case "ended":
      return `${kind} · ending…`;
  }
}

/**
 * The lock stands for the video, so it is not shown for protected messages alone.
 * @param {HTMLElement} lock
 * @param {Call} call
 */
function showLock(lock, call) {
  const parts = Object.entries(call.protected).filter(([, on]) => on).map(([part]) => part);
  lock.hidden = !call.protected.media;
  lock.title = `Protected: ${parts.join(", ")}`;
}

/**
 * @param {Call} call
 * @returns {import("./dom.js").Row<Call>}
 */
function newCard(call) {
  const { id, stage } = call;
  const element = clone("call");
  const part = (/** @type {string} */ selector) => find(selector, element);
  const wall = newWall(part(".wall"));
  const showSending = newSending(element, call);
  const rings = stage === "ringing";
  if (!rings) noteNewCall(element);

  for (const action of ["decline", "hangup"]) part(`.${action}`).onclick = () => send({ do: action, id });
  for (const name of [".answer", ".decline"]) part(name).hidden = !rings;
  for (const name of [".camera", ".choose", ".hangup"]) part(name).hidden = rings;
  part(".answer").onclick = () => startCall({ do: "answer", id });
  onHold(part(".begin-peril"), () => send({ do: "call", kind: call.kind, target: call.group, priority: "peril", offNetwork: call.offNetwork }));
  onHold(part(".downgrade"), () => send({ do: "downgrade", id, priority: call.priority }));

  return {
    element,
    close: () => wall.clear(),
    update(now, view) {
      // What a hold began to do must not change under the hand.
      if (now.priority !== call.priority) part(".downgrade").dispatchEvent(new Event("pointercancel"));
      call = now;
      const tiles = view.tiles.filter((tile) => tile.call === id);
      element.className = `call ${call.priority}`;
      part(".name").title = call.group || call.peer;
      setText(part(".name"), nameOf(call.group || call.peer, view));
      setText(part(".priority"), priorityNames[call.priority]);
      part(".priority").className = `priority pill ${call.priority}`;
      element.ariaLabel = `Call: ${nameOf(call.group || call.peer, view)}`;
      const ownEmergency = call.priority === "emergency" && view.emergency; // which ends by standing down
      part(".downgrade").hidden = call.priority === "normal" || rings || ownEmergency;
      setText(part(".downgrade span"), `Hold to end the ${call.priority}`);
      part(".begin-peril").hidden = call.priority !== "normal" || rings || !["chat", "group"].includes(call.kind);
      showLock(part(".lock"), call);
      setText(part(".state"), describeCall(call, view));
      showSending(call, view);
      wall.show(tiles, view);
      part(".silent").hidden = tiles.length > 0 || call.stage !== "established";
    },
  };
}

const ringing = new List(find("#ringing"), (/** @type {Call} */ call) => call.id, newCard);
const others = new List(find("#calls"), (/** @type {Call} */ call) => call.id, newCard);

/** @param {number | undefined} id of a call that does not ring */
export const callCard = (id) => others.elementOf(id);

/** @param {View} view */
export function showCalls(view) {
  ringing.show(view.calls.filter((call) => call.stage === "ringing"), view);
  others.show(view.calls.filter((call) => call.stage !== "ringing").reverse(), view);
  find("#no-calls").hidden = view.calls.length > 0;
}
