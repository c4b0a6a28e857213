// The bar that never scrolls away, and the tones. Alerts are always in it. Other news is until the user has seen it.
import { callCard } from "./calls.js";
import { List, clone, find, setText } from "./dom.js";
import { groupRow } from "./groups.js";
import { inSight, reveal } from "./sight.js";
import { steadily } from "./steady.js";
import { chime, keepSounding } from "./tones.js";
import { nameOf, priorityNames } from "./words.js";

/** @import { Alert, View } from "./types.js" */
/** @typedef {{key: string, text: string, priority: string, place: HTMLElement, audible: boolean}} News */

/** @type {View | null} */
let latest = null;
/** @type {Set<string>} */
let silenced = new Set();
/** @type {Set<string>} */
let seen = new Set();
/** @type {Set<string>} */
let known = new Set();

/**
 * An alert that falls silent is news again, and so is its return.
 * @param {Alert} alert
 */
const keyOf = (alert) => `${alert.user} ${alert.group} ${alert.peer} ${alert.time} ${alert.unheard}`;

/** @param {View} view */
function showAlertCue(view) {
  const newest = view.alerts.findLast((alert) => !silenced.has(keyOf(alert))) ?? view.alerts.at(-1);
  const unheard = newest?.unheard ? " (no longer heard)" : "";
  const keys = view.alerts.map(keyOf);
  silenced = new Set(keys.filter((key) => silenced.has(key)));
  const sounding = keys.length > silenced.size;
  const others = keys.length > 1 ? ` and ${keys.length - 1} more` : "";
  find("#alert-cue").hidden = !newest;
  find("#alert-cue .silence").hidden = !sounding;
  setText(find("#alert-cue p"), newest ? `Alert from ${nameOf(newest.user, view)}${unheard}${others}` : "");
  if (sounding) keepSounding("alert");
  else keepSounding(view.calls.some((call) => call.stage === "ringing") ? "ring" : null);
}

/**
 * @param {View} view
 * @returns {News[]}
 */
function newsIn(view) {
  const groups = view.groups.filter(({ priority }) => priority !== "normal").map(({ id, priority }) => ({
    key: `group ${id} ${priority}`, text: `${priorityNames[priority]}: ${nameOf(id, view)}`, priority,
    place: callCard(view.calls.find((call) => call.group === id)?.id) ?? groupRow(id), audible: !view.emergency,
  }));
  const calls = view.calls.filter(({ stage }) => stage !== "ringing").map(({ id, group, peer, priority }) => ({
    key: `call ${id} ${group ? "" : priority}`, text: `In a call: ${nameOf(group || peer, view)}`, priority,
    place: callCard(id), audible: !view.emergency,
  }));
  const missed = view.missed.slice(-1).map(({ group, peer, priority, time }) => ({
    key: `missed ${time}`, text: `Missed call: ${nameOf(group || peer, view)}`, priority, place: find("#missed"), audible: false,
  }));
  return [...groups, ...calls, ...missed].flatMap(({ place, ...news }) => (place ? [{ ...news, place }] : []));
}

/** @type {List<News>} */
const cues = new List(find("#cues"), (news) => news.key, () => {
  const element = clone("cue");
  return {
    element,
    update(news) {
      element.className = `cue ${news.priority}`;
      setText(find("p", element), news.text);
      find(".show", element).onclick = () => {
        seen.add(news.key);
        refresh();
        reveal(news.place);
      };
    },
  };
});

/** @param {View} view */
export function showAttention(view) {
  const isFirst = latest === null;
  latest = view;
  showAlertCue(view);
  const news = newsIn(view);
  if (!isFirst && news.some(({ key, audible }) => audible && !known.has(key))) chime();
  known = new Set(news.map(({ key }) => key));
  seen = new Set(news.filter(({ key, place }) => seen.has(key) || inSight(place)).map(({ key }) => key));
  cues.show(news.filter(({ key }) => !seen.has(key)), view);
}

function refresh() {
  steadily(() => latest && showAttention(latest));
}

find("#alert-cue .show").onclick = () => reveal(find("#alert-list .alert"));
find("#alert-cue .silence").onclick = () => {
  silenced = new Set(latest?.alerts.map(keyOf));
  refresh();
};
addEventListener("scroll", () => seen.size < known.size && refresh(), { capture: true, passive: true });
