// The call that the user has just asked for, which the page then scrolls to.
import { send } from "./link.js";
import { reveal } from "./sight.js";

// A card that appears this soon after the user has asked for a call is taken to be that call's.
const expectedWithin = 5000;
let expectedUntil = 0;
/** @type {HTMLElement | null} */
let expectedCard = null;

/** Has the page scroll to the next new call, and give it the focus. */
export function expectCall() {
  expectedUntil = performance.now() + expectedWithin;
}

/** @param {import("./types.js").Command} command places or answers a call */
export function startCall(command) {
  expectCall();
  send(command);
}

export function revealExpectedCall() {
  if (expectedCard) reveal(expectedCard);
  expectedCard = null;
}

/** @param {HTMLElement} card of a call that has just appeared */
export function noteNewCall(card) {
  if (performance.now() >= expectedUntil) return;
  expectedCard = card;
  expectedUntil = 0;
}
