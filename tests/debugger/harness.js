// Starts `dyna debug` and opens its page. DYNA and CHROMIUM name the two binaries.

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

export function launchBrowser() {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  return chromium.launch({ executablePath: process.env.CHROMIUM, args });
}

/** Gives the process and the address that it prints. */
export async function startDebugger(args, cwd = new URL(".", import.meta.url)) {
  const child = spawn(process.env.DYNA, ["debug", ...args], { cwd });
  let messages = "";
  child.stderr.on("data", (text) => (messages += text));
  for await (const url of createInterface(child.stdout)) return { child, url };
  throw new Error(`dyna debug printed no address:\n${messages}`);
}

/** Waits until the page has had no question under way for two frames. */
export async function settle(page) {
  await page.waitForFunction(async () => {
    const isIdle = () => document.body.getAttribute("aria-busy") === "false";
    for (let frames = 0; frames < 2; frames = isIdle() ? frames + 1 : 0) await new Promise(requestAnimationFrame);
    return true;
  });
}
