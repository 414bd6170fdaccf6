// The header: the corpus line, the goal, and whatever has gone wrong.

import { byId, fill, html, span, tell } from "./dom.js";
import { List } from "./list.js";
import { ask } from "./server.js";
import { app, change, on, select, show, typed } from "./state.js";
import { apart, grouped, itemText, plural, short } from "./text.js";

const dialog = byId("lines-dialog");
const filter = byId("line-filter");

function chooseLine(number) {
  dialog.close();
  if (number) change("line", { number });
}

function lineRow({ number, text }) {
  const isCurrent = String(number === app.session.corpus.line.number);
  const attributes = { class: "row", tabindex: -1, "aria-current": isCurrent, click: () => chooseLine(number) };
  return html("button", attributes, span("faint code", number), span("wide", text));
}

const lines = new List(byId("lines"), "lines", lineRow, ({ total }) => {
  if (total === 0) fill(byId("lines"), html("p", { class: "empty" }, "No line holds this text."));
});

function drawGoal(goal) {
  byId("goal").hidden = !goal || Boolean(app.session.error);
  if (!goal) return;
  const hasChanged = app.session.changes && goal.before !== goal.value;
  const [before, after] = hasChanged ? apart(goal.before, goal.value) : [null, short(goal.value)];
  fill(
    byId("goal"),
    itemText(goal.item),
    goal.value === null ? span("removed", " has no value") : [" = ", span("name", after)],
    hasChanged && span("changed", goal.before === null ? " (new)" : ` (was ${before})`),
  );
}

function drawFailure(message, advice) {
  const parts = [html("pre", { class: "error" }, message), advice && html("p", { class: "note" }, advice)];
  tell(byId("failure"), message && parts);
}

on("chart", () => {
  const { program, corpus, items, seconds, warnings, goal, error } = app.session;
  const name = program.split(/[\\/]/).at(-1);
  document.title = `${name} – Dyna debugger`;
  fill(byId("program-name"), name).title = program;
  byId("corpus").hidden = !corpus;
  if (corpus) {
    const place = `Line ${grouped(corpus.line.number)} of ${grouped(corpus.last)}  `;
    fill(byId("line-open"), span("faint", place), corpus.line.text);
    byId("line-previous").disabled = !corpus.previous;
    byId("line-next").disabled = !corpus.next;
  }
  tell(byId("size"), !error && `${plural(items, "item")} in ${seconds.toFixed(2)} s`);
  tell(byId("warnings"), warnings.length > 0 && plural(warnings.length, "warning"));
  drawGoal(goal);
  drawFailure(error, "You can still pop the agenda to see how far it gets, or change the axioms. Finish solves again.");
});

document.addEventListener("gone", (event) => drawFailure(event.detail));

byId("line-previous").addEventListener("click", () => chooseLine(app.session.corpus?.previous));
byId("line-next").addEventListener("click", () => chooseLine(app.session.corpus?.next));
byId("line-open").addEventListener("click", () => {
  if (!app.session.corpus) return;
  dialog.showModal();
  filter.select();
  lines.load({ text: typed(filter) });
});
filter.addEventListener("input", () => lines.load({ text: typed(filter) }));
filter.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  if (event.key === "ArrowDown") lines.focus();
  else byId("lines").querySelector("button")?.click();
});

byId("goal").addEventListener("click", () => app.session.goal && select(app.session.goal.item));
byId("warnings").addEventListener("click", () => show("program"));
byId("interrupt").addEventListener("click", () => ask("interrupt"));

byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  dataset.theme = (dataset.theme ?? system) === "dark" ? "light" : "dark";
  document.dispatchEvent(new Event("theme"));
});
