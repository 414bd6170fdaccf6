// Each panel wires itself up as it is imported. This switches the views, and starts.

import "./agenda.js";
import "./axioms.js";
import "./changes.js";
import "./forest.js";
import "./header.js";
import "./heat.js";
import "./inspector.js";
import "./keys.js";
import "./program.js";
import "./search.js";
import "./tree.js";
import { byId } from "./dom.js";
import { app, on, show, start } from "./state.js";

for (const tab of byId("tabs").children) {
  const { view } = tab.dataset;
  tab.addEventListener("click", () => show(view));
  on("view", () => {
    tab.setAttribute("aria-selected", view === app.view);
    byId(view).hidden = view !== app.view;
  });
}

start();
