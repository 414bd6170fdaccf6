// Stepping through the agenda.

import { transition } from "./changes.js";
import { byId, fill, span } from "./dom.js";
import { app, change, on } from "./state.js";
import { grouped, itemText, plural } from "./text.js";

/** A key that is held down would otherwise queue steps that go on after it is let go. */
const MOST_WAITING = 4;
let waiting = 0;
let last = Promise.resolve();

export function moveAgenda(action, fields) {
  if (waiting >= MOST_WAITING) return;
  waiting += 1;
  last = last.then(async () => {
    const refusal = await change(action, fields);
    if (refusal) fill(byId("popped"), span("removed", refusal.split("\n")[0])).title = refusal;
    waiting -= 1;
  });
}

function account({ agenda, changes, error }) {
  const { pops, empty } = agenda;
  if (pops === null) return span("faint", error ? "Not solved." : "Solved. Pop starts again from the axioms, one update at a time.");
  const ending = empty && span("name", " The agenda is empty.");
  if (!changes) return span("faint", empty ? "Nothing goes on the agenda: no rule fires, or its family can have none." : "Nothing has been popped.");
  const start = span("faint", `Pop ${grouped(pops)}: `);
  if (changes.all === 0) return [start, "an intermediate result of the planner's.", ending];
  if (changes.all > 1) return [start, `${plural(changes.all, "item")} changed, since some families have no agenda.`, ending];
  const { first } = changes;
  return [start, itemText(first.item), span("code", first.before === null ? " = " : "  ", transition(first)), ending];
}

on("chart", () => {
  const { pops, empty, order } = app.session.agenda;
  document.querySelector("footer").classList.toggle("stepping", pops !== null);
  byId("pops").value = pops ?? "";
  byId("order").value = order;
  byId("step-back").disabled = pops === 0 || Boolean(app.session.error);
  byId("step-next").disabled = empty;
  byId("step-finish").disabled = pops === null && !app.session.error;
  fill(byId("popped"), account(app.session)).title = "";
});

byId("step-start").addEventListener("click", () => moveAgenda("jump", { pops: 0 }));
byId("step-back").addEventListener("click", () => moveAgenda("back"));
byId("step-next").addEventListener("click", () => moveAgenda("next"));
byId("step-finish").addEventListener("click", () => moveAgenda("finish"));
byId("order").addEventListener("change", (event) => moveAgenda("order", { order: event.target.value }));
byId("step-jump").addEventListener("submit", (event) => {
  event.preventDefault();
  moveAgenda("jump", { pops: Math.min(Number(byId("pops").value), Number.MAX_SAFE_INTEGER) });
  byId("pops").blur();
});
