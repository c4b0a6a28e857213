// A button that acts only when it is held down, by pointer, Space or Enter.

const holdTime = 1500;

/**
 * @param {HTMLElement} button
 * @param {() => void} act
 */
export function onHold(button, act) {
  /** @type {number | null} */
  let since = null;
  let timer = 0;
  button.style.setProperty("--hold", `${holdTime}ms`);

  /** @param {boolean} held */
  const finish = (held) => {
    since = null;
    clearTimeout(timer);
    button.classList.remove("holding");
    button.classList.toggle("too-short", !held);
    if (!held) return;
    act();
    navigator.vibrate?.(200);
  };
  /** @param {Event} event */
  const press = (event) => {
    if (since !== null) return;
    since = event.timeStamp;
    // A button that has left the page may have been let go unseen.
    timer = setTimeout(() => finish(button.isConnected), holdTime);
    button.classList.add("holding");
  };
  /**
   * On a busy page the release may be seen before the timer, so the events' own times decide.
   * @param {Event} event
   */
  const release = (event) => {
    if (since !== null) finish(event.timeStamp - since >= holdTime);
  };
  /** @param {KeyboardEvent} event */
  const presses = (event) => event.key === " " || event.key === "Enter";

  button.onpointerdown = (event) => {
    // A button that has just moved may be another's than the user aimed at.
    if (event.button !== 0 || button.matches(".settling")) return;
    button.setPointerCapture(event.pointerId); // a shaking hand may slide off
    press(event);
    // The capture is lost if the button's row changes places, and the release must be seen all the same.
    const listening = new AbortController();
    addEventListener("pointerup", (lift) => {
      if (lift.pointerId !== event.pointerId) return;
      listening.abort();
      release(lift);
    }, { signal: listening.signal });
  };
  button.onkeydown = (event) => {
    if (presses(event) && !event.repeat) press(event);
  };
  button.onkeyup = (event) => {
    if (presses(event)) release(event);
  };
  button.onpointerup = button.onpointercancel = button.onblur = release;
  button.oncontextmenu = (event) => event.preventDefault(); // a long touch would open it
}
