// How names, times and priorities are written.

export const priorityNames = { normal: "", peril: "Imminent peril", emergency: "Emergency" };

/** @param {string} uri */
const domainOf = (uri) => uri.slice(uri.lastIndexOf("@"));

/**
 * Gives the directory's name, or else the address. That has no domain only if it is the user's own, so that a
 * stranger cannot pass for a colleague.
 * @param {string} id
 * @param {import("./types.js").View} view
 */
export function nameOf(id, { directory: { names }, user }) {
  if (Object.hasOwn(names, id)) return String(names[id]);
  const address = id.replace(/^sips?:/, "");
  return address.endsWith(domainOf(user)) ? address.slice(0, -domainOf(user).length) : address;
}

/**
 * Undoes nameOf. A name that two candidates share stands for neither.
 * @param {string} name
 * @param {string[]} candidates
 * @param {import("./types.js").View} view
 */
export function idOf(name, candidates, view) {
  const [match, another] = candidates.filter((id) => nameOf(id, view).toLowerCase() === name.toLowerCase());
  if (match && !another) return match;
  if (/^sips?:/i.test(name)) return name;
  return `sip:${name}${name.includes("@") ? "" : domainOf(view.user)}`;
}

/** @param {string} text */
export const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;

/** @param {string} time */
export const clock = (time) => new Date(time).toTimeString().slice(0, 8);

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Says why a camera or a microphone gives nothing.
 * @param {unknown} error
 */
export function deviceReason(error) {
  if (!(error instanceof DOMException)) return reason(error);
  /** @type {Record<string, string>} */
  const reasons = {
    NotAllowedError: "the browser was not allowed to use it",
    NotFoundError: "this device has none",
    NotReadableError: "another program may be using it",
  };
  return reasons[error.name] ?? "the browser could not use it";
}
