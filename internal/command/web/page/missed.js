// Missed calls. Each stays until it is returned or dismissed.
import { List, clone, find, setPill, setText } from "./dom.js";
import { startCall } from "./expected.js";
import { send } from "./link.js";
import { clock, nameOf, priorityNames } from "./words.js";

/** @type {List<import("./types.js").Missed>} */
const missed = new List(find("#missed-list"), (call) => call.group || call.peer, ({ group, peer }) => {
  const element = clone("missed");
  const target = group || peer;
  find(".forget", element).onclick = () => send({ do: "dismiss-missed", target });
  find(".name", element).title = target;
  return {
    element,
    update(call, view) {
      const { kind, offNetwork } = call;
      const back = kind === "chat" || kind === "group" ? { kind, target } : { kind: "private", target: call.peer };
      find(".call-back", element).onclick = () => startCall({ do: "call", ...back, offNetwork });
      find(".call-back", element).hidden = !back.target;
      const caller = call.group && call.peer && `from ${nameOf(call.peer, view)}`;
      setText(find(".name", element), nameOf(target, view));
      setPill(find(".pill", element), priorityNames[call.priority], call.priority);
      setText(find(".state", element), [clock(call.time), caller, call.count > 1 && `${call.count} calls`].filter(Boolean).join(" · "));
    },
  };
});

/** @param {import("./types.js").View} view */
export function showMissed(view) {
  missed.show(view.missed.toReversed(), view);
  find("#missed").hidden = view.missed.length === 0;
}
