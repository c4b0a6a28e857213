// What the user can see between the bars that stay at the top and the bottom of a narrow page.
import { find } from "./dom.js";

/** Tells the style sheet how much the bars cover. */
function measureBars() {
  const { style } = document.documentElement;
  style.setProperty("--attention", `${find("#attention").offsetHeight}px`);
  style.setProperty("--emergency", `${find("#emergency").offsetHeight}px`);
}

const bars = new ResizeObserver(measureBars);
bars.observe(find("#attention"));
bars.observe(find("#emergency"));

/**
 * Reports whether an element's first line is on the screen, with nothing over it.
 * @param {Element} element
 */
export function inSight(element) {
  const box = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint(box.x + box.width / 2, box.y + 24));
}

/**
 * Scrolls to an element and gives it the focus, unless that would break off a hold.
 * @param {HTMLElement} element
 */
export function reveal(element) {
  measureBars();
  element.scrollIntoView({ block: "nearest" });
  if (!inSight(element)) element.scrollIntoView({ block: "start" });
  if (!document.querySelector(".holding")) element.focus({ preventScroll: true });
}
