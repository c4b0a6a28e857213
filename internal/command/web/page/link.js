// The ways to the console. Every address is relative, and so has the token in it.
import { notify, withdrawOwnNotices } from "./notices.js";

/** @import { Command, Failure } from "./types.js" */

export const retryDelay = 1000;

/** The console got a command and said no. Any other error means that it may not have got it. */
export class Refusal extends Error {
  /** @param {Failure} failure */
  constructor(failure) {
    super(failure.error);
    this.failure = failure;
  }
}

/**
 * @param {unknown} error of a request
 * @returns {Failure}
 */
export const failureOf = (error) => (error instanceof Refusal ? error.failure : { reason: "mcvideo does not answer", error: "" });

/** @param {Command} command */
export async function request(command) {
  const json = "application/json";
  // keepalive lets a command outlive its page.
  const answer = fetch("command", { method: "POST", headers: { Accept: json }, body: JSON.stringify(command), keepalive: true });
  withdrawOwnNotices();
  const response = await answer;
  if (response.ok) return;
  if (response.headers.get("Content-Type") === json) throw new Refusal(await response.json());
  throw new Refusal({ reason: "mcvideo did not take the request", error: (await response.text()).trim() });
}

/**
 * Sends a command, and shows its failure.
 * @param {Command} command
 */
export function send(command) {
  request(command).catch((error) => notify(`That was not done: ${failureOf(error).reason}`, failureOf(error).error));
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
