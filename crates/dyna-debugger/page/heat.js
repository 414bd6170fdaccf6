// The heat map: the items that match a pattern, over two of its variables.

import { paint, wantsLog } from "./colours.js";
import { byId, emptyState, fill, html, setOptions, span, whenResized } from "./dom.js";
import { Grid } from "./grid.js";
import { searchFor } from "./search.js";
import { channel } from "./server.js";
import { app, on, typed } from "./state.js";
import { itemText, plural, short, wholeFamily } from "./text.js";

const [frame, box, logScale] = ["heat-drawing", "heat-pattern", "heat-log"].map(byId);
const canvas = html("canvas", { tabindex: 0, role: "application", "aria-label": "Heat map. The arrow keys move, and Enter opens a cell." });
const askHeat = channel();

let map = null;
let grid = null;
let cursor = null;
/** The variables along the sides, and the part of each side in view, where the user has chosen. */
let axes = {};
let extent = {};
let isScaleChosen = false;

function load() {
  if (app.view !== "heat" || !app.session) return;
  if (app.session.error) return showNothing("There is no chart to draw.");
  if (!typed(box)) return showNothing("A heat map needs a pattern with two variables, such as f(I,J).");
  const [combine, measure] = [byId("heat-combine").value, byId("heat-measure").value];
  byId("heat-measure").hidden = combine === "count";
  const fields = { pattern: typed(box), combine, measure: combine === "count" ? "value" : measure, ...axes, ...extent };
  askHeat("heat", fields, receive);
}

function showNothing(message) {
  map = grid = null;
  fill(frame, emptyState(message));
  fill(byId("heat-legend"));
  fill(byId("heat-reading"));
}

function receive(answer) {
  if (answer.error) return showNothing(answer.error);
  const variables = answer.variables.map((name, at) => [at, name]);
  setOptions(byId("heat-down"), variables, answer.down);
  setOptions(byId("heat-across"), variables, answer.across);
  byId("heat-whole").hidden = !("top" in extent);
  if (answer.total === 0) return showNothing("No item matches this pattern.");
  const cells = answer.cells.map(([row, column, items, text, log]) => ({ row, column, items, text, log }));
  map = { ...answer, cells };
  if (!isScaleChosen) logScale.checked = byId("heat-measure").value !== "count" && wantsLog(cells);
  cursor = null;
  if (!canvas.isConnected) fill(frame, canvas);
  draw();
}

function draw() {
  if (!map) return;
  const legend = paint(map.cells, logScale.checked);
  const ramp = span("ramp");
  ramp.style.background = legend?.ramp;
  fill(byId("heat-legend"), legend && [short(legend.ends[0], 3), ramp, short(legend.ends[1], 3)]);
  grid = new Grid(canvas, map, { width: frame.clientWidth, height: frame.clientHeight });
  point(cursor);
}

const isBinned = () => map.rows.stride > 1 || map.columns.stride > 1;

/** The pattern of one cell. Where it holds several terms of a side, it shows their range. */
function patternAt({ row, column }) {
  const bins = { [map.down]: map.rows.bins[row], [map.across]: map.columns.bins[column] };
  const piece = ({ text, variable }) => (variable in bins ? [...new Set(bins[variable])].join("…") : text);
  return map.pieces.map(piece).join("");
}

function point(place) {
  cursor = place;
  grid.draw(cursor);
  const cell = cursor && map.cells.find((it) => it.row === cursor.row && it.column === cursor.column);
  const advice = `${plural(map.total, "item")}. Click a cell to ${isBinned() ? "zoom in" : "list its items"}.`;
  const reading = cell ? [span("code name", `  ${short(cell.text ?? "")}  `), span("faint", `· ${plural(cell.items, "item")}`)] : span("faint", " is empty");
  fill(byId("heat-reading"), cursor ? [itemText(patternAt(cursor)), " ", reading] : span("faint", advice));
}

/** The part of a side that is in view after zooming in on one of its bins. */
function zoomed({ start, end, stride, bins }, bin) {
  if (stride === 1) return [start, end];
  const length = Math.max(32, Math.ceil((stride * bins.length) / 16));
  const first = Math.max(start, Math.min(end - length, Math.floor(start + (bin + 0.5) * stride - length / 2)));
  return [first, first + length];
}

function open() {
  if (!cursor) return;
  if (!isBinned()) {
    const direction = byId("heat-combine").value === "min" ? "rising value" : null;
    return searchFor(patternAt(cursor), direction ?? `falling ${byId("heat-measure").value}`);
  }
  const [[top, bottom], [left, right]] = [zoomed(map.rows, cursor.row), zoomed(map.columns, cursor.column)];
  extent = { top, bottom, left, right };
  load();
}

export function focusHeat() {
  if (!map) return;
  canvas.focus();
  point(cursor ?? map.cells[0]);
}

canvas.addEventListener("pointermove", (event) => point(grid.at(event)));
canvas.addEventListener("pointerleave", () => point(null));
canvas.addEventListener("click", (event) => {
  point(grid.at(event));
  open();
});
canvas.addEventListener("keydown", (event) => {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (event.key === "Enter") open();
  if (!step || !cursor || event.altKey) return;
  event.preventDefault();
  const next = { row: cursor.row + step[0], column: cursor.column + step[1] };
  if (next.row in map.rows.bins && next.column in map.columns.bins) point(next);
});

function reload(nextAxes) {
  [axes, extent] = [nextAxes, {}];
  load();
}

box.addEventListener("input", () => reload({}));
byId("heat-whole").addEventListener("click", () => reload(axes));
for (const [own, other] of [["down", "across"], ["across", "down"]]) {
  byId(`heat-${own}`).addEventListener("change", (event) => {
    const [chosen, kept] = [Number(event.target.value), Number(byId(`heat-${other}`).value)];
    reload({ [own]: chosen, [other]: kept === chosen && map ? map[own] : kept });
  });
}
byId("heat-combine").addEventListener("change", load);
byId("heat-measure").addEventListener("change", (event) => {
  if (event.target.value === "count") byId("heat-combine").value = "sum";
  isScaleChosen = false;
  load();
});
logScale.addEventListener("change", () => {
  isScaleChosen = true;
  draw();
});

on("chart", () => {
  // The likeliest wish is a derived family with two positions, and of those the largest.
  const merit = (it) => [it.positions >= 2, it.derived, it.items];
  const byMerit = (a, b) => merit(b).map((each, at) => each - merit(a)[at]).find(Boolean) ?? 0;
  const patterns = app.session.families.filter((it) => it.arity >= 2).sort(byMerit).map(wholeFamily);
  fill(byId("heat-patterns"), patterns.map((value) => html("option", { value })));
  box.value ||= patterns[0] ?? "";
  load();
});
on("view", load);
whenResized(frame, draw);
document.addEventListener("theme", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
