// What the last edit changed or, while stepping, the pops that have been seen.

import { byId, fill, html, span, tell } from "./dom.js";
import { List, itemRow } from "./list.js";
import { app, on } from "./state.js";
import { apart, grouped, itemText, short } from "./text.js";

const SIGNS = { added: "+", changed: "~", removed: "−" };
const MOST_POPS = 200;

const kindOf = ({ before, after }) => (before === null ? "added" : after === null ? "removed" : "changed");

/** A change's values, as in `0.5 → 0.75`. */
export function transition(change) {
  const [before, after] = apart(change.before, change.after);
  const text = { added: short(change.after), changed: `${before} → ${after}`, removed: `was ${short(change.before)}` };
  return text[kindOf(change)];
}

function row(change, mark = SIGNS[kindOf(change)]) {
  const kind = kindOf(change);
  const values = span("faint", transition(change));
  return itemRow(change.item, kind === "changed" && "two-lines", span(kind, mark), itemText(change.item, "wide"), values);
}

const list = new List(byId("changes"), "changes", (change) => row(change));

/** The first change of each pop seen since the agenda last changed, by the pop's number. */
const seen = new Map();
let agendaSeen = null;

function showKind(chosen) {
  const { changes } = app.session;
  const chip = ([kind, sign]) => {
    const click = () => showKind(kind === chosen ? "all" : kind);
    const attributes = { class: kind, title: kind, "aria-pressed": String(kind === chosen), click };
    return changes[kind] > 0 && html("button", attributes, `${sign}${grouped(changes[kind])}`);
  };
  fill(byId("change-kinds"), Object.entries(SIGNS).map(chip));
  list.load({ kind: chosen });
}

function showPops(pops) {
  const earlier = [...seen].filter(([number]) => number <= pops).sort((a, b) => b[0] - a[0]);
  list.show(earlier.slice(0, MOST_POPS).map(([number, change]) => row(change, grouped(number))));
  return earlier.length === 0 && "Each pop that you make is listed here.";
}

on("chart", () => {
  const { changes, agenda, edits, corpus } = app.session;
  const isStepping = agenda.pops !== null;
  const present = JSON.stringify([agenda.order, edits, corpus?.line.number]);
  if (present !== agendaSeen) seen.clear();
  agendaSeen = present;
  if (isStepping && changes?.first) seen.set(agenda.pops, changes.first);

  // A pop that changes several items is listed as an edit is.
  const listsPops = isStepping && !(changes?.all > 1);
  fill(byId("changes-title"), listsPops ? "Pops" : "What changed");
  fill(byId("change-kinds"));
  let note = null;
  if (listsPops) {
    note = showPops(agenda.pops);
  } else if (changes?.all > 0) {
    showKind("all");
  } else {
    list.show([]);
    note = changes ? "No item changed." : "Assert or retract an axiom, or pop the agenda, to see what it changes.";
  }
  tell(byId("changes-note"), note);
});
