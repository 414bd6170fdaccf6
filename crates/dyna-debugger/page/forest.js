// The forest around the selected item: above it the aggregands that use it, and below it its own.
// Each aggregand is a column, whose antecedents hang from its rule.

import { causes } from "./causes.js";
import { byId, emptyState, fill, html, measurer, span, svg, whenResized } from "./dom.js";
import { channel } from "./server.js";
import { app, on, select, showEdge } from "./state.js";
import { clip, coloured, grouped, percent, short } from "./text.js";

const panel = byId("forest");
const askEdges = channel();
const GAP = 14;
/** From a column's left edge to its rail. */
const RAIL = 14;

/** For `uses` and `derivations`: the page in hand, and the columns that are drawn of it. */
let sides = {};
let centre = null;
let wantsFocus = false;

const gradientText = ({ gradient }) => (gradient ? `∂ ${short(gradient, 3)}` : "");

function node(about, classes = "") {
  const { item, value, axiom } = about;
  const attributes = {
    class: ["node code", classes, axiom && "axiom", value === null && "absent"],
    "data-item": item,
    tabindex: classes ? 0 : -1,
    click: () => {
      wantsFocus = true;
      select(item);
    },
    pointerenter: () => markTwins(item),
    pointerleave: () => markTwins(null),
  };
  // Long items wrap after a comma, since the positions at their end matter as much as their start.
  const pieces = [span("piece")];
  for (const token of coloured(clip(item, 300))) {
    pieces.at(-1).append(token);
    if (token === ",") pieces.push(span("piece"));
  }
  const isWaiting = value === null && app.session.agenda.pops !== null && (!classes || about.derivations.total > 0);
  const numbers = span("numbers", span("", isWaiting ? "waiting" : short(value)), span("", gradientText(about)));
  return html("button", { ...attributes, title: clip(item, 2000) }, span("label", pieces), numbers);
}

/** The same item may stand in several columns. */
function markTwins(item) {
  for (const each of panel.querySelectorAll(".node")) each.classList.toggle("twin", each.dataset.item === item);
}

/** The antecedents that a column shows. The selected item is drawn once, in the centre. */
function hanging(edge, side) {
  const own = side === "uses" ? edge.antecedents.findIndex((it) => it.item === app.details.item) : -1;
  return edge.antecedents.filter((_, at) => at !== own);
}

function widthOf(edge, side, measure) {
  const width = (it) => Math.max(measure(it.item.slice(0, 60)), measure(`${short(it.value)} ${gradientText(it)}`) * 0.95) + 21;
  const widths = hanging(edge, side).map((it) => width(it) + 25);
  return Math.floor(Math.min(Math.max(210, (panel.clientWidth - 4 * GAP) / 3), Math.max(150, ...widths, side === "uses" ? width(edge.head) : 0)));
}

function column(edge, side, width) {
  const label = [edge.rule ? `line ${edge.rule.line}` : "axiom", edge.share === null ? short(edge.value) : percent(edge.share)];
  if (edge.wins) label[1] += " ✓";
  const joint = html("button", { class: "joint", tabindex: -1, title: edge.rule?.text }, label.join(" · "));
  const hangers = hanging(edge, side).map((it) => html("div", { class: "hanger" }, node(it)));
  const parts = side === "uses"
    ? [node(edge.head), html("div", { class: "stem" }), joint, hangers, html("div", { class: "stem long" })]
    : [joint, hangers];
  const activate = () => showEdge(edge);
  const element = html("div", { class: "column", pointermove: () => app.edge !== edge && activate(), focusin: activate }, parts);
  element.style.width = `${width}px`;
  return { edge, element, joint, path: svg("path") };
}

/** As many columns as there is room for. Turning back, they are the last of the page. */
function layOut(side) {
  const state = sides[side];
  const measure = measurer(12);
  const columns = [];
  let room = panel.clientWidth - GAP;
  for (const edge of state.isBackwards ? state.items.toReversed() : state.items) {
    const width = widthOf(edge, side, measure);
    room -= width + GAP;
    if (room < 0 && columns.length > 0) break;
    columns.push(column(edge, side, width));
  }
  state.columns = state.isBackwards ? columns.reverse() : columns;
  state.first = state.offset + (state.isBackwards ? state.items.length - columns.length : 0);
  return html("div", { class: ["columns", side === "uses" ? "up" : "down"] }, columns.map((it) => it.element));
}

function turn(side, isBackwards, then = () => {}) {
  const { first, columns, total } = sides[side];
  if (isBackwards ? first === 0 : first + columns.length >= total) return;
  const offset = isBackwards ? Math.max(0, first - 12) : first + columns.length;
  const { details } = app;
  askEdges(side, { item: app.item, offset, limit: isBackwards ? first - offset : 12 }, (page) => {
    if (page.error || details !== app.details) return;
    sides[side] = { ...page, offset, isBackwards };
    draw();
    showEdge(sides[side].columns[0].edge);
    then();
  });
}

function caption(side, title) {
  const { first, columns, total } = sides[side];
  const button = (text, name, isBackwards, isOff) =>
    html("button", { "aria-label": `${name} ${title.toLowerCase()}`, disabled: isOff && "", click: () => turn(side, isBackwards) }, text);
  const isPaged = columns.length < total;
  const range = columns.length > 1 ? `${grouped(first + 1)}–${grouped(first + columns.length)}` : grouped(first + 1);
  return html(
    "div",
    { id: side, class: "bar caption" },
    html("h2", {}, title),
    span("faint", isPaged && `${range} of `, grouped(total), sides[side].cut && " or more"),
    isPaged && span("group", button("‹", "Earlier", true, first === 0), button("›", "Later", false, first + columns.length >= total)),
  );
}

function draw() {
  const { details } = app;
  if (app.view !== "forest" || !app.session) return;
  if (!details || details.error) {
    centre = null;
    const nothing = app.session.error ? "There is no chart to draw." : "No item is selected. Search for one on the left.";
    return fill(panel, emptyState(details?.error ?? nothing));
  }
  const hadFocus = wantsFocus || panel.contains(document.activeElement);
  const [up, down] = [layOut("uses"), layOut("derivations")];
  const isMissing = details.value === null && details.derivations.total === 0;
  centre = node(details, "centre");
  const drawing = html(
    "div",
    { class: "forest" },
    svg("svg", { "aria-hidden": "true" }, allColumns().map((it) => it.path)),
    !isMissing && [caption("uses", "Consequents"), details.uses.total > 0 ? up : emptyState("No rule uses this item.")],
    centre,
    isMissing ? causes(details.causes) : [down, caption("derivations", "Derivations")],
  );
  fill(panel, drawing);
  drawEdges(drawing.getBoundingClientRect());
  markActive();
  if (hadFocus) centre.focus({ preventScroll: true });
  wantsFocus = false;
}

const allColumns = () => Object.values(sides).flatMap((side) => side.columns ?? []);

/** An edge is as thick as its aggregand's share of the head. */
function drawEdges(frame) {
  const middle = centre.getBoundingClientRect();
  for (const [side, { columns }] of Object.entries(sides)) {
    columns.forEach(({ edge, element, path }, at) => {
      const box = element.getBoundingClientRect();
      const spread = middle.width * (0.2 + (0.6 * (at + 0.5)) / columns.length);
      const [x0, x1] = [middle.left + spread - frame.left, box.left + RAIL - frame.left];
      const [y0, y1] = (side === "uses" ? [middle.top, box.bottom] : [middle.bottom, box.top]).map((y) => y - frame.top);
      const y = (y0 + y1) / 2;
      path.setAttribute("d", `M${x0},${y0} C${x0},${y} ${x1},${y} ${x1},${y1}`);
      path.setAttribute("stroke-width", side === "uses" ? 2 : 1.2 + 3.8 * Math.min(1, Math.abs(edge.share ?? (edge.wins ? 1 : 0.1))));
    });
  }
}

function markActive() {
  for (const { edge, element, path } of allColumns()) {
    for (const each of [element, path]) each.classList.toggle("active", edge === app.edge);
  }
}

/** What the cursor can rest on in a column, from the top. */
function stops({ element, joint }) {
  const nodes = [...element.querySelectorAll(".node")];
  return nodes.length > 0 ? nodes : [joint];
}

export function moveInForest(direction) {
  const cursor = document.activeElement;
  const holdsCursor = (it) => it.element.contains(cursor);
  const side = Object.keys(sides).find((it) => sides[it].columns?.some(holdsCursor));
  if (!centre) return;
  if (!side) {
    const { columns } = sides[direction === "up" ? "uses" : "derivations"];
    const entered = columns.find((it) => it.edge === app.edge) ?? columns[0];
    return (entered ? stops(entered)[0] : (panel.querySelector(".mention") ?? centre)).focus();
  }
  const at = sides[side].columns.findIndex(holdsCursor);
  const own = stops(sides[side].columns[at]);
  const row = Math.max(0, own.indexOf(cursor));
  const step = direction === "up" || direction === "left" ? -1 : 1;
  if (direction === "up" || direction === "down") {
    const leadsToCentre = (side === "uses") === (direction === "down");
    return (own[row + step] ?? (leadsToCentre ? centre : cursor)).focus();
  }
  const enter = (next) => (stops(next)[row] ?? stops(next).at(-1)).focus();
  const neighbour = sides[side].columns[at + step];
  if (neighbour) enter(neighbour);
  else turn(side, step < 0, () => enter(sides[side].columns.at(step < 0 ? -1 : 0)));
}

on("details", () => {
  const { uses, derivations } = app.details ?? {};
  sides = uses ? { uses: { ...uses, offset: 0 }, derivations: { ...derivations, offset: 0 } } : {};
  draw();
});
on("edge", markActive);
whenResized(panel, draw);
