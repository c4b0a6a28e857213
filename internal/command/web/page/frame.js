// A frame between the page and the console, as in feed.go.

const header = 9;
const flagKey = 1;
const flagH265 = 2;
const flagQuarterTurn = 4;
const flagFlip = 16;
const flagOpus = 32;

/**
 * @param {EncodedVideoChunk | EncodedAudioChunk} chunk
 * @param {number} offset microseconds from the chunk's clock to the page's
 */
export function encodeFrame(chunk, offset) {
  const message = new Uint8Array(header + chunk.byteLength);
  if (!(chunk instanceof EncodedVideoChunk)) message[0] = flagOpus;
  else if (chunk.type === "key") message[0] = flagKey;
  new DataView(message.buffer).setBigInt64(1, BigInt(chunk.timestamp + offset));
  chunk.copyTo(message.subarray(header));
  return message;
}

/** @param {ArrayBuffer} message */
export function decodeFrame(message) {
  const fields = new DataView(message);
  return {
    key: (fields.getUint8(0) & flagKey) !== 0,
    h265: (fields.getUint8(0) & flagH265) !== 0,
    quarterTurns: Math.floor(fields.getUint8(0) / flagQuarterTurn) % 4,
    flip: (fields.getUint8(0) & flagFlip) !== 0,
    timestamp: Number(fields.getBigInt64(1)),
    data: new Uint8Array(message, header),
  };
}

/**
 * Names a key frame's codec for WebCodecs. H.264 has its profile and level in the sequence parameter set.
 * @param {ReturnType<typeof decodeFrame>} frame
 */
export function codecOf({ h265, data }) {
  if (h265) return "hev1.1.6.L123.B0";
  for (let i = 0; i + 7 <= data.length; i++) {
    if (data[i] === 0 && data[i + 1] === 0 && data[i + 2] === 1 && ((data[i + 3] ?? 0) & 0x1f) === 7) {
      return `avc1.${Array.from(data.subarray(i + 4, i + 7), (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
    }
  }
  return "avc1.42e01f";
}
