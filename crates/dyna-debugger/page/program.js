// The program's text, and the warnings that it and its axioms drew.

import { byId, emptyState, fill, html, span } from "./dom.js";
import { channel } from "./server.js";
import { app, on } from "./state.js";
import { coloured } from "./text.js";

const askProgram = channel();

function draw({ declarations = [], rules = [] }) {
  const entries = [...declarations.map((text) => ({ line: "", text })), ...rules];
  const entry = ({ line, text }) => [span("code faint", line), html("pre", {}, coloured(text))];
  fill(
    byId("program"),
    app.session.warnings.map((warning) => html("pre", { class: "warning" }, warning)),
    entries.length ? html("div", { class: "listing" }, entries.map(entry)) : emptyState("The program has no rules."),
  );
}

on("view chart", () => app.session && app.view === "program" && askProgram("program", {}, draw));
