// The emergency and stand-down buttons, and how far our own alert or stand-down has come.
import { List, clone, explain, find, setText } from "./dom.js";
import { onHold } from "./hold.js";
import { Refusal, request, retryDelay } from "./link.js";
import { describeOwnAlert } from "./ownalert.js";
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

/** @type {List<import("./types.js").OwnAlert>} */
const ownAlerts = new List(find("#own-alerts"), (alert) => alert.target, () => {
  const element = clone("own-alert");
  return {
    element,
    update(alert, view) {
      const { title, text, tone } = describeOwnAlert(alert, view);
      element.className = `own-alert ${tone}`;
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
  const wait = view.noServer ? "The devices nearby are being told." : "Not confirmed yet. It is sent until the server answers.";
  const text = standDown.pending ? wait : sentence(standDown.reason);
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
