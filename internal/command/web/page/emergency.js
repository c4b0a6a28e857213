// The emergency and stand-down buttons, and how far our own alert or stand-down has come.
import { List, clone, explain, find, setText } from "./dom.js";
import { onHold } from "./hold.js";
import { Refusal, request, retryDelay } from "./link.js";
import { steadily } from "./steady.js";
import { nameOf, sentence } from "./words.js";

let group = "";
let retry = 0;
let latest = 0;

/**
 * @param {string} text
 * @param {string} detail
 */
function showProblem(text, detail = "") {
  steadily(() => explain(find("#emergency-problem"), text, detail));
}

/**
 * Repeats a command until the console has it, or the user gives another. A failure stays on the page.
 * @param {import("./types.js").Command} command
 * @param {string} failure
 */
async function insist(command, failure) {
  clearTimeout(retry);
  const turn = ++latest;
  try {
    await request(command);
    if (turn === latest) showProblem("");
  } catch (error) {
    if (turn !== latest) return;
    if (error instanceof Refusal) {
      showProblem(`${failure}: ${error.failure.reason}.`, error.failure.error);
      return;
    }
    showProblem(`${failure}: mcvideo does not answer. Trying again.`);
    retry = setTimeout(() => insist(command, failure), retryDelay);
  }
}

onHold(find("#raise"), () => insist({ do: "emergency", target: group }, "Alert NOT sent"));
onHold(find("#cancel"), () => insist({ do: "stand-down" }, "NOT stood down"));

/**
 * @param {import("./types.js").OwnAlert} alert
 * @param {import("./types.js").View} view
 * @returns {[string, string]}
 */
function describe(alert, view) {
  const target = nameOf(alert.target, view);
  const progress = view.online ? `Attempt ${Math.max(alert.attempt, 1)}${alert.reason && `: ${alert.reason}`}.` : "You are offline.";
  if (view.noServer && alert.state === "cancelling") return [`Cancelling your alert to ${target}…`, ""];
  if (view.noServer && alert.state === "pending") {
    if (alert.nearby) return ["✓ A device nearby has your alert", `It is repeated to ${target} until you stand down.`];
    return [`Sending your alert to ${target}…`, "No device nearby has it yet."];
  }
  const nearby = alert.nearby ? " A device nearby has it." : "";
  switch (alert.state) {
    case "pending":
      return [`Sending your alert to ${target}…`, `Not confirmed yet. ${progress}${nearby}`];
    case "confirmed":
      if (!view.online) return ["Your alert was confirmed before you went offline", `It is not known whether it still stands for ${target}.`];
      return ["✓ Your alert is confirmed", alert.reason ? `It was not cancelled: ${alert.reason}.` : `The server has it for ${target}.`];
    case "cancelling":
      return [`Cancelling your alert to ${target}…`, progress];
    case "failed":
      return [`Your alert to ${target} FAILED`, (alert.reason && sentence(alert.reason)) + nearby];
  }
}

/** @type {List<import("./types.js").OwnAlert>} */
const ownAlerts = new List(find("#own-alerts"), (alert) => alert.target, () => {
  const element = clone("own-alert");
  return {
    element,
    update(alert, view) {
      const [title, text] = describe(alert, view);
      element.className = `own-alert ${alert.state === "confirmed" && !view.online ? "" : alert.state}`;
      setText(find("strong", element), title);
      explain(find(".why", element), text, alert.error);
    },
  };
});

/** @param {import("./types.js").View} view */
function showStandDown(view) {
  const { standDown } = view;
  // A group's emergency outlasts the call and the alert, and may be one that the user began.
  const mayStand = view.emergency || view.ownAlerts.length > 0 || view.groups.some(({ priority }) => priority === "emergency");
  const status = find("#stand-down");
  find("#cancel").hidden = !mayStand;
  status.hidden = !standDown || (!standDown.pending && !mayStand);
  if (!standDown) return;
  status.classList.toggle("failed", !standDown.pending);
  setText(find("strong", status), standDown.pending ? "Standing down…" : "NOT stood down");
  const pending = view.noServer ? "Not confirmed yet." : "Not confirmed yet. It is sent until the server answers.";
  const text = standDown.pending ? pending : sentence(standDown.reason);
  explain(find(".why", status), text, standDown.error);
}

/** @param {import("./types.js").View} view */
export function showEmergency(view) {
  group = view.alertGroup;
  document.body.classList.toggle("in-emergency", view.emergency);
  setText(find("#raise-hint"), group ? `Hold to alert ${nameOf(group, view)}` : "Add a group to alert first");
  ownAlerts.show(view.ownAlerts, view);
  showStandDown(view);
}
