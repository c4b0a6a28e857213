// Keeps the page from acting on what the user did not aim at, and from losing the focus, as its parts come and go.
import { find, isVisible } from "./dom.js";

// A button of the class "careful" takes no click until it has stood still for this long.
const settleTime = 500;
const slightMove = 12; // pixels

/** @type {WeakMap<Element, number>} */
const settleTimers = new WeakMap();
/** @type {Element | null} */
let lastClicked = null;

function placesOfCarefulButtons() {
  const buttons = [...document.querySelectorAll(".careful")].filter(isVisible);
  return new Map(buttons.map((button) => [button, button.getBoundingClientRect()]));
}

/** @param {Element} button */
function letSettle(button) {
  clearTimeout(settleTimers.get(button));
  button.classList.add("settling");
  settleTimers.set(button, setTimeout(() => button.classList.remove("settling"), settleTime));
}

/**
 * Lists where the focus may go, the nearest first. After the element itself these are regions and never buttons,
 * so that a key pressed twice does nothing more.
 * @param {Element | null} focused
 */
function refuges(focused) {
  const list = [];
  for (let element = focused; element; element = element.parentElement) {
    if (element instanceof HTMLElement && (element === focused || element.getAttribute("tabindex") === "-1")) list.push(element);
  }
  return [...list, find("#stage")];
}

/**
 * Every change to the page's layout goes through here.
 * @param {() => void} change
 */
export function steadily(change) {
  const before = placesOfCarefulButtons();
  const candidates = document.activeElement === document.body ? [] : refuges(document.activeElement);
  change();

  const usable = (/** @type {Element} */ element) => element !== document.body && isVisible(element) && !element.matches(":disabled");
  if (!document.activeElement || !usable(document.activeElement)) candidates.find(usable)?.focus({ preventScroll: true });
  for (const [button, place] of placesOfCarefulButtons()) {
    const old = before.get(button);
    if (!old || Math.hypot(place.x - old.x, place.y - old.y) > slightMove) letSettle(button);
  }
}

/**
 * Drops the second half of a double click that lands on another control, and a click on a button that has just moved.
 * @param {() => void} onMoved tells the user of the latter
 */
export function guardClicks(onMoved) {
  addEventListener("click", (event) => {
    if (event.detail === 0 || !(event.target instanceof Element)) return; // a key needs no aim
    const control = event.target.closest("label, button, summary") ?? event.target;
    const strayed = event.detail > 1 && control !== lastClicked;
    const moved = control.matches(".settling");
    if (event.detail === 1) lastClicked = control;
    if ((!strayed && !moved) || control.matches(".end")) return; // nothing may keep a camera on
    event.preventDefault();
    event.stopPropagation();
    if (!strayed) onMoved();
  }, true);
}
