// Passing messages. The console withdraws its own once they are untrue, and the page's go with the user's next command.
import { List, clone, explain, find } from "./dom.js";
import { steadily } from "./steady.js";
import { sentence } from "./words.js";

/** @import { Notice, View } from "./types.js" */

const lifetime = 15_000;
const most = 3;

/** @type {View | null} */
let latest = null;
/** @type {Notice[]} */
let own = [];
let lastOwnID = 0; // counts down, clear of the console's
/** @type {Set<number>} */
let dismissed = new Set();

/** @type {List<Notice>} */
const notices = new List(find("#notices"), (notice) => notice.id, ({ id, text, detail, time }) => {
  const element = clone("notice");
  const dismiss = () => {
    dismissed.add(id);
    refresh();
  };
  // One that the user is reading stays until it is dismissed.
  const timer = setTimeout(() => element.querySelector("details[open]") || dismiss(), lifetime - (Date.now() - Date.parse(time)));
  explain(find(".problem", element), sentence(text), detail);
  find("button", element).onclick = dismiss;
  return { element, update() {}, close: () => clearTimeout(timer) };
});

/** @param {View} view */
export function showNotices(view) {
  latest = view;
  const all = [...view.notices, ...own];
  const isCurrent = (/** @type {Notice} */ { id, time }) => notices.elementOf(id) || Date.now() - Date.parse(time) < lifetime;
  dismissed = new Set(all.map(({ id }) => id).filter((id) => dismissed.has(id)));
  notices.show(all.filter((notice) => !dismissed.has(notice.id) && isCurrent(notice)).slice(-most), view);
}

function refresh() {
  steadily(() => latest && showNotices(latest));
}

/**
 * @param {string} text
 * @param {string} detail
 */
export function notify(text, detail = "") {
  lastOwnID--;
  own = [...own.filter((notice) => notice.text !== text), { id: lastOwnID, text, detail, time: new Date().toISOString() }].slice(-most);
  refresh();
}

export function withdrawOwnNotices() {
  own = [];
  refresh();
}
