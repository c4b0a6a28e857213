// Decodes one tile's Opus, and plays it.
import { decodeFrame } from "./frame.js";
import { follow } from "./link.js";
import { sampleRate, speaker } from "./speaker.js";

// Sound starts this many seconds late, to ride out jitter. What would be later than the second figure is left out.
const cushion = 0.08;
const latestAtMost = 0.4;
const maxDecoding = 25;

export class SoundPlayer {
  /** Why there is no sound, or "". */
  note = "";

  /** @type {AudioDecoder | null} */
  #decoder = null;
  #playsUntil = 0;
  #onNote;
  #stop = () => {};

  /**
   * @param {number} tile
   * @param {() => void} onNote
   */
  constructor(tile, onNote) {
    this.#onNote = onNote;
    if (!("AudioDecoder" in window)) {
      this.note = "No sound: this browser cannot decode Opus.";
      return;
    }
    this.#stop = follow(`sound/${tile}`, (data) => typeof data === "string" || this.#decode(data), () => {});
  }

  close() {
    this.#stop();
    if (this.#decoder?.state === "configured") this.#decoder.close();
  }

  /** @param {string} note */
  #tell(note) {
    if (note === this.note) return;
    this.note = note;
    this.#onNote();
  }

  /** @param {ArrayBuffer} message */
  #decode(message) {
    if (this.#decoder?.state !== "configured") { // an error closes it
      const error = () => this.#tell("No sound: this browser cannot decode it.");
      this.#decoder = new AudioDecoder({ output: (sound) => this.#play(sound), error });
      this.#decoder.configure({ codec: "opus", sampleRate, numberOfChannels: 1 });
    }
    if (this.#decoder.decodeQueueSize > maxDecoding) return;
    const { timestamp, data } = decodeFrame(message);
    this.#decoder.decode(new EncodedAudioChunk({ type: "key", timestamp, data }));
  }

  /** @param {AudioData} sound */
  #play(sound) {
    const buffer = new AudioBuffer({ length: sound.numberOfFrames, sampleRate: sound.sampleRate });
    sound.copyTo(buffer.getChannelData(0), { planeIndex: 0, format: "f32-planar" });
    sound.close();
    this.#tell("");
    if (speaker.state !== "running" || this.#playsUntil > speaker.currentTime + latestAtMost) return;
    if (this.#playsUntil < speaker.currentTime) this.#playsUntil = speaker.currentTime + cushion;
    const source = new AudioBufferSourceNode(speaker, { buffer });
    source.connect(speaker.destination);
    source.start(this.#playsUntil);
    this.#playsUntil += buffer.duration;
  }
}
