// A call's wall: a tile for each stream.
import { List, clone, find, setPill, setText } from "./dom.js";
import { send } from "./link.js";
import { Player } from "./player.js";
import { shortName } from "./words.js";

/** @import { Tile } from "./types.js" */

/** @param {Tile} tile */
function whyDark(tile) {
  if (tile.state === "requested") return "Asking for the video…";
  return tile.error ? `No video: ${tile.error}` : "Transmitting. You are not watching.";
}

/**
 * @param {Tile} tile
 * @returns {import("./dom.js").Row<Tile>}
 */
function newTile({ id, own, user }) {
  const element = clone("tile");
  const part = (/** @type {string} */ selector) => find(selector, element);
  /** @type {Player | null} */
  let player = null;
  let alerting = false;
  let onAir = false;

  /** @param {string} text why there is no live picture */
  const showNote = (text) => {
    setText(part(".note"), text);
    if (alerting) setPill(part(".pill"), "Alert", "emergency");
    else if (own) setPill(part(".pill"), onAir ? "On air" : "Held", "peril");
    else setPill(part(".pill"), text ? "" : "Live", "good");
  };
  const close = () => {
    player?.close();
    player = null;
  };
  part(".watch").onclick = () => send({ do: "watch", id });
  part(".drop").onclick = () => send({ do: "drop", id });
  part(".name").title = user;
  element.classList.toggle("own", own);

  return {
    element,
    close,
    update(tile, view) {
      const name = own ? "You" : shortName(user, view.user) || "Unknown user";
      const wanted = tile.state === "granted" || tile.state === "requested";
      const focused = element.contains(document.activeElement);
      alerting = !own && view.alerts.some((alert) => alert.user === user);
      onAir = view.sender?.state === "granted";
      element.classList.toggle("alerting", alerting);
      setText(part(".name"), name);
      part("canvas").ariaLabel = `Video: ${name}`;
      part(".watch").hidden = wanted;
      part(".drop").hidden = !wanted || own;
      if (focused) part(wanted ? ".drop" : ".watch").focus({ preventScroll: true });

      if (tile.state === "granted") player ??= new Player(id, /** @type {HTMLCanvasElement} */ (part("canvas")), showNote);
      else close();
      showNote(player ? player.note : whyDark(tile));
    },
  };
}

/** @param {HTMLElement} parent */
export const newWall = (parent) => new List(parent, (/** @type {Tile} */ tile) => tile.id, newTile);
