// Draws a heat map's cells and axes on a canvas.

import { measurer, monospace } from "./dom.js";
import { clip, short, unquoted } from "./text.js";

const LARGEST_CELL = 72;
const FONT_SIZE = 11;
const TITLE = 20;

const labelsOf = (axis) => axis.bins.map(([first]) => clip(unquoted(first), 16));

/** The colour that a custom property has under the present theme. */
function themed(canvas, property) {
  canvas.style.color = `var(${property})`;
  return getComputedStyle(canvas).color;
}

export class Grid {
  constructor(canvas, map, room) {
    const measure = measurer(FONT_SIZE);
    const [rows, columns] = [labelsOf(map.rows), labelsOf(map.columns)];
    const widest = (labels) => Math.max(...labels.map(measure));
    const left = TITLE + widest(rows) + 10;
    const width = Math.min(LARGEST_CELL, (room.width - left - 8) / columns.length);
    // Numbers may be thinned out, but symbols turn on their side so that more can be named.
    const isUpright = widest(columns) + 6 <= width || columns.every((label) => /^-?\d+$/.test(label));
    const top = TITLE + (isUpright ? FONT_SIZE : widest(columns)) + 10;
    const height = Math.max(0.5, Math.min(LARGEST_CELL * 0.7, (room.height - top - 4) / rows.length));
    const cell = { width: Math.max(0.5, Math.min(width, Math.max(height * 2.5, 24))), height: Math.min(height, Math.max(width, 24)) };
    const labelWidth = isUpright ? widest(columns) + 6 : FONT_SIZE + 2;
    Object.assign(this, { canvas, map, rows, columns, left, top, cell, isUpright, labelWidth, measure });
    const size = [Math.ceil(left + cell.width * columns.length + 6), Math.ceil(top + cell.height * rows.length + 2)];
    [canvas.width, canvas.height] = size.map((length) => length * devicePixelRatio);
    [canvas.style.width, canvas.style.height] = size.map((length) => `${length}px`);
  }

  /** The `row` and `column` under the pointer, if any. */
  at({ offsetX, offsetY }) {
    const row = Math.floor((offsetY - this.top) / this.cell.height);
    const column = Math.floor((offsetX - this.left) / this.cell.width);
    return row in this.rows && column in this.columns ? { row, column } : null;
  }

  /** Whole pixels, so that no seams show between cells. */
  box({ row, column }) {
    const { width, height } = this.cell;
    const gap = Math.min(width, height) >= 9 ? 1 : 0;
    const [x, y] = [this.left + column * width, this.top + row * height];
    const [x0, y0] = [Math.round(x), Math.round(y)];
    return [x0, y0, Math.round(x + width) - x0 - gap, Math.round(y + height) - y0 - gap];
  }

  draw(cursor) {
    const { canvas, cell, map } = this;
    const pen = canvas.getContext("2d");
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: monospace(FONT_SIZE), textAlign: "center", textBaseline: "middle" });
    pen.fillStyle = themed(canvas, "--panel");
    pen.fillRect(this.left, this.top, cell.width * this.columns.length, cell.height * this.rows.length);
    const fits = (it) => it.text === null || this.measure(short(it.text, 2)) + 4 <= cell.width;
    const showsNumbers = cell.height >= 14 && cell.width >= 14 && map.cells.every(fits);
    for (const each of map.cells) {
      const [x, y, width, height] = this.box(each);
      pen.fillStyle = each.colour;
      pen.fillRect(x, y, width, height);
      if (showsNumbers && each.text !== null) {
        pen.fillStyle = each.ink;
        pen.fillText(short(each.text, 2), x + width / 2, y + height / 2 + 1);
      }
    }
    pen.fillStyle = themed(canvas, "--faint");
    this.drawAxes(pen);
    if (cursor) {
      Object.assign(pen, { strokeStyle: themed(canvas, "--ink"), lineWidth: 2 });
      pen.strokeRect(...this.box(cursor));
    }
  }

  drawAxes(pen) {
    const { cell, left, top, map } = this;
    const write = (text, x, y, align, isTurned) => {
      pen.save();
      pen.textAlign = align;
      pen.translate(x, y);
      if (isTurned) pen.rotate(-Math.PI / 2);
      pen.fillText(text, 0, 0);
      pen.restore();
    };
    const [rowStep, columnStep] = [Math.ceil((FONT_SIZE + 2) / cell.height), Math.ceil(this.labelWidth / cell.width)];
    this.rows.forEach((label, at) => at % rowStep || write(label, left - 6, top + (at + 0.5) * cell.height, "right"));
    this.columns.forEach((label, at) => {
      if (at % columnStep) return;
      const x = left + (at + 0.5) * cell.width;
      if (this.isUpright) write(label, x, top - 9, "center");
      else write(label, x, top - 5, "left", true);
    });
    write(map.variables[map.across], left + (cell.width * this.columns.length) / 2, 8, "center");
    write(map.variables[map.down], 8, top + (cell.height * this.rows.length) / 2, "center", true);
  }
}
