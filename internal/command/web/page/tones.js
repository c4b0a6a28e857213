// The tones of an alert, a ring and other news. They loop without a timer, which a hidden tab would slow down.
import { sampleRate, speaker } from "./speaker.js";

/**
 * Each note is a frequency, 0 for a pause, and its seconds.
 * @type {Record<"alert" | "ring" | "chime", [number, number][]>}
 */
const tunes = {
  alert: [[960, 0.3], [720, 0.3]],
  ring: [[520, 0.4], [0, 0.15], [520, 0.4], [0, 1.5]],
  chime: [[660, 0.1], [880, 0.16]],
};
const loudness = 0.3;
const fade = sampleRate / 200; // samples; a note that starts at full strength clicks

/** @type {{name: string, source: AudioBufferSourceNode} | null} */
let sounding = null;

/**
 * @param {keyof tunes} name
 * @param {boolean} loop
 */
function play(name, loop) {
  const samples = tunes[name].flatMap(([hertz, seconds]) => {
    const length = Math.round(seconds * sampleRate);
    const strength = (/** @type {number} */ i) => loudness * Math.min(1, i / fade, (length - i) / fade);
    return Array.from({ length }, (_, i) => strength(i) * Math.sin(2 * Math.PI * hertz * i / sampleRate));
  });
  const buffer = new AudioBuffer({ length: samples.length, sampleRate });
  buffer.getChannelData(0).set(samples);
  const source = new AudioBufferSourceNode(speaker, { buffer, loop });
  source.connect(speaker.destination);
  source.start();
  return source;
}

/**
 * Repeats a tone until another is asked for, or null. While sound is blocked it waits, and starts once it may.
 * @param {"alert" | "ring" | null} name
 */
export function keepSounding(name) {
  if (name === (sounding?.name ?? null)) return;
  sounding?.source.stop();
  sounding = name && { name, source: play(name, true) };
}

/** Sounds once, now or never. */
export function chime() {
  if (speaker.state === "running" && !sounding) play("chime", false);
}
