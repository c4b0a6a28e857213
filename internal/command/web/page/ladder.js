// The live ladder. It follows the newest message unless the user has scrolled up.
import { clone, find, setText } from "./dom.js";
import { clock } from "./words.js";

const maxRungs = 200;
const ladder = find("#ladder");
let lastID = 0;
let following = true;
let followedTo = 0;

function follow() {
  if (!following) return;
  ladder.scrollTop = ladder.scrollHeight;
  followedTo = ladder.scrollTop;
}

/** @param {import("./types.js").Rung[]} rungs */
export function addRungs(rungs) {
  for (const rung of rungs.filter(({ id }) => id > lastID)) {
    const element = clone("rung");
    element.classList.add(rung.protocol);
    element.classList.toggle("outgoing", rung.outgoing);
    element.classList.toggle("urgent", /emergency|alert|peril/i.test(rung.summary));
    find("summary", element).ariaLabel = `${rung.outgoing ? "Sent" : "Received"}: ${rung.summary}`;
    setText(find(".label", element), rung.summary);
    setText(find("time", element), clock(rung.time));
    setText(find("pre", element), rung.detail);
    ladder.append(element);
    lastID = rung.id;
  }
  while (ladder.children.length > maxRungs) ladder.firstElementChild?.remove();
  follow();
}

new ResizeObserver(follow).observe(ladder);
ladder.onscroll = () => {
  if (ladder.scrollHeight - ladder.scrollTop - ladder.clientHeight < 8) following = true;
  else if (ladder.scrollTop < followedTo) following = false;
};

// The whole ladder is one stop for Tab.
ladder.addEventListener("keydown", (event) => {
  if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
  event.preventDefault();
  const here = document.activeElement?.closest(".rung");
  const neighbour = event.key === "ArrowUp" ? here?.previousElementSibling : here?.nextElementSibling;
  const next = here ? neighbour : ladder.lastElementChild;
  if (next) find("summary", next).focus();
});
