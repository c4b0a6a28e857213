// Follows the console's state, and hands it to each part of the page.
import { showAlerts } from "./alerts.js";
import { showCalls } from "./calls.js";
import { find, setPill, setText } from "./dom.js";
import { showEmergency } from "./emergency.js";
import { showGroups } from "./groups.js";
import { addRungs } from "./ladder.js";
import { follow } from "./link.js";
import { showNotices } from "./notices.js";
import { followSender } from "./transmit.js";

/**
 * @param {string} status
 * @param {string} outage
 */
function showStatus(status, outage) {
  setPill(find("#status"), status, outage ? "peril" : "good");
  setText(find("#outage"), outage);
  find("#outage").hidden = !outage;
}

/** @param {import("./types.js").View} view */
function headline(view) {
  if (view.emergency) return "EMERGENCY · ";
  if (view.alerts.length > 0) return "ALERT · ";
  return view.calls.some((call) => call.stage === "ringing") ? "Incoming call · " : "";
}

/** @param {import("./types.js").View} view */
function show(view) {
  document.title = `${headline(view)}MCVideo console`;
  setText(find("#user"), view.user.replace(/^sips?:/, ""));
  find("#on-air").hidden = view.sender?.state !== "granted";
  if (view.online) showStatus("Online", "");
  else showStatus("Offline", `Not online with the server${view.offline && ` (${view.offline})`}. An alert is kept and sent as soon as it can be.`);
  for (const part of [showEmergency, followSender, showAlerts, showGroups, showCalls, showNotices]) part(view);
}

follow(
  "state",
  (data) => {
    /** @type {{view?: import("./types.js").View, rungs?: import("./types.js").Rung[]}} */
    const message = JSON.parse(String(data));
    if (message.view) show(message.view);
    if (message.rungs) addRungs(message.rungs);
  },
  () => showStatus("Disconnected", "mcvideo does not answer, so this page is out of date. If it was restarted, open the new address that it printed."),
);
