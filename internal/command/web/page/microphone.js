// The browser's microphone, encoded as Opus.
import { encodeFrame } from "./frame.js";
import { sampleRate, speaker } from "./speaker.js";

/** @type {AudioEncoderConfig} */
const encoding = { codec: "opus", sampleRate, numberOfChannels: 1, bitrate: 24_000 };
// Past this, sound is left out rather than sent late.
const maxUnsent = 512 << 10;

export async function openMicrophone() {
  if (!("AudioEncoder" in window) || !(await AudioEncoder.isConfigSupported(encoding)).supported) {
    throw new Error("this browser cannot encode Opus");
  }
  await speaker.audioWorklet.addModule("samples.js");
  return navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1, echoCancellation: true, noiseSuppression: true } });
}

/**
 * Encodes the microphone to a socket until the signal ends that.
 * @param {MediaStream} microphone
 * @param {WebSocket} socket
 * @param {AbortSignal} signal
 * @param {(error: unknown) => void} onError
 */
export function encodeMicrophone(microphone, socket, signal, onError) {
  /** @type {number | null} */
  let offset = null; // from the speaker's clock to the page's, which the camera uses too
  const output = (/** @type {EncodedAudioChunk} */ chunk) => {
    if (socket.bufferedAmount <= maxUnsent) socket.send(encodeFrame(chunk, offset ?? 0));
  };
  const encoder = new AudioEncoder({ output, error: onError });
  encoder.configure(encoding);

  const source = speaker.createMediaStreamSource(microphone);
  const tap = new AudioWorkletNode(speaker, "samples", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
  tap.port.onmessage = ({ data: { samples, seconds } }) => {
    if (encoder.state !== "configured") return;
    const timestamp = Math.round(seconds * 1e6);
    offset ??= Math.round(performance.now() * 1000) - timestamp;
    const sound = new AudioData({ format: "f32-planar", sampleRate, numberOfChannels: 1, numberOfFrames: samples.length, timestamp, data: samples });
    encoder.encode(sound);
    sound.close();
  };
  source.connect(tap);
  signal.addEventListener("abort", () => {
    source.disconnect();
    tap.port.postMessage("stop");
    if (encoder.state !== "closed") encoder.close();
  });
}
