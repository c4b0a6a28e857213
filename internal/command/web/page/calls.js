// A card for each call: ringing ones first, then the others with their walls.
import { List, clone, find, setText } from "./dom.js";
import { onHold } from "./hold.js";
import { send } from "./link.js";
import { reveal } from "./sight.js";
import { microphoneTrack, sendCamera, sendFile, stopSending } from "./transmit.js";
import { newWall } from "./wall.js";
import { nameOf, priorityNames } from "./words.js";

/** @import { Call, Sender, View } from "./types.js" */

// A card that appears this soon after the user has asked for a call is taken to be that call's.
const expectedWithin = 5000;
let expectedUntil = 0;
/** @type {HTMLElement | null} */
let expectedCard = null;

/** Has the page scroll to the next new call, and give it the focus. */
export function expectCall() {
  expectedUntil = performance.now() + expectedWithin;
}

/** @param {import("./types.js").Command} command places or answers a call */
export function startCall(command) {
  expectCall();
  send(command);
}

export function revealExpectedCall() {
  if (expectedCard) reveal(expectedCard);
  expectedCard = null;
}

/**
 * Until a call has agreed on its codecs, it may still take Opus, the one sound that a browser can send.
 * @param {Call} call
 */
const mayCarryOpus = (call) => call.codecs.length === 0 || call.codecs.includes("opus");

/**
 * @param {Call} call
 * @param {View} view
 */
function describeCall(call, view) {
  const kind = `${call.kind.charAt(0).toUpperCase()}${call.kind.slice(1)} call`;
  switch (call.stage) {
    case "ringing":
      return `Incoming ${call.kind} call${call.group && call.peer && ` from ${nameOf(call.peer, view)}`}`;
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

/**
 * @param {Sender} sender
 * @param {Call} call
 */
function describeSource(sender, call) {
  if (sender.source !== "camera") return sender.source;
  if (!mayCarryOpus(call)) return "camera without sound: this call does not carry Opus, and a browser can send nothing else";
  if (microphoneTrack()?.enabled === false) return "camera. The microphone is muted";
  return sender.sound ? "camera and microphone" : "camera";
}

/**
 * @param {Sender} sender
 * @param {Call} call
 */
function describeSender(sender, call) {
  switch (sender.state) {
    case "requested":
      return "Asking to transmit…";
    case "queued":
      return sender.position > 0 ? `Waiting to transmit: number ${sender.position} in the queue` : "Waiting in the queue to transmit";
    case "granted":
      return `You are sending your ${describeSource(sender, call)}`;
    default:
      return "Ending the transmission…";
  }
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
  const picker = /** @type {HTMLInputElement} */ (part(".file"));
  const rings = stage === "ringing";
  /** @type {Sender | null} */
  let sender = null;
  if (!rings && performance.now() < expectedUntil) {
    expectedCard = element;
    expectedUntil = 0;
  }

  const showSending = () => {
    const microphone = microphoneTrack();
    part(".sending").hidden = !sender;
    part(".sending").className = `sending ${sender?.state ?? ""}`;
    setText(part(".sending p"), sender ? describeSender(sender, call) : "");
    part(".mute").hidden = !microphone;
    setText(part(".mute"), microphone?.enabled ? "Mute" : "Unmute");
  };
  for (const action of ["decline", "hangup"]) part(`.${action}`).onclick = () => send({ do: action, id });
  for (const name of [".answer", ".decline"]) part(name).hidden = !rings;
  for (const name of [".camera", ".choose", ".hangup"]) part(name).hidden = rings;
  part(".answer").onclick = () => startCall({ do: "answer", id });
  part(".camera").onclick = () => sendCamera(id, mayCarryOpus(call));
  part(".choose").onclick = () => picker.click();
  part(".end").onclick = stopSending;
  part(".mute").onclick = () => {
    const microphone = microphoneTrack();
    if (microphone) microphone.enabled = !microphone.enabled;
    showSending();
  };
  onHold(part(".begin-peril"), () => send({ do: "call", kind: call.kind, target: call.group, priority: "peril" }));
  onHold(part(".downgrade"), () => send({ do: "downgrade", id, priority: call.priority }));
  picker.onchange = () => {
    if (picker.files?.[0]) sendFile(id, picker.files[0]);
    picker.value = "";
  };

  return {
    element,
    close: () => wall.clear(),
    update(now, view) {
      // What a hold began to do must not change under the hand.
      if (now.priority !== call.priority) part(".downgrade").dispatchEvent(new Event("pointercancel"));
      call = now;
      sender = view.sender?.call === id ? view.sender : null;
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

      const focus = document.activeElement;
      for (const name of [".camera", ".choose"]) part(name).toggleAttribute("disabled", view.sender !== null);
      showSending();
      if (sender && (focus === part(".camera") || focus === part(".choose"))) part(".end").focus();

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
