// A card for each call: ringing ones first, then the others with their walls.
import { List, clone, find, setText } from "./dom.js";
import { onHold } from "./hold.js";
import { send } from "./link.js";
import { sendCamera, sendFile, stopSending } from "./transmit.js";
import { newWall } from "./wall.js";
import { priorityNames, shortName } from "./words.js";

/** @import { Call, Sender, View } from "./types.js" */

/**
 * @param {Call} call
 * @param {View} view
 */
function describeCall(call, view) {
  const kind = `${call.kind.charAt(0).toUpperCase()}${call.kind.slice(1)} call`;
  switch (call.stage) {
    case "ringing":
      return `Incoming ${call.kind} call${call.group && call.peer && ` from ${shortName(call.peer, view.user)}`}`;
    case "established":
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

/** @param {Sender} sender */
function describeSender(sender) {
  switch (sender.state) {
    case "requested":
      return "Asking to transmit…";
    case "queued":
      return sender.position > 0 ? `Waiting to transmit: number ${sender.position} in the queue` : "Waiting in the queue to transmit";
    case "granted":
      return `You are sending your ${sender.source}`;
    default:
      return "Ending the transmission…";
  }
}

/**
 * @param {Call} call
 * @returns {import("./dom.js").Row<Call>}
 */
function newCard({ id, stage }) {
  const element = clone("call");
  const part = (/** @type {string} */ selector) => find(selector, element);
  const wall = newWall(part(".wall"));
  const picker = /** @type {HTMLInputElement} */ (part(".file"));
  const rings = stage === "ringing";

  for (const action of ["answer", "decline", "hangup"]) part(`.${action}`).onclick = () => send({ do: action, id });
  for (const name of [".answer", ".decline"]) part(name).hidden = !rings;
  for (const name of [".camera", ".choose", ".hangup"]) part(name).hidden = rings;
  part(".camera").onclick = () => sendCamera(id);
  part(".choose").onclick = () => picker.click();
  part(".end").onclick = stopSending;
  onHold(part(".downgrade"), () => send({ do: "downgrade", id }));
  picker.onchange = () => {
    if (picker.files?.[0]) sendFile(id, picker.files[0]);
    picker.value = "";
  };

  return {
    element,
    close: () => wall.clear(),
    update(call, view) {
      const sender = view.sender?.call === id ? view.sender : null;
      const tiles = view.tiles.filter((tile) => tile.call === id);
      element.className = `call ${call.priority}`;
      part(".name").title = call.group || call.peer;
      setText(part(".name"), shortName(call.group || call.peer, view.user));
      setText(part(".priority"), priorityNames[call.priority]);
      part(".priority").className = `priority pill ${call.priority}`;
      part(".downgrade").hidden = call.priority !== "emergency" || rings || view.emergency; // our own ends by standing down
      showLock(part(".lock"), call);
      setText(part(".state"), describeCall(call, view));

      const focus = document.activeElement;
      for (const name of [".camera", ".choose"]) part(name).toggleAttribute("disabled", view.sender !== null);
      part(".sending").hidden = !sender;
      part(".sending").className = `sending ${sender?.state ?? ""}`;
      setText(part(".sending p"), sender ? describeSender(sender) : "");
      if (sender && (focus === part(".camera") || focus === part(".choose"))) part(".end").focus();
      if (!sender && focus === part(".end")) part(".camera").focus();

      wall.show(tiles, view);
      part(".silent").hidden = tiles.length > 0 || call.stage !== "established";
    },
  };
}

const ringing = new List(find("#ringing"), (/** @type {Call} */ call) => call.id, newCard);
const others = new List(find("#calls"), (/** @type {Call} */ call) => call.id, newCard);

/** @param {View} view */
export function showCalls(view) {
  ringing.show(view.calls.filter((call) => call.stage === "ringing"), view);
  others.show(view.calls.filter((call) => call.stage !== "ringing").reverse(), view);
  find("#no-calls").hidden = view.calls.length > 0;
}
