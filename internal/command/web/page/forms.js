// Adding a group, calling a user by name, and choosing a profile.
import { List, explain, find, setText } from "./dom.js";
import { expectCall } from "./expected.js";
import { failureOf, request, send } from "./link.js";
import { steadily } from "./steady.js";
import { idOf, nameOf, sentence } from "./words.js";

/** @import { View } from "./types.js" */

/** @type {View | null} */
let latest = null;

/**
 * Keeps what was typed until the console has taken it.
 * @param {string} selector
 * @param {(view: View) => string[]} candidates whose display names may be typed
 * @param {(target: string) => Promise<void>} act
 */
function onSubmit(selector, candidates, act) {
  const form = find(selector);
  const input = /** @type {HTMLInputElement} */ (find("input", form));
  const complain = (text = "", detail = "") => steadily(() => explain(find(".problem", form), text, detail));
  input.oninput = () => complain();
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (!latest) return;
    const typed = input.value;
    try {
      await act(idOf(typed.trim(), candidates(latest), latest));
      if (input.value === typed) input.value = "";
      complain();
    } catch (error) {
      const failure = failureOf(error);
      complain(sentence(failure.reason), failure.error);
    }
  };
}

/** @param {View} view */
const usersIn = ({ directory, user }) => [...new Set([directory.contacts, ...Object.values(directory.members)].flat())].filter((id) => id !== user);

onSubmit("#add-group", (view) => view.groups.map((group) => group.id), (target) => request({ do: "affiliate", target }));
onSubmit("#call-user", usersIn, (target) => {
  expectCall();
  return request({ do: "call", kind: "private", target });
});

/** @type {List<string>} */
const contacts = new List(find("#contacts"), (id) => id, (id) => {
  const element = new Option();
  return { element, update: (_, view) => setText(element, nameOf(id, view)) };
});

const chooser = /** @type {HTMLSelectElement} */ (find("#profile"));
chooser.onchange = () => send({ do: "select-profile", id: Number(chooser.value) });

/** @type {List<import("./types.js").Profile>} */
const profiles = new List(chooser, (profile) => profile.index, ({ index }) => {
  const element = new Option("", String(index));
  return { element, update: (profile) => setText(element, profile.name || `Profile ${index}`) };
});

/** @param {View} view */
export function showForms(view) {
  if (view.directory !== latest?.directory) contacts.show(usersIn(view), view);
  latest = view;
  profiles.show(view.profiles, view);
  chooser.value = String(view.profiles.find((profile) => profile.inForce)?.index);
  find("#add-group").hidden = view.noServer; // an off-network group needs an address too
  find("#choose-profile").hidden = view.profiles.length < 2;
}
