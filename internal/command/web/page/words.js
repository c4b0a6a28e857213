// How names, times and priorities are written.

export const priorityNames = { normal: "", peril: "Imminent peril", emergency: "Emergency" };

/** @param {string} uri */
const domainOf = (uri) => uri.slice(uri.lastIndexOf("@"));

/**
 * Leaves out the domain only if it is the user's own, so that a stranger cannot pass for a colleague.
 * @param {string} uri
 * @param {string} user
 */
export function shortName(uri, user) {
  const name = uri.replace(/^sips?:/, "");
  return name.endsWith(domainOf(user)) ? name.slice(0, -domainOf(user).length) : name;
}

/**
 * Undoes shortName.
 * @param {string} name
 * @param {string} user
 */
export function fullName(name, user) {
  if (/^sips?:/i.test(name)) return name;
  return `sip:${name}${name.includes("@") ? "" : domainOf(user)}`;
}

/** @param {string} time */
export const clock = (time) => new Date(time).toTimeString().slice(0, 8);

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));
