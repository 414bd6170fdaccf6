// Why an item has no value: the chain of what is missing, down to the likeliest cause.

import { html, span } from "./dom.js";
import { searchFor } from "./search.js";
import { select } from "./state.js";
import { coloured, grouped, partsOf } from "./text.js";

/** An item can be selected, and a pattern searched for. */
function link(text) {
  const click = () => (partsOf(text).includes("_") ? searchFor(text) : select(text));
  return html("button", { class: "code mention", click }, coloured(text));
}

function miss({ rule, found, lack, item }) {
  const ending = {
    item: ["needs ", item && link(item)],
    condition: "a condition fails",
    time: "it holds, but has not been applied yet",
  };
  const has = found.length > 0 && ["has ", found.map((it) => [link(it), " "]), "but "];
  return html("div", { class: "miss" }, html("pre", {}, span("faint", `${rule.line}  `), coloured(rule.text)), html("p", { class: "faint" }, has, ending[lack]));
}

function step({ missing, widened, axiom, misses }) {
  const verdict = axiom ? " is not among the axioms" : misses.length > 0 ? " has no value" : " fits the head of no rule";
  return html(
    "li",
    {},
    html("p", {}, link(missing), verdict, widened && [", and nothing matches ", link(widened)], "."),
    misses.slice(0, 1).map(miss),
    misses.length > 1 && html("details", {}, html("summary", {}, `Other rules (${misses.length - 1})`), misses.slice(1).map(miss)),
  );
}

export function causes({ first, skipped, last }) {
  const cause = last.at(-1) ?? first.at(-1);
  const gap = skipped > 0 && html("li", { class: "faint" }, `${grouped(skipped)} more`);
  return html(
    "div",
    { class: "causes" },
    first.length > 1 && html("p", { class: "verdict" }, "The likeliest cause: nothing matches ", link(cause.widened ?? cause.missing)),
    html("h2", {}, "Why it has no value"),
    html("ol", {}, first.map(step), gap, last.map(step)),
  );
}
