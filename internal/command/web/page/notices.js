// Passing messages about what went wrong.
import { clone, find, setText } from "./dom.js";

const lifetime = 15_000;
const most = 3;
let lastShown = 0;

/** @param {string} text */
export function notify(text) {
  const list = find("#notices");
  const notice = clone("notice");
  setText(find("p", notice), text.charAt(0).toUpperCase() + text.slice(1));
  find("button", notice).onclick = () => notice.remove();
  setTimeout(() => notice.remove(), lifetime);
  list.append(notice);
  if (list.children.length > most) list.firstElementChild?.remove();
}

/** @param {import("./types.js").View} view */
export function showNotices(view) {
  for (const notice of view.notices) {
    if (notice.id > lastShown && Date.now() - Date.parse(notice.time) < lifetime) notify(notice.text);
    lastShown = Math.max(lastShown, notice.id);
  }
}
