// The selected item's figures, and the rule of the aggregand in view.

import { byId, fill, html, span } from "./dom.js";
import { moveAgenda } from "./agenda.js";
import { app, change, on } from "./state.js";
import { coloured, percent, short } from "./text.js";

const heading = (text) => html("h2", {}, text);

function figure(name, title, id, ...content) {
  return [html("dt", { title }, name), html("dd", { id, class: "code" }, content)];
}

function gradientFigures({ gradient, count, no_gradient: reason }) {
  const goal = app.session.goal?.item;
  if (!goal) return null;
  if (reason) return [html("dt", {}, "gradient"), html("dd", { id: "gradient", class: "faint" }, reason)];
  return [
    gradient !== null && figure("gradient", `∂ ${goal} / ∂ this item`, "gradient", short(gradient, 8)),
    count !== null && figure("count", "value × gradient ÷ goal; under log+= and tropical, the gradient", "count", short(count, 8)),
  ];
}

const link = (id, click, text) => html("button", { id, class: "link", click }, text);

function drawItem() {
  const { details } = app;
  if (!details || details.error) return fill(byId("inspector"));
  const { item, value, before, axiom, derived } = details;
  const isGoal = item === app.session.goal?.item;
  fill(
    byId("inspector"),
    heading(axiom ? "Axiom" : "Item"),
    html("p", { id: "selected", class: "code title" }, coloured(item)),
    html(
      "dl",
      {},
      figure("value", null, "value", value === null ? span("removed", "no value") : coloured(value)),
      details.changed && figure("was", "Before the last edit or pop", "was", span("changed", before ?? "no value")),
      value !== null && app.session.agenda.pops === null && gradientFigures(details),
    ),
    html(
      "div",
      { class: "bar" },
      derived && (value !== null || app.session.agenda.pops !== null) && link("reach", () => moveAgenda("reach", { item }), "Go to its first pop"),
      derived && !isGoal && link("make-goal", () => change("goal", { item }), app.session.goal ? "Make it the goal" : "Make it the goal, to see gradients"),
    ),
  );
}

function drawRule() {
  const { edge } = app;
  if (!app.details || app.details.error) return fill(byId("rule"));
  if (!edge) return fill(byId("rule"), heading("Rule"), html("p", { class: "note" }, "No rule fires with this item."));
  const binding = ([name, term]) => span("code", span("variable", name), "=", coloured(term));
  const share = span("faint", edge.share !== null ? ` (${percent(edge.share)})` : edge.wins && " (wins)");
  fill(
    byId("rule"),
    heading(edge.rule ? `Rule on line ${edge.rule.line}` : "Given as an axiom"),
    edge.rule && html("pre", { id: "rule-source" }, coloured(edge.rule.text)),
    html("p", { class: "bindings" }, edge.bindings.map(binding)),
    html("p", {}, span("faint", "gives "), span("code", short(edge.value)), share, span("faint", " to "), span("code", coloured(edge.head.item))),
  );
}

on("details", drawItem);
on("edge", drawRule);
