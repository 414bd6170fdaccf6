// The keyboard, and the dialog that lists its keys.

import { focusForm, undoLastEdit } from "./axioms.js";
import { byId, fill, html } from "./dom.js";
import { moveInForest } from "./forest.js";
import { focusHeat } from "./heat.js";
import { VIEWS, app, show } from "./state.js";
import { moveInTree } from "./tree.js";

const press = (id) => () => byId(id).click();

/** Keys, what they do, and how. Those without a function are handled where the focus is. */
const KEYS = [
  [["/"], "Search; Enter opens the first match, and ↓ enters the list", () => byId("pattern").select()],
  [["1", "2", "3", "4"], "Forest, best tree, heat map, program", (key) => show(VIEWS[key - 1])],
  [["←", "↑", "↓", "→"], "Move within the drawing or the list"],
  [["Enter"], "Go to the item under the cursor"],
  [["Backspace"], "Go back to the item before", () => history.back()],
  [["g"], "Go to the goal", press("goal")],
  [["e"], "Edit an axiom", focusForm],
  [["u"], "Undo the last edit", undoLastEdit],
  [["n", "p"], "Pop the agenda; take a pop back", (key) => byId(key === "n" ? "step-next" : "step-back").click()],
  [["r", "f"], "Restart the agenda; finish solving", (key) => byId(key === "r" ? "step-start" : "step-finish").click()],
  [["[", "]"], "Previous and next line of the corpus", (key) => byId(key === "[" ? "line-previous" : "line-next").click()],
  [["l"], "Choose a line of the corpus", press("line-open")],
  [["t"], "Light or dark", press("theme")],
  [["Esc"], "Leave a text box or a dialog"],
  [["?"], "Show these keys", press("help-open")],
];

const ARROWS = { forest: moveInForest, tree: moveInTree, heat: focusHeat };

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isAltGraph = event.getModifierState("AltGraph");
  const isModified = !isAltGraph && (event.ctrlKey || event.metaKey || event.altKey);
  if (isModified || event.defaultPrevented || !app.session || document.querySelector("dialog[open]")) return;
  if (target.matches("input:not([type=checkbox]), select")) {
    if (key !== "Escape") return;
    target.blur();
  } else if (key.startsWith("Arrow") && ARROWS[app.view]) {
    ARROWS[app.view](key.slice("Arrow".length).toLowerCase());
  } else {
    const act = KEYS.find(([keys]) => keys.includes(key))?.[2];
    if (!act) return;
    act(key);
  }
  event.preventDefault();
});

const entry = ([keys, what]) => [html("dt", {}, keys.map((key) => [html("kbd", {}, key), " "])), html("dd", {}, what)];
fill(byId("keys"), KEYS.map(entry));
byId("help-open").addEventListener("click", () => byId("help").showModal());
