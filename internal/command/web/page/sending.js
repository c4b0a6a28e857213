// The part of a call's card that starts, follows and stops our transmission.
import { find, setText } from "./dom.js";
import { microphoneTrack, sendCamera, sendFile, stopSending } from "./transmit.js";

/** @import { Call, Sender, View } from "./types.js" */

/**
 * Until a call has agreed on its codecs, it may still take Opus, the one sound that a browser can send.
 * @param {Call} call
 */
const mayCarryOpus = (call) => call.codecs.length === 0 || call.codecs.includes("opus");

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
 * @param {HTMLElement} card
 * @param {Call} call
 * @returns {(call: Call, view: View) => void} what brings it up to date
 */
export function newSending(card, call) {
  const part = (/** @type {string} */ selector) => find(selector, card);
  const picker = /** @type {HTMLInputElement} */ (part(".file"));
  /** @type {Sender | null} */
  let sender = null;

  const show = () => {
    const microphone = microphoneTrack();
    part(".sending").hidden = !sender;
    part(".sending").className = `sending ${sender?.state ?? ""}`;
    setText(part(".sending p"), sender ? describeSender(sender, call) : "");
    part(".mute").hidden = !microphone;
    setText(part(".mute"), microphone?.enabled ? "Mute" : "Unmute");
  };
  part(".camera").onclick = () => sendCamera(call.id, mayCarryOpus(call));
  part(".choose").onclick = () => picker.click();
  part(".end").onclick = stopSending;
  part(".mute").onclick = () => {
    const microphone = microphoneTrack();
    if (microphone) microphone.enabled = !microphone.enabled;
    show();
  };
  picker.onchange = () => {
    if (picker.files?.[0]) sendFile(call.id, picker.files[0]);
    picker.value = "";
  };

  return (now, view) => {
    const focus = document.activeElement;
    call = now;
    sender = view.sender?.call === call.id ? view.sender : null;
    for (const name of [".camera", ".choose"]) part(name).toggleAttribute("disabled", view.sender !== null);
    show();
    if (sender && (focus === part(".camera") || focus === part(".choose"))) part(".end").focus();
  };
}
