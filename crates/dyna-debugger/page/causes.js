// Why an item has no value.

import { html, span } from "./dom.js";
import { select } from "./state.js";
import { coloured } from "./text.js";

export function causes(list) {
  return html("div", { class: "causes" });
}
