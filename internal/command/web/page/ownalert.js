// What the user is told of their own alert: who has it, the server or a device nearby, and who does not.
import { nameOf, sentence } from "./words.js";

/** @import { OwnAlert, View } from "./types.js" */
/** @typedef {{title: string, text: string, tone: string}} Words */

/**
 * @param {OwnAlert} alert
 * @param {View} view
 * @returns {Words}
 */
function atTheServer(alert, view) {
  const target = nameOf(alert.target, view);
  const tone = alert.state;
  const progress = view.online ? `Attempt ${Math.max(alert.attempt, 1)}${alert.reason && `: ${alert.reason}`}.` : "You are offline.";
  switch (alert.state) {
    case "pending":
      return { title: `Sending your alert to ${target}…`, text: `Not confirmed yet${alert.nearby && " by the server"}. ${progress}`, tone };
    case "confirmed":
      if (!view.online) {
        return { title: "Your alert was confirmed before you went offline", text: `It is not known whether it still stands for ${target}.`, tone: "" };
      }
      return { title: "✓ Your alert is confirmed", text: alert.reason ? `It was not cancelled: ${alert.reason}.` : `The server has it for ${target}.`, tone };
    case "cancelling":
      return { title: `Cancelling your alert to ${target}…`, text: progress, tone };
    case "failed":
      return { title: `Your alert to ${target} FAILED${alert.nearby && " at the server"}`, text: alert.reason && sentence(alert.reason), tone };
  }
}

/**
 * @param {OwnAlert} alert
 * @param {View} view
 */
function nearby(alert, view) {
  return {
    "": "",
    pending: "NO device nearby has acknowledged it. It is being repeated.",
    confirmed: `The device of ${nameOf(alert.nearbyBy, view)} nearby has it. That does not show that a person has seen it.`,
    cancelling: "The devices nearby are being told.",
  }[alert.nearby];
}

/**
 * @param {OwnAlert} alert
 * @param {View} view
 * @returns {Words}
 */
export function describeOwnAlert(alert, view) {
  const target = nameOf(alert.target, view);
  if (view.outOfDate) return { title: `Your alert to ${target} may NOT stand`, text: "Nothing is known of it while mcvideo does not answer.", tone: "" };
  const words = atTheServer(alert, view);
  if (!view.noServer) return { ...words, text: `${words.text} ${nearby(alert, view)}`.trim() };
  if (alert.state === "failed") return words;
  if (alert.nearby === "confirmed") return { title: `Your alert to ${target} has reached a device`, text: nearby(alert, view), tone: "confirmed" };
  const silence = alert.state === "cancelling"
    ? "It is no longer sent to the devices nearby. A server that has it is told only when mcvideo starts with that server."
    : "It has NOT gone out.";
  return { ...words, text: nearby(alert, view) || silence };
}
