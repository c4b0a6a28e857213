// The browser's camera, encoded as H.264.
import { encodeFrame } from "./frame.js";

const frameRate = 20;
const topBitRate = 1_200_000;
const keyInterval = 2_000_000; // microseconds
// Past either of these, pictures are left out rather than sent late.
const maxEncoding = 2;
const maxUnsent = 512 << 10;

/**
 * Baseline, so that any MCVideo client decodes it.
 * @param {number} width
 * @param {number} height
 * @param {number} bitrate
 * @returns {VideoEncoderConfig}
 */
const encoding = (width, height, bitrate) => ({
  codec: "avc1.42e01f", avc: { format: "annexb" }, latencyMode: "realtime", framerate: frameRate, bitrate,
  width: width & ~1, height: height & ~1,
});

export async function openCamera() {
  if (!("VideoEncoder" in window) || !(await VideoEncoder.isConfigSupported(encoding(640, 360, topBitRate))).supported) {
    throw new Error("this browser cannot encode H.264");
  }
  return navigator.mediaDevices.getUserMedia({ video: { width: { ideal: 640, max: 1280 }, height: { ideal: 360, max: 720 }, frameRate } });
}

/**
 * Hands on the camera's pictures until it stops.
 * @param {MediaStream} camera
 * @param {(picture: VideoFrame) => void} take
 */
async function capture(camera, take) {
  // A processor runs at full rate in a hidden tab, where timers do not. Not every browser has one.
  const Processor = Reflect.get(window, "MediaStreamTrackProcessor");
  if (Processor) {
    for await (const picture of new Processor({ track: camera.getVideoTracks()[0] }).readable) take(picture);
    return;
  }
  const video = Object.assign(document.createElement("video"), { srcObject: camera, muted: true, playsInline: true });
  await video.play();
  while (camera.active) {
    take(new VideoFrame(video, { timestamp: Math.round(performance.now() * 1000) }));
    await new Promise((resolve) => setTimeout(resolve, 1000 / frameRate));
  }
}

/**
 * Encodes the camera to a socket until the camera stops.
 * @param {MediaStream} camera
 * @param {WebSocket} socket
 * @param {() => {keyFrames: number, bitRate: number}} feedback
 */
export async function encodeCamera(camera, socket, feedback) {
  /** @type {unknown} */
  let failure = null;
  /** @type {number | null} */
  let offset = null; // from the camera's clock to the page's, which the microphone uses too
  const encoder = new VideoEncoder({ output: (chunk) => socket.send(encodeFrame(chunk, offset ?? 0)), error: (error) => (failure = error) });
  let configured = "";
  let keysSent = 0;
  let lastKey = -Infinity;
  try {
    await capture(camera, (picture) => {
      try {
        if (failure) throw failure;
        offset ??= Math.round(performance.now() * 1000) - picture.timestamp;
        if (encoder.encodeQueueSize > maxEncoding || socket.bufferedAmount > maxUnsent) return;
        const { keyFrames, bitRate } = feedback();
        const config = encoding(picture.displayWidth, picture.displayHeight, Math.min(bitRate || topBitRate, topBitRate));
        if (JSON.stringify(config) !== configured) encoder.configure(config);
        configured = JSON.stringify(config);
        const keyFrame = keyFrames !== keysSent || picture.timestamp - lastKey >= keyInterval;
        if (keyFrame) [keysSent, lastKey] = [keyFrames, picture.timestamp];
        encoder.encode(picture, { keyFrame });
      } finally {
        picture.close();
      }
    });
  } finally {
    if (encoder.state !== "closed") encoder.close();
  }
}
