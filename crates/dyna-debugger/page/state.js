// What the panels share. The view and the selection are in the address, so Back retraces a walk.

import { ask, channel } from "./server.js";

export const VIEWS = ["forest", "tree", "heat", "program"];

export const app = {
  /** The debugger's account of the session. Event: `chart`. */
  session: null,
  /** Event: `view`. */
  view: "forest",
  /** The selected item's text. Event: `selection`. */
  item: null,
  /** The selected item's value and neighbours, or `{error}`. Event: `details`. */
  details: null,
  /** The aggregand whose rule is shown. Event: `edge`. */
  edge: null,
};

const events = new EventTarget();
const emit = (name) => events.dispatchEvent(new Event(name));

export function on(names, listener) {
  for (const name of names.split(" ")) events.addEventListener(name, listener);
}

/** Typed text, with its accents as the files' readers would have them. */
export const typed = (input) => (app.session?.normalize ? input.value.normalize() : input.value).trim();

const askDetails = channel();

function loadDetails() {
  const receive = (details) => {
    app.details = details;
    // Of an axiom, the rule that uses it says more than that it is given.
    const [own, use] = [details?.derivations?.items[0], details?.uses?.items[0]];
    showEdge((details?.axiom ? (use ?? own) : (own ?? use)) ?? null);
    emit("details");
  };
  if (app.item === null || app.session.error) receive(null);
  else askDetails("item", { item: app.item }, receive);
}

export function showEdge(edge) {
  app.edge = edge;
  emit("edge");
}

function remember(isStep) {
  const address = `#${new URLSearchParams({ view: app.view, item: app.item ?? "" })}`;
  if (address === location.hash) return;
  // Browsers limit how often and how much a page may write there, and the page works without.
  try {
    history[isStep ? "pushState" : "replaceState"](null, "", address);
  } catch {}
}

export function select(item, view = app.view === "program" ? "forest" : app.view) {
  app.item = item;
  emit("selection");
  loadDetails();
  if (view !== app.view) {
    app.view = view;
    emit("view");
  }
  remember(true);
}

export function show(view) {
  app.view = view;
  emit("view");
  remember(false);
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  app.view = VIEWS.includes(fields.get("view")) ? fields.get("view") : "forest";
  app.item = fields.get("item") || null;
}

function adopt(session) {
  app.session = session;
  const popped = session.agenda.pops === null ? null : session.changes?.first?.item;
  const families = session.families.filter((family) => family.first);
  const first = families.find((family) => family.derived) ?? families[0];
  app.item = popped ?? app.item ?? session.goal?.item ?? first?.first ?? null;
  remember(false);
  emit("chart");
  emit("selection");
  loadDetails();
}

/** Changes the session. Gives the reason if that is refused. */
export async function change(action, fields) {
  const answer = await ask(action, fields);
  if (!answer.agenda) return answer.error;
  adopt(answer);
  return null;
}

export async function start() {
  readAddress();
  emit("view");
  await change("state");
  addEventListener("popstate", () => {
    readAddress();
    emit("view");
    emit("selection");
    loadDetails();
  });
}
