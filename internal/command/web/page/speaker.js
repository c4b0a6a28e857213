// The loudspeaker. A browser keeps it off until the user has clicked or typed, and the page says so until then.
import { find } from "./dom.js";
import { steadily } from "./steady.js";

export const sampleRate = 48_000;
export const speaker = new AudioContext({ sampleRate });

function showState() {
  steadily(() => (find("#sound").hidden = speaker.state === "running"));
}

speaker.onstatechange = showState;
showState();
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => speaker.state === "running" || speaker.resume(), true);
