// The ways to the console. Every address is relative, and so has the token in it.
import { notify } from "./notices.js";
import { reason } from "./words.js";

export const retryDelay = 1000;

/** The console got a command and said no. Any other error means that it may not have got it. */
export class Refusal extends Error {}

/** @param {import("./types.js").Command} command */
export async function request(command) {
  // keepalive lets a command outlive its page.
  const response = await fetch("command", { method: "POST", body: JSON.stringify(command), keepalive: true });
  if (!response.ok) throw new Refusal((await response.text()).trim());
}

/**
 * Sends a command, and shows its failure.
 * @param {import("./types.js").Command} command
 */
export function send(command) {
  request(command).catch((error) => notify(error instanceof Refusal ? reason(error) : "mcvideo does not answer."));
}

/** @param {string} path */
export function openSocket(path) {
  const socket = new WebSocket(new URL(path, location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  return socket;
}

/**
 * Keeps a socket open until the returned function is called.
 * @param {string} path
 * @param {(data: string | ArrayBuffer) => void} onMessage
 * @param {() => void} onLost
 */
export function follow(path, onMessage, onLost) {
  /** @type {WebSocket} */
  let socket;
  let timer = 0;
  const connect = () => {
    socket = openSocket(path);
    socket.onmessage = (event) => onMessage(event.data);
    socket.onclose = () => {
      timer = setTimeout(connect, retryDelay);
      onLost();
    };
  };
  connect();
  return () => {
    clearTimeout(timer);
    socket.onmessage = socket.onclose = null;
    socket.close();
  };
}
