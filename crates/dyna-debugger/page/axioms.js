// Asserting, changing and retracting axioms, and taking those edits back.

import { byId, fill, html, span, tell } from "./dom.js";
import { app, change, on, typed } from "./state.js";
import { itemText, short, wholeFamily } from "./text.js";

const [itemBox, valueBox] = [byId("axiom-item"), byId("axiom-value")];

async function edit(action, fields) {
  tell(byId("axiom-error"), await change(action, fields));
}

function editRow({ item, value }, index) {
  const undo = { class: "link", "aria-label": `Undo the edit of ${item}`, click: () => edit("revert", { edit: index }) };
  return html(
    "div",
    { class: "row" },
    itemText(item, "wide"),
    value === null ? span("removed", "retracted") : span("code changed", `= ${short(value)}`),
    html("button", undo, "Undo"),
  );
}

export function focusForm() {
  (itemBox.value === app.item ? valueBox : itemBox).select();
}

export function undoLastEdit() {
  const count = app.session.edits.length;
  if (count > 0) edit("revert", { edit: count - 1 });
}

byId("axiom").addEventListener("submit", (event) => {
  event.preventDefault();
  edit("assert", { item: typed(itemBox), value: typed(valueBox) });
});
byId("retract").addEventListener("click", () => {
  if (itemBox.reportValidity()) edit("retract", { item: typed(itemBox) });
});
byId("revert-all").addEventListener("click", () => edit("revert"));

on("chart", () => {
  const { edits, families } = app.session;
  fill(byId("edits"), edits.map(editRow));
  byId("revert-all").hidden = edits.length === 0;
  const table = families.find((family) => !family.derived);
  itemBox.placeholder = table ? (table.first ?? wholeFamily(table)) : "item";
});

let offered = null;

// Selecting an axiom, or an item that only an axiom could give a value, offers it for editing.
on("details", () => {
  const { item, value, derivations, derived, error } = app.details ?? { error: true };
  if (error || item === offered) return;
  offered = item;
  const axiom = derived ? derivations.items.find((it) => !it.rule)?.value : value;
  if (derived && axiom === undefined) return;
  itemBox.value = item;
  valueBox.value = axiom ?? "";
  tell(byId("axiom-error"), null);
});
