// Runs on the browser's audio thread, and hands the microphone's samples to the page.

const blockLength = 1024; // a multiple of the 128 that come at a time

/** @type {{AudioWorkletProcessor: new () => {port: MessagePort}, registerProcessor: Function, currentTime: number}} */
const scope = /** @type {never} */ (globalThis);

scope.registerProcessor("samples", class extends scope.AudioWorkletProcessor {
  #block = new Float32Array(blockLength);
  #filled = 0;
  #running = true;

  constructor() {
    super();
    this.port.onmessage = () => (this.#running = false);
  }

  /** @param {Float32Array[][]} inputs */
  process(inputs) {
    const samples = inputs[0]?.[0] ?? new Float32Array(128); // a muted source may give no channel
    this.#block.set(samples, this.#filled);
    this.#filled += samples.length;
    if (this.#filled === blockLength) {
      this.port.postMessage({ samples: this.#block, seconds: scope.currentTime });
      this.#filled = 0;
    }
    return this.#running;
  }
});
