// The groups, their state and their members.
import { List, clone, explain, find, setPill, setText } from "./dom.js";
import { startCall } from "./expected.js";
import { onHold } from "./hold.js";
import { send } from "./link.js";
import { steadily } from "./steady.js";
import { nameOf, priorityNames } from "./words.js";

/** @import { Group, View } from "./types.js" */

/**
 * @param {Group} group
 * @param {View} view
 */
function describeAffiliation(group, view) {
  if (view.noServer) return "Off-network";
  if (!view.online) return group.pending && !group.affiliated ? "Joins once you are online" : "Offline";
  if (group.pending) return group.affiliated ? "Leaving…" : "Joining…";
  return group.affiliated ? "Affiliated" : "Not affiliated";
}

/**
 * @param {string} user
 * @returns {import("./dom.js").Row<string>}
 */
function newMember(user) {
  const element = clone("member");
  const button = find("button", element);
  button.onclick = () => startCall({ do: "call", kind: "private", target: user });
  find(".name", element).title = user;
  return {
    element,
    update(_, view) {
      setText(find(".name", element), user === view.user ? "You" : nameOf(user, view));
      button.ariaLabel = `Call ${nameOf(user, view)}`;
      button.hidden = user === view.user;
    },
  };
}

/**
 * @param {Group} group
 * @returns {import("./dom.js").Row<Group>}
 */
function newGroup({ id }) {
  const element = clone("group");
  const part = (/** @type {string} */ selector) => find(selector, element);
  const radio = /** @type {HTMLInputElement} */ (part("input"));
  const members = new List(part(".members"), (user) => user, newMember);
  const more = /** @type {HTMLDetailsElement} */ (part(".more"));
  let kind = "chat";
  /** @type {View | null} */
  let latest = null;
  // A group may have thousands of members, so their rows exist only while they are asked for.
  const showMembers = () => latest && members.show(more.open ? latest.directory.members[id] ?? [] : [], latest);
  more.ontoggle = () => steadily(showMembers);
  radio.onchange = () => send({ do: "select", target: id });
  part(".chat").onclick = () => startCall({ do: "call", kind: "chat", target: id });
  part(".prearranged").onclick = () => startCall({ do: "call", kind: "group", target: id });
  part(".nearby").onclick = () => startCall({ do: "call", kind: "group", target: id, offNetwork: true });
  part(".affiliate").onclick = () => send({ do: "affiliate", target: id });
  part(".remove").onclick = () => send({ do: "deaffiliate", target: id });
  onHold(part(".begin-peril"), () => startCall({ do: "call", kind, target: id, priority: "peril" }));
  setText(part(".address"), id);
  return {
    element,
    update(group, view) {
      const calls = view.calls.filter((call) => call.group === id);
      // A call through the server and one nearby do not stand in for each other.
      const inCall = calls.some((call) => view.noServer || !call.offNetwork);
      const mayCallNearby = view.offNetwork && !view.noServer && !calls.some((call) => call.offNetwork);
      const count = view.directory.members[id]?.length ?? 0;
      const facts = [describeAffiliation(group, view), calls.length > 0 && "in a call", group.closed && "takes no calls"];
      kind = group.kind || "chat";
      radio.checked = view.selected === id;
      setText(part("label .name"), nameOf(id, view));
      setPill(part(".pill"), priorityNames[group.priority], group.priority);
      setText(part(".state"), facts.filter(Boolean).join(" · "));
      explain(part(".problem"), group.reason && `${group.affiliated ? "Not left" : "Not joined"}: ${group.reason}.`, group.error);
      part(".calls").hidden = (inCall && !mayCallNearby) || group.closed;
      part(".chat").hidden = inCall || group.kind === "group" || view.noServer; // off the network the two kinds are one
      part(".prearranged").hidden = inCall || (group.kind === "chat" && !view.noServer);
      part(".nearby").hidden = !mayCallNearby;
      part(".begin-peril").hidden = inCall || group.closed || group.priority !== "normal";
      part(".affiliate").hidden = view.noServer || group.affiliated || group.pending;
      // The directory's groups stay listed, so they can only be left.
      part(".remove").hidden = view.noServer || (group.kind !== "" && !group.affiliated && !group.pending);
      setText(part(".remove"), group.kind ? "Leave" : "Remove");
      setText(part(".more > summary"), count > 0 ? `Members (${count}) and options` : "Options");
      const isNewDirectory = view.directory !== latest?.directory;
      latest = view;
      if (isNewDirectory) showMembers();
    },
  };
}

const groups = new List(find("#groups"), (/** @type {Group} */ group) => group.id, newGroup);

/** @param {string} id */
export const groupRow = (id) => groups.elementOf(id);

/** @param {View} view */
export function showGroups(view) {
  groups.show(view.groups, view);
  find("#groups-hint").hidden = view.groups.length < 2 || view.selected !== view.alertGroup;
}
