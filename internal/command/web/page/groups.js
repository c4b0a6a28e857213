// The groups and their state, and the ways to start a call.
import { List, clone, find, setPill, setText } from "./dom.js";
import { send } from "./link.js";
import { fullName, priorityNames, shortName } from "./words.js";

let user = "";

/** @type {List<import("./types.js").Group>} */
const groups = new List(find("#groups"), (group) => group.id, ({ id }) => {
  const element = clone("group");
  const radio = /** @type {HTMLInputElement} */ (find("input", element));
  radio.onchange = () => send({ do: "select", target: id });
  find(".chat", element).onclick = () => send({ do: "call", kind: "chat", target: id });
  find(".prearranged", element).onclick = () => send({ do: "call", kind: "group", target: id });
  find(".name", element).title = id;
  return {
    element,
    update(group, view) {
      const inCall = view.calls.some((call) => call.group === id);
      radio.checked = view.selected === id;
      setText(find(".name", element), shortName(id, view.user));
      setPill(find(".pill", element), priorityNames[group.priority], group.priority);
      setText(find(".state", element), `${group.affiliated ? "Affiliated" : "Not affiliated"}${inCall ? " · in a call" : ""}`);
      find(".actions", element).hidden = inCall;
    },
  };
});

/**
 * @param {string} selector
 * @param {import("./types.js").Command} command
 */
function sendOnSubmit(selector, command) {
  const form = find(selector);
  const input = /** @type {HTMLInputElement} */ (find("input", form));
  form.onsubmit = (event) => {
    event.preventDefault();
    send({ ...command, target: fullName(input.value.trim(), user) });
    input.value = "";
  };
}

sendOnSubmit("#add-group", { do: "affiliate" });
sendOnSubmit("#call-user", { do: "call", kind: "private" });

/** @param {import("./types.js").View} view */
export function showGroups(view) {
  user = view.user;
  groups.show(view.groups, view);
}
