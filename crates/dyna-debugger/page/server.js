// Questions to the debugger's process.

import { byId } from "./dom.js";

const GONE = "The debugger does not answer. Start `dyna debug` again, and open the address that it prints.";

let waiting = 0;
let timer;

/** Only work that takes a while shows as such, so that the header does not flicker. */
function track(change) {
  waiting += change;
  document.body.setAttribute("aria-busy", waiting > 0);
  if (waiting === 0) {
    clearTimeout(timer);
    byId("busy").hidden = true;
  } else if (waiting === 1 && change === 1) {
    timer = setTimeout(() => (byId("busy").hidden = false), 400);
  }
}

/** Gives the answer, or `{error}`. */
export async function ask(action, fields = {}) {
  track(1);
  try {
    const response = await fetch(`api/${action}`, { method: "POST", body: JSON.stringify(fields) });
    if (response.status === 413) return { error: await response.text() };
    return await response.json();
  } catch {
    document.dispatchEvent(new CustomEvent("gone", { detail: GONE }));
    return { error: GONE };
  } finally {
    track(-1);
  }
}

/**
 * A way to ask for one part of the page. It has one question under way at a time, and hands on
 * only the answer to the latest, so that quick typing builds no queue.
 */
export function channel() {
  let next = null;
  let isAsking = false;
  return async (action, fields, receive) => {
    next = { action, fields, receive };
    if (isAsking) return;
    isAsking = true;
    let current, answer;
    while (next) {
      [current, next] = [next, null];
      answer = await ask(current.action, current.fields);
    }
    isAsking = false;
    current.receive(answer);
  };
}
