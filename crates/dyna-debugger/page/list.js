// A list of rows that is fetched a page at a time, and walked with the arrow keys.

import { fill, html } from "./dom.js";
import { channel } from "./server.js";
import { app, on, select } from "./state.js";
import { grouped } from "./text.js";

const PAGE = 100;

export class List {
  /** `makeRow` draws one entry of an answer; `heard` is told of each answer, or `{error}`. */
  constructor(element, action, makeRow, heard = () => {}) {
    Object.assign(this, { element, action, makeRow, heard, ask: channel() });
    element.addEventListener("keydown", (event) => walk(element, event));
    on("selection", () => markSelection(element));
  }

  load(fields, offset = 0) {
    this.ask(this.action, { ...fields, offset, limit: PAGE }, (answer) => {
      const rows = (answer.items ?? []).map(this.makeRow);
      const left = (answer.total ?? 0) - offset - rows.length;
      if (left > 0) {
        const click = () => this.load(fields, offset + PAGE);
        rows.push(html("button", { class: "row more", tabindex: -1, click }, `${grouped(left)} more`));
      }
      if (offset === 0) {
        this.show(rows);
      } else {
        this.element.querySelector(".more")?.replaceWith(...rows);
        rows[0]?.focus({ preventScroll: true });
        markSelection(this.element);
      }
      this.heard(answer);
    });
  }

  show(rows) {
    fill(this.element, rows).scrollTop = 0;
    // Tab stops at a list once, not at each of its rows.
    if (rows[0]) rows[0].tabIndex = 0;
    markSelection(this.element);
  }

  focus() {
    this.element.firstElementChild?.focus();
  }
}

/** A row that selects an item. */
export function itemRow(item, classes, ...children) {
  const attributes = { class: ["row code", classes], tabindex: -1, "data-item": item };
  return html("button", { ...attributes, click: () => select(item) }, children);
}

function markSelection(list) {
  for (const row of list.querySelectorAll("[data-item]")) {
    row.setAttribute("aria-current", row.dataset.item === app.item);
  }
}

function walk(list, event) {
  const next = {
    ArrowDown: event.target.nextElementSibling,
    ArrowUp: event.target.previousElementSibling,
    Home: list.firstElementChild,
    End: list.lastElementChild,
  }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  next?.focus();
}
