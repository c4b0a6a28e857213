// Decodes one tile's video onto its canvas.
import { codecOf, decodeFrame } from "./frame.js";
import { follow } from "./link.js";
import { reason } from "./words.js";

// A decoder this far behind starts afresh at a key frame, or else waits for one.
const behindAtKey = 15;
const behindAtMost = 300;
// An old picture must not pass for a live one.
const frozenAfter = 3000;

export class Player {
  /** Why there is no live picture, or "". */
  note = "Waiting for a picture…";
  detail = "";

  /** @type {VideoDecoder | null} */
  #decoder = null;
  #codec = "";
  #frozen = 0;
  #quarterTurns = 0;
  #flip = false;
  #canvas;
  #onNote;
  #stop = () => {};

  /**
   * @param {number} tile
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} onNote
   */
  constructor(tile, canvas, onNote) {
    this.#canvas = canvas;
    this.#onNote = onNote;
    if (!("VideoDecoder" in window)) {
      this.note = "This browser cannot show video: it has no WebCodecs.";
      return;
    }
    this.#stop = follow(`video/${tile}`, (data) => typeof data === "string" || this.#decode(data), () => this.#discard());
  }

  close() {
    this.#stop();
    this.#discard();
    clearTimeout(this.#frozen);
    this.#canvas.getContext("2d")?.reset();
  }

  /**
   * @param {string} note
   * @param {string} detail
   */
  #tell(note, detail = "") {
    if (note === this.note) return;
    this.note = note;
    this.detail = detail;
    this.#onNote();
  }

  #discard() {
    if (this.#decoder?.state === "configured") this.#decoder.close();
    this.#decoder = null;
  }

  /** @param {unknown} error */
  #fail(error) {
    this.#discard();
    this.#tell(`This browser cannot decode this ${this.#codec.startsWith("hev") ? "H.265" : "H.264"} video.`, `${this.#codec}: ${reason(error)}`);
  }

  /** @param {ArrayBuffer} message */
  #decode(message) {
    const frame = decodeFrame(message);
    this.#quarterTurns = frame.quarterTurns;
    this.#flip = frame.flip;
    const codec = frame.key ? codecOf(frame) : this.#codec;
    if (codec !== this.#codec || (this.#decoder?.decodeQueueSize ?? 0) > (frame.key ? behindAtKey : behindAtMost)) this.#discard();
    try {
      if (!this.#decoder && frame.key) {
        this.#codec = codec;
        this.#decoder = new VideoDecoder({ output: (picture) => this.#draw(picture), error: (error) => this.#fail(error) });
        this.#decoder.configure({ codec, optimizeForLatency: true });
      }
      this.#decoder?.decode(new EncodedVideoChunk({ type: frame.key ? "key" : "delta", timestamp: frame.timestamp, data: frame.data }));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** @param {VideoFrame} picture */
  #draw(picture) {
    const canvas = this.#canvas;
    const sideways = this.#quarterTurns % 2 === 1;
    const width = sideways ? picture.displayHeight : picture.displayWidth;
    const height = sideways ? picture.displayWidth : picture.displayHeight;
    if (canvas.width !== width || canvas.height !== height) {
      canvas.width = width;
      canvas.height = height;
    }
    const context = canvas.getContext("2d");
    // The last transform acts first, so the picture is turned about its centre and then mirrored.
    context?.setTransform(this.#flip ? -1 : 1, 0, 0, 1, width / 2, height / 2);
    context?.rotate((this.#quarterTurns * Math.PI) / 2);
    context?.drawImage(picture, -picture.displayWidth / 2, -picture.displayHeight / 2);
    picture.close();
    this.#tell("");
    clearTimeout(this.#frozen);
    this.#frozen = setTimeout(() => this.#tell("No new picture"), frozenAfter);
  }
}
