// Other users' alerts: who, where, a plot of them around us, and the ways to end one.
import { List, clone, explain, find, setText } from "./dom.js";
import { onHold } from "./hold.js";
import { send } from "./link.js";
import { clock, nameOf } from "./words.js";

/** @import { Alert, Position, View } from "./types.js" */

const earthRadius = 6_371_000;
const outerRing = 68; // in the plot's units
const compass = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

/**
 * The great-circle distance in metres, and the bearing in radians clockwise from north.
 * @param {Position} from
 * @param {Position} to
 */
function course(from, to) {
  const { sin, cos, PI } = Math;
  const [a, b, turn] = [from.latitude * PI / 180, to.latitude * PI / 180, (to.longitude - from.longitude) * PI / 180];
  const east = cos(b) * sin(turn);
  const north = cos(a) * sin(b) - sin(a) * cos(b) * cos(turn);
  const up = sin(a) * sin(b) + cos(a) * cos(b) * cos(turn);
  return { metres: earthRadius * Math.atan2(Math.hypot(east, north), up), bearing: Math.atan2(east, north) };
}

/** @param {number} metres */
const distance = (metres) => (metres < 995 ? `${Math.round(metres / 10) * 10} m` : `${Number((metres / 1000).toFixed(1))} km`);

/** @param {Position} at */
const coordinates = ({ latitude, longitude }) =>
  `${Math.abs(latitude).toFixed(5)}° ${latitude < 0 ? "S" : "N"}, ${Math.abs(longitude).toFixed(5)}° ${longitude < 0 ? "W" : "E"}`;

/**
 * Says how far a position can be trusted. One that was stored with its alert may be days old.
 * @param {Position} at
 */
function describeFix({ accuracy, altitude, time }) {
  const parts = [];
  if (accuracy) parts.push(`± ${Math.round(accuracy)} m`);
  if (altitude !== undefined) parts.push(`altitude ${Math.round(altitude)} m`);
  if (time) {
    const day = new Date(time).toDateString();
    parts.push(day === new Date().toDateString() ? `measured ${clock(time)}` : `measured ${day} ${clock(time)}`);
  }
  return parts.join(" · ");
}

/** @param {Alert} alert */
function describeHearing({ offNetwork, unheard }) {
  if (unheard) return `No longer heard, as of ${clock(unheard)}. NOT cancelled: they may be out of range. This is the last that was known.`;
  return offNetwork ? "Heard from a device nearby. Only its user can cancel it." : "";
}

/** @type {List<Alert>} */
const alerts = new List(find("#alert-list"), (alert) => `${alert.user} ${alert.group} ${alert.peer}`, ({ user, group, peer }) => {
  const element = clone("alert");
  onHold(find(".cancel", element), () => send({ do: "cancel-alert", target: group, user }));
  onHold(find(".dismiss", element), () => send({ do: "dismiss-alert", target: group, user }));
  find(".actions", element).hidden = peer !== ""; // a private call's alert ends with the call
  return {
    element,
    update(alert, view) {
      const way = view.location && alert.location && course(view.location, alert.location);
      find(".name", element).title = alert.user;
      setText(find(".name", element), nameOf(alert.user, view));
      setText(find("time", element), clock(alert.time));
      setText(find(".origin", element), [alert.group && `To ${nameOf(alert.group, view)}`, alert.org].filter(Boolean).join(" · "));
      setText(find(".coordinates", element), alert.location ? coordinates(alert.location) : "Location unknown");
      setText(find(".distance", element), way ? `${distance(way.metres)} ${compass.at(Math.round(way.bearing / (Math.PI / 4)))}` : "");
      setText(find(".fix", element), alert.location ? describeFix(alert.location) : "");
      setText(find(".hearing", element), describeHearing(alert));
      element.classList.toggle("unheard", Boolean(alert.unheard));
      find(".cancel", element).hidden = !group || alert.offNetwork; // a cancellation goes to the group, through the server
      const progress = alert.cancelling ? "Cancelling… not confirmed yet" : alert.reason && `Not cancelled: ${alert.reason}.`;
      explain(find(".progress", element), progress, alert.error);
    },
  };
});

/**
 * Centres the plot on us, or without our position on the first alert.
 * @param {View} view
 */
function plot(view) {
  const places = view.alerts.flatMap(({ user, location }) => (location ? [{ name: nameOf(user, view), location, own: false }] : []));
  find("#plot").toggleAttribute("hidden", places.length === 0);
  if (view.location) places.unshift({ name: "You", location: view.location, own: true });
  const centre = places[0]?.location;
  if (!centre) return;

  const points = places.map((place) => ({ ...place, ...course(centre, place.location) }));
  const farthest = Math.max(100, ...points.map((point) => point.metres));
  const decade = 10 ** Math.floor(Math.log10(farthest));
  const range = decade * ([1, 2, 5].find((step) => step * decade >= farthest) ?? 10);
  setText(find("#plot-scale"), distance(range));
  find("#plot-points").replaceChildren(...points.map(({ name, own, metres, bearing }) => {
    const point = clone("point");
    const label = find("text", point);
    const [x, y] = [outerRing * metres / range * Math.sin(bearing), -outerRing * metres / range * Math.cos(bearing)];
    const above = own ? Math.cos(points[1]?.bearing ?? 0) < 0 : y > outerRing * 0.7 || (y < 0 && y > -outerRing * 0.7);
    point.classList.toggle("own", own);
    point.setAttribute("x", String(x));
    point.setAttribute("y", String(y));
    label.setAttribute("x", String(-x / 4)); // inward, clear of the edge
    label.setAttribute("y", above ? "-14" : "23");
    setText(label, name);
    return point;
  }));
}

/** @param {View} view */
export function showAlerts(view) {
  const count = view.alerts.length;
  alerts.show(view.alerts.toReversed(), view);
  setText(find("#alert-count"), String(count));
  find("#alert-count").hidden = count === 0;
  find("#no-alerts").hidden = count > 0;
  find("#alerts").classList.toggle("active", count > 0);
  plot(view);
}
