// Follows the console's state, and hands it to each part of the page.
import { showAlerts } from "./alerts.js";
import { showAttention } from "./attention.js";
import { showCalls } from "./calls.js";
import { explain, find, setPill, setText } from "./dom.js";
import { showEmergency } from "./emergency.js";
import { revealExpectedCall } from "./expected.js";
import { showForms } from "./forms.js";
import { showGroups } from "./groups.js";
import { addRungs } from "./ladder.js";
import { follow } from "./link.js";
import { showMissed } from "./missed.js";
import { notify, showNotices, withdrawOwnNotices } from "./notices.js";
import { guardClicks, steadily } from "./steady.js";
import { followSender } from "./transmit.js";

/** @import { View } from "./types.js" */

/** @type {View | null} */
let latest = null;
let connected = false;

/** @param {View | null} view */
function showStatus(view) {
  if (!connected || !view) {
    setPill(find("#status"), "Disconnected", "peril");
    explain(find("#outage"), "mcvideo does not answer, so this page is out of date. If it was restarted, open the new address that it printed.");
  } else if (view.noServer) {
    setPill(find("#status"), "Off-network", "");
    explain(find("#outage"), "");
  } else if (view.online) {
    setPill(find("#status"), "Online", "good");
    explain(find("#outage"), "");
  } else {
    const promise = view.alertGroup ? "An alert is kept, and sent as soon as it can be." : "Add a group, so that an alert can be kept for it.";
    const nearby = view.offNetwork ? " Off-network groups need no server." : "";
    setPill(find("#status"), "Offline", "peril");
    explain(find("#outage"), `You are offline${view.offlineReason && `: ${view.offlineReason}`}. ${promise}${nearby}`, view.offline);
  }
}

/** @param {View} view */
function showLogin({ login }) {
  const isWebAddress = /^https?:\/\//i.test(login);
  find("#login").hidden = !isWebAddress;
  find("#login a").setAttribute("href", isWebAddress ? login : "");
}

/** @param {View} view */
function headline(view) {
  if (view.emergency) return "EMERGENCY · ";
  if (view.alerts.length > 0) return "ALERT · ";
  if (view.calls.some((call) => call.stage === "ringing")) return "Incoming call · ";
  return view.missed.length > 0 ? "Missed call · " : "";
}

/** @param {View} view */
function farEnd({ noServer, offNetwork }) {
  if (noServer) return "Devices nearby";
  return offNetwork ? "Server, or devices nearby" : "Server";
}

/** @param {View} view */
function show(view) {
  document.title = `${headline(view)}MCVideo console`;
  setText(find("#user"), view.directory.names[view.user] ?? view.user.replace(/^sips?:/, ""));
  find("#user").title = view.user;
  setText(find("#far-end"), farEnd(view));
  find("#on-air").hidden = view.sender?.state !== "granted";
  for (const part of [showLogin, showEmergency, followSender, showAlerts, showGroups, showForms, showCalls, showMissed, showNotices]) part(view);
  revealExpectedCall();
  showAttention(view); // last, as it asks what is in sight
}

/** Shows the last view without what only a running console could vouch for. */
function showLoss() {
  connected = false;
  showStatus(null);
  if (!latest) return;
  /** @type {import("./types.js").Call[]} */
  const calls = latest.calls.filter((call) => call.stage !== "ringing").map((call) => ({ ...call, stage: "interrupted" }));
  show({ ...latest, online: false, outOfDate: true, sender: null, calls, notices: [], login: "" });
}

/** @param {string | ArrayBuffer} data */
function take(data) {
  /** @type {{view?: View, directory?: import("./types.js").Directory, rungs?: import("./types.js").Rung[]}} */
  const { view, directory, rungs } = JSON.parse(String(data));
  if (!connected) withdrawOwnNotices();
  connected = true;
  if (rungs) addRungs(rungs);
  if (!view) return;
  view.directory = directory ?? latest?.directory ?? { names: {}, members: {}, contacts: [] };
  latest = view;
  steadily(() => {
    showStatus(view);
    show(view);
  });
}

guardClicks(() => notify("That button had just moved, so nothing was done. Press it again if you meant it."));
follow("state", take, () => steadily(showLoss));
