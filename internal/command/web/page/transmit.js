// Our transmission. It lasts as long as its socket: whichever side closes that, the camera and the microphone go off.
import { encodeCamera, openCamera } from "./camera.js";
import { openSocket, send } from "./link.js";
import { encodeMicrophone, openMicrophone } from "./microphone.js";
import { notify, withdrawOwnNotices } from "./notices.js";
import { deviceReason, reason } from "./words.js";

const maxFile = 128 << 20; // as in transmit.go

/** @type {AbortController | null} */
let current = null;
/** @type {(() => void) | null} */
let onGrant = null;
/** @type {MediaStream | null} */
let microphone = null;
let granted = false;
let feedback = { keyFrames: 0, bitRate: 0 };

/** Replaces an attempt that is still waiting for the camera or the file. */
function begin() {
  current?.abort();
  onGrant = null;
  withdrawOwnNotices();
  return (current = new AbortController());
}

/**
 * @param {string} path
 * @param {AbortController} attempt
 */
function connect(path, attempt) {
  const socket = openSocket(path);
  socket.onmessage = (event) => {
    /** @type {import("./types.js").Failure} */
    const failure = JSON.parse(event.data);
    notify(`Not sending: ${failure.reason}`, failure.error);
  };
  socket.onerror = () => attempt.signal.aborted || notify("Not sending: mcvideo does not answer.");
  socket.onclose = () => attempt.abort();
  attempt.signal.onabort = () => socket.close();
  return socket;
}

/**
 * Turns a device off when an attempt ends, or at once if it has.
 * @param {MediaStream} device
 * @param {AbortSignal} signal
 * @param {(error: unknown) => void} onLost
 */
function tie(device, signal, onLost) {
  const turnOff = () => device.getTracks().forEach((track) => track.stop());
  if (signal.aborted) turnOff();
  signal.addEventListener("abort", turnOff);
  for (const track of device.getTracks()) track.onended = () => onLost("it was disconnected");
}

/**
 * The picture never waits for the microphone, and goes on without it.
 * @param {WebSocket} socket
 * @param {AbortSignal} signal
 * @param {Promise<void>} grant
 */
async function addMicrophone(socket, signal, grant) {
  const fail = (/** @type {unknown} */ error) => {
    if (!signal.aborted) notify(`The microphone cannot be sent: ${deviceReason(error)}`, reason(error));
  };
  try {
    const device = await openMicrophone();
    tie(device, signal, fail);
    await grant;
    if (signal.aborted) return;
    microphone = device;
    encodeMicrophone(device, socket, signal, fail);
  } catch (error) {
    fail(error);
  }
}

/**
 * Opens the camera before it asks to transmit, so that a prompt for permission keeps nobody waiting.
 * @param {number} call
 * @param {boolean} withSound
 */
export async function sendCamera(call, withSound) {
  const attempt = begin();
  const fail = (/** @type {unknown} */ error) => {
    if (!attempt.signal.aborted) notify(`The camera cannot be sent: ${deviceReason(error)}`, reason(error));
    attempt.abort();
  };
  try {
    const camera = await openCamera();
    tie(camera, attempt.signal, fail);
    if (attempt.signal.aborted) return;

    const socket = connect(`camera/${call}`, attempt);
    /** @type {Promise<void>} */
    const grant = new Promise((resolve) => {
      socket.onopen = () => {
        onGrant = resolve;
        if (granted) start();
      };
    });
    if (withSound) addMicrophone(socket, attempt.signal, grant);
    await grant;
    await encodeCamera(camera, socket, () => feedback);
  } catch (error) {
    fail(error);
  }
}

/** Returns the microphone that this page sends, if any. Disabling it mutes it. */
export const microphoneTrack = () => (microphone?.active ? microphone.getAudioTracks()[0] : undefined);

/**
 * @param {number} call
 * @param {File} file
 */
export function sendFile(call, file) {
  if (file.size > maxFile) return notify(`${file.name} is larger than ${maxFile >> 20} MiB.`);
  const socket = connect(`file/${call}?name=${encodeURIComponent(file.name)}`, begin());
  socket.onopen = () => socket.send(file);
}

/** Also stops what another page sends. */
export function stopSending() {
  current?.abort();
  send({ do: "stop" });
}

function start() {
  if (!current?.signal.aborted) onGrant?.();
  onGrant = null;
}

/** @param {import("./types.js").View} view */
export function followSender({ sender }) {
  feedback = sender ?? feedback;
  granted = sender?.state === "granted";
  if (granted) start();
}

// A page that is kept for the Back button would otherwise keep its socket.
addEventListener("pagehide", () => current?.abort());
