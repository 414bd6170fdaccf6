// The best derivation of an item, drawn as a tree.

import { byId, emptyState, fill, html, measurer, setOptions, svg, whenResized } from "./dom.js";
import { channel } from "./server.js";
import { app, on, select, showEdge } from "./state.js";
import { clip, coloured, familyOf, grouped, partsOf, plural, short, unquoted } from "./text.js";
import { tidy } from "./tidy.js";

const frame = byId("tree-drawing");
const labels = byId("tree-labels");
const askTree = channel();
const MARGIN = 16;
/** Unless asked to fit, a drawing scrolls rather than shrink further. */
const LEAST_SCALE = 0.7;
/** A tree of more items than this starts out simplified. */
const LARGE = 20;

/** The answer on show: its nodes, parents first, each with the place of its parent. */
let tree = null;
let isStale = true;
/** The nodes that are drawn, and the size of their drawing. */
let drawn = { nodes: [] };
let scale = null;
/** Whether each family is shown, where the user has said. */
const choices = new Map();
let chosenLabel = null;

/**
 * The families to hide and the label to use. Where some axioms have positions, those without are
 * the model's weights, and the tree reads better with only the input at its leaves.
 */
function simplify(nodes) {
  const argumentsOf = (node) => partsOf(node.item).slice(1);
  const hasPosition = (node) => argumentsOf(node).some((it) => /^-?\d+$/.test(it));
  const axioms = nodes.filter((it) => it.origin === "axiom");
  const weights = axioms.some(hasPosition) ? axioms.filter((it) => !hasPosition(it)) : [];
  const isMinor = new Set([...weights, ...nodes.filter((it) => it.origin === "condition")]);
  const major = nodes.filter((it) => !isMinor.has(it));
  const families = (list) => new Set([...list].map((it) => familyOf(it.item)));
  const isLabelled = major.every((it) => argumentsOf(it)[0]?.startsWith('"') ?? true);
  const label = isLabelled && major.some(hasPosition) ? "1" : "items";
  return { minor: families(isMinor).difference(families(major)), label };
}

function labelOf(item) {
  const parts = partsOf(item);
  if (labels.value === "items") return clip(item, 48);
  return clip(unquoted(parts[labels.value] ?? parts[0]), 24);
}

/** A hidden node's children go to its parent. */
function visibleNodes(isShown) {
  const nodes = [];
  const holders = [];
  for (const about of tree.nodes) {
    const parent = holders[about.parent];
    const node = !parent || isShown(familyOf(about.item)) ? { about, parent, children: [] } : null;
    holders.push(node ?? parent);
    if (node) {
      nodes.push(node);
      parent?.children.push(node);
    }
  }
  return nodes;
}

function drawFamilies(isShown) {
  const families = new Map(tree.nodes.slice(1).map((it) => [familyOf(it.item), it.origin === "axiom"]));
  const chip = ([family, axiom]) => {
    const click = () => {
      choices.set(family, !isShown(family));
      draw();
    };
    const attributes = { class: ["code", axiom && "axiom"], title: "Show or hide", "aria-pressed": String(isShown(family)), click };
    return html("button", attributes, family);
  };
  fill(byId("tree-families"), [...families].map(chip));
}

function drawNode(node, height, pitch) {
  const { about, label, value, width } = node;
  const { item } = about;
  const attributes = {
    class: [about.origin, about.cut && "cut"],
    transform: `translate(${node.x + MARGIN},${node.depth * pitch + MARGIN})`,
    role: "button",
    tabindex: node.parent ? -1 : 0,
    "data-item": item,
    click: () => (about.cut ? load(item) : select(item)),
    dblclick: () => select(item, "forest"),
    keydown: (event) => event.key === "Enter" && (about.cut ? load(item) : select(item, "forest")),
  };
  const piece = (kind, token) => svg("tspan", { class: kind }, token);
  node.element = svg(
    "g",
    attributes,
    svg("title", {}, `${clip(item, 300)} = ${short(about.value)}${about.cut ? "\nThe drawing stops here. Click to go on." : ""}`),
    svg("rect", { x: -width / 2, width, height, rx: 5 }),
    svg("text", { y: 15 }, value ? coloured(label, piece) : label),
    value && svg("text", { y: 29, class: "faint" }, value),
  );
  return node.element;
}

function draw() {
  const isShown = (family) => choices.get(family) ?? !tree.minor.has(family);
  const nodes = visibleNodes(isShown);
  const measure = measurer(12);
  const isFull = labels.value === "items";
  for (const node of nodes) {
    node.label = labelOf(node.about.item);
    node.value = isFull ? short(node.about.value) : null;
    node.width = Math.max(measure(node.label), measure(node.value ?? "")) + (isFull ? 14 : 10);
  }
  const [height, pitch] = isFull ? [36, 62] : [22, 42];
  const width = tidy(nodes, isFull ? 10 : 6) + 2 * MARGIN;
  const top = (node) => node.depth * pitch + MARGIN;
  const branch = (node) => `M${node.parent.x + MARGIN},${top(node.parent) + height}L${node.x + MARGIN},${top(node)}`;
  drawn = { nodes, width, height: Math.max(...nodes.map(top)) + height + MARGIN };
  drawn.element = svg(
    "svg",
    { viewBox: `0 0 ${drawn.width} ${drawn.height}` },
    svg("path", { d: nodes.slice(1).map(branch).join("") }),
    nodes.map((node) => drawNode(node, height, pitch)),
  );
  fill(frame, drawn.element);
  drawFamilies(isShown);
  resize();
  markSelection();
  frame.scrollTo((nodes[0].x * drawn.scale) - frame.clientWidth / 2, 0);
}

const fittingScale = () => Math.min(1.15, (frame.clientWidth - 2) / drawn.width, (frame.clientHeight - 2) / drawn.height);

function resize() {
  if (!drawn.element) return;
  drawn.scale = scale ?? Math.max(LEAST_SCALE, fittingScale());
  drawn.element.setAttribute("width", drawn.width * drawn.scale);
  drawn.element.setAttribute("height", drawn.height * drawn.scale);
}

function zoomTo(next) {
  if (!drawn.element) return;
  const ratio = next / drawn.scale;
  const [x, y] = [frame.scrollLeft + frame.clientWidth / 2, frame.scrollTop + frame.clientHeight / 2];
  scale = next;
  resize();
  frame.scrollTo(x * ratio - frame.clientWidth / 2, y * ratio - frame.clientHeight / 2);
}

function markSelection() {
  for (const { about, element } of drawn.nodes) element.setAttribute("aria-current", about.item === app.item);
  byId("tree-root").hidden = !tree || tree.nodes[0].item === app.item;
}

function showNothing(message) {
  [tree, drawn] = [null, { nodes: [] }];
  fill(frame, emptyState(message));
  fill(byId("tree-families"));
  fill(byId("tree-size"));
  markSelection();
}

function load(item) {
  isStale = false;
  if (app.session.error || item === null) return showNothing("There is no item to derive.");
  askTree("tree", { item }, (answer) => {
    if (answer.error) return showNothing(answer.error);
    const { nodes, size } = answer;
    const { minor, label } = nodes.length > LARGE ? simplify(nodes) : { minor: new Set(), label: "items" };
    [tree, scale] = [{ nodes, minor }, null];
    const arity = Math.min(6, Math.max(...nodes.map((it) => partsOf(it.item).length - 1)));
    const columns = Array.from({ length: arity }, (_, at) => [String(at + 1), `argument ${at + 1}`]);
    const chosen = chosenLabel === null || chosenLabel > arity ? label : chosenLabel;
    setOptions(labels, [["items", "whole items"], ["0", "names"], ...columns], chosen);
    const count = size > nodes.length ? `cut after ${grouped(nodes.length)} of ${plural(size, "item")}` : plural(size, "item");
    fill(byId("tree-size"), `value ${short(nodes[0].value)} · ${count}`);
    draw();
  });
}

/** The tree keeps its root while the selection moves within it. */
function follow() {
  if (app.view !== "tree" || !app.session) return;
  const isWithin = tree?.nodes.some((it) => it.item === app.item);
  if (isStale || !isWithin) load(isWithin ? tree.nodes[0].item : app.item);
  else markSelection();
}

export function moveInTree(direction) {
  const { nodes } = drawn;
  const from = nodes.find((it) => it.element === document.activeElement) ?? nodes.find((it) => it.about.item === app.item);
  if (!from) return nodes[0]?.element.focus();
  const level = nodes.filter((it) => it.depth === from.depth).sort((a, b) => a.x - b.x);
  const at = level.indexOf(from);
  const to = { up: from.parent, down: from.children[0], left: level[at - 1], right: level[at + 1] }[direction] ?? from;
  to.element.focus();
  to.element.scrollIntoView({ block: "nearest", inline: "nearest" });
  select(to.about.item);
}

on("chart", () => (isStale = true));
on("selection view", follow);
// The rule beside the tree is the one that the tree uses, which need not be the item's largest.
on("details", () => {
  const node = app.view === "tree" && tree?.nodes.find((it) => it.item === app.item);
  if (node?.rule) showEdge({ rule: node.rule, head: node, value: node.value, share: null, bindings: [] });
});
labels.addEventListener("change", () => {
  chosenLabel = labels.value;
  if (tree) draw();
});
byId("tree-root").addEventListener("click", () => load(app.item));
byId("zoom-in").addEventListener("click", () => zoomTo(Math.min(3, drawn.scale * 1.3)));
byId("zoom-out").addEventListener("click", () => zoomTo(drawn.scale / 1.3));
byId("zoom-fit").addEventListener("click", () => zoomTo(fittingScale()));
whenResized(frame, resize);
