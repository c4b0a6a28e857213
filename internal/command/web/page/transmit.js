// Our transmission. It lasts as long as its socket: whichever side closes that, the camera goes off.
import { encodeCamera, openCamera } from "./camera.js";
import { openSocket, send } from "./link.js";
import { notify } from "./notices.js";
import { reason } from "./words.js";

const maxFile = 128 << 20; // as in transmit.go

/** @type {AbortController | null} */
let current = null;
/** @type {(() => void) | null} */
let onGrant = null;
let granted = false;
let feedback = { keyFrames: 0, bitRate: 0 };

/** Replaces an attempt that is still waiting for the camera or the file. */
function begin() {
  current?.abort();
  onGrant = null;
  return (current = new AbortController());
}

/**
 * @param {string} path
 * @param {AbortController} attempt
 */
function connect(path, attempt) {
  const socket = openSocket(path);
  socket.onmessage = (event) => notify(`Not sending: ${JSON.parse(event.data).error}`);
  socket.onerror = () => attempt.signal.aborted || notify("Not sending: mcvideo does not answer.");
  socket.onclose = () => attempt.abort();
  attempt.signal.onabort = () => socket.close();
  return socket;
}

/**
 * Opens the camera before it asks to transmit, so that a prompt for permission keeps nobody waiting.
 * @param {number} call
 */
export async function sendCamera(call) {
  const attempt = begin();
  const fail = (/** @type {unknown} */ error) => {
    if (!attempt.signal.aborted) notify(`The camera cannot be sent: ${reason(error)}`);
    attempt.abort();
  };
  try {
    const camera = await openCamera();
    const turnOff = () => camera.getTracks().forEach((track) => track.stop());
    if (attempt.signal.aborted) return turnOff();
    attempt.signal.addEventListener("abort", turnOff);
    for (const track of camera.getTracks()) track.onended = () => fail("it was disconnected");

    const socket = connect(`camera/${call}`, attempt);
    socket.onopen = () => {
      onGrant = () => encodeCamera(camera, socket, () => feedback).catch(fail);
      if (granted) start();
    };
  } catch (error) {
    fail(error);
  }
}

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
