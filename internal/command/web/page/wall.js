// A call's wall: a tile for each stream.
import { List, clone, explain, find, setPill, setText } from "./dom.js";
import { send } from "./link.js";
import { Player } from "./player.js";
import { SoundPlayer } from "./sound.js";
import { nameOf } from "./words.js";

/** @import { Tile } from "./types.js" */

/** @param {Tile} tile */
function whyDark(tile) {
  if (tile.state === "requested") return "Asking for the video…";
  return tile.reason ? `No video: ${tile.reason}.` : "Transmitting. You are not watching.";
}

/**
 * @param {Tile} tile
 * @returns {import("./dom.js").Row<Tile>}
 */
function newTile(tile) {
  const { id, own, user } = tile;
  const element = clone("tile");
  const part = (/** @type {string} */ selector) => find(selector, element);
  /** @type {Player | null} */
  let player = null;
  /** @type {SoundPlayer | null} */
  let sound = null;
  let hushed = false;
  let alerting = false;
  let onAir = false;

  const showNotes = () => {
    const text = player ? player.note : whyDark(tile);
    const undecodable = tile.sound !== "" && tile.sound !== "opus";
    explain(part(".note"), text, player ? player.detail : tile.error);
    setText(part(".no-sound"), undecodable ? `No sound: browsers cannot decode ${tile.sound}.` : sound?.note ?? "");
    if (alerting) setPill(part(".pill"), "Alert", "emergency");
    else if (own) setPill(part(".pill"), onAir ? "On air" : "Held", "peril");
    else setPill(part(".pill"), text ? "" : "Live", "good");
  };
  const close = () => {
    player?.close();
    sound?.close();
    player = null;
    sound = null;
  };
  const play = () => {
    if (tile.state === "granted") player ??= new Player(id, /** @type {HTMLCanvasElement} */ (part("canvas")), showNotes);
    else close();
    const hasSound = player !== null && tile.sound === "opus";
    if (hasSound && !hushed) {
      sound ??= new SoundPlayer(id, showNotes);
    } else {
      sound?.close();
      sound = null;
    }
    part(".hush").hidden = !hasSound;
    setText(part(".hush"), hushed ? "Unmute" : "Mute");
    showNotes();
  };
  part(".watch").onclick = () => send({ do: "watch", id });
  part(".drop").onclick = () => send({ do: "drop", id });
  part(".hush").onclick = () => {
    hushed = !hushed;
    play();
  };
  part(".name").title = user;
  element.classList.toggle("own", own);

  return {
    element,
    close,
    update(now, view) {
      tile = now;
      const name = own ? "You" : nameOf(user, view) || "Unknown user";
      const wanted = tile.state === "granted" || tile.state === "requested";
      const focused = document.activeElement === part(".watch") || document.activeElement === part(".drop");
      alerting = !own && view.alerts.some((alert) => alert.user === user);
      onAir = view.sender?.state === "granted";
      element.classList.toggle("alerting", alerting);
      setText(part(".name"), name);
      part("canvas").ariaLabel = `Video: ${name}`;
      part(".watch").hidden = wanted;
      part(".drop").hidden = !wanted || own;
      if (focused) part(wanted ? ".drop" : ".watch").focus({ preventScroll: true });
      play();
    },
  };
}

/** @param {HTMLElement} parent */
export const newWall = (parent) => new List(parent, (/** @type {Tile} */ tile) => tile.id, newTile);
