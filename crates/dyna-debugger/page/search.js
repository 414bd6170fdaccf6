// The search box, the families and the items that match.

import { byId, fill, html, span, tell } from "./dom.js";
import { List, itemRow } from "./list.js";
import { app, on, select, typed } from "./state.js";
import { grouped, itemText, plural, short, wholeFamily } from "./text.js";

const box = byId("pattern");
const HINT = "Nothing matches. Use _ or a capital for any term, and quote a symbol that starts with one.";

/** What to do with the next answer, besides listing it. */
let afterwards = null;

const row = ({ item, value, measure }) =>
  itemRow(item, "", itemText(item, "wide"), span("faint", order().measure === "value" ? short(value) : short(measure ?? "–")));

const list = new List(byId("results"), "search", row, ({ total, items, error }) => {
  fill(byId("found"), error ? "" : plural(total, "item"));
  tell(byId("search-note"), app.session.error ? "There is no chart to search." : (error ?? (total === 0 && HINT)));
  afterwards?.(items ?? []);
  afterwards = null;
});

function order() {
  const [sort, measure] = byId("sort").value.split(" ");
  return { sort, measure };
}

function search(then = null) {
  afterwards = then;
  for (const chip of byId("families").children) {
    chip.setAttribute("aria-pressed", chip.dataset.pattern === box.value);
  }
  list.load({ pattern: typed(box), ...order() });
}

/** Lists the items that match, and selects the first. */
export function searchFor(pattern, sort = byId("sort").value) {
  box.value = pattern;
  byId("sort").value = sort;
  search(([first]) => first && select(first.item));
}

function chip(family) {
  const pattern = wholeFamily(family);
  const click = () => {
    box.value = box.value === pattern ? "" : pattern;
    search();
  };
  const title = `${family.name}(${family.columns.join(", ")}), from ${family.derived ? "rules" : "axioms"}`;
  const attributes = { class: ["code", !family.derived && "axiom"], "data-pattern": pattern, title, click };
  return html("button", attributes, `${family.name}/${family.arity} `, span("faint", grouped(family.items)));
}

/** A pattern without variables may name an item that has no value, which is worth explaining. */
function open([first]) {
  if (first) select(first.item);
  else if (typed(box)) select(typed(box), "forest");
  box.blur();
}

box.addEventListener("input", () => search());
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter") search(open);
  if (event.key === "ArrowDown") {
    event.preventDefault();
    list.focus();
  }
});
byId("sort").addEventListener("change", () => search());

on("chart", () => {
  fill(byId("families"), app.session.families.map(chip));
  search();
});
