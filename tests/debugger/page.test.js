// Drives each of the debugger's actions through its page. The expected numbers are worked out from
// programs/cky/grammar.json, in which "with a telescope" attaches to the verb (60%) or the noun (40%).

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { launchBrowser, settle, startDebugger } from "./harness.js";

const CKY = ["../../programs/cky/cky.dyna", "--axioms", "../../programs/cky/grammar.json", "--sentences", "sentences.txt"];

/** The browser logs these, and the page reports them. */
const REFUSED = /status of 422|ERR_CONNECTION/;

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

/** What a person does on the page, and sees there. Each action waits for its answers. */
function userOf(page) {
  const act = (action) => async (...args) => {
    await action(...args);
    await settle(page);
  };
  const all = (selector, read) => page.$$eval(selector, (elements, name) => elements.map((it) => it.getAttribute(name)), read);
  const texts = async (selector) => (await page.locator(selector).allInnerTexts()).map((it) => it.replace(/\s+/g, " ").trim());
  return {
    page,
    texts,
    text: async (selector) => (await texts(selector)).join("|"),
    items: (selector) => all(`${selector} [data-item]`, "data-item"),
    click: act((selector, position) => page.click(selector, { position })),
    clickItem: act((selector, item) => page.locator(`${selector} [data-item=${JSON.stringify(item)}]`).first().click()),
    type: act((selector, text) => page.fill(selector, text)),
    choose: act((selector, option) => page.selectOption(selector, option)),
    async press(...keys) {
      for (const key of keys) await act(() => page.keyboard.press(key))();
    },
    async open(item) {
      await this.type("#pattern", item);
      await this.press("Enter");
    },
  };
}

/** A test that also fails if a script throws, the policy blocks anything, or another address is asked. */
function scenario(name, args, steps) {
  test(name, { timeout: 300_000 }, async () => {
    const { child, url } = await startDebugger(args);
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, colorScheme: "light" });
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => message.type() === "error" && !REFUSED.test(message.text()) && faults.push(message.text()));
    page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
    try {
      await page.goto(url);
      await settle(page);
      await steps(userOf(page), child);
      assert.deepEqual(faults, []);
    } finally {
      await page.close();
      child.kill();
    }
  });
}

scenario("searching by pattern", CKY, async (user) => {
  await user.type("#pattern", "constit(np,I,7)");
  assert.deepEqual(await user.texts("#results .row"), ['constit("np",2,7) 0.0018', 'constit("np",5,7) 0.06']);
  await user.choose("#sort", "falling value");
  assert.deepEqual(await user.items("#results"), ['constit("np",5,7)', 'constit("np",2,7)']);
  await user.clickItem("#results", 'constit("np",2,7)');
  assert.equal(await user.text("#selected"), 'constit("np",2,7)');

  await user.click("#families button:has-text('word/3')");
  assert.equal(await user.text("#found"), "7 items");
  await user.type("#pattern", "constit(np,9,_)");
  assert.match(await user.text("#search-note"), /^Nothing matches/);
  await user.type("#pattern", "constit(_,_)");
  assert.match(await user.text("#search-note"), /never uses `constit\/2`/);
});

scenario("reading a heat map", CKY, async (user) => {
  await user.click("[data-view=heat]");
  assert.equal(await user.page.inputValue("#heat-pattern"), "constit(_,_,_)");
  await user.type("#heat-pattern", "constit(np,I,K)");
  assert.equal(await user.text("#heat-legend"), "0.0018 0.3");

  // Rows are 0 to 5 and columns 1 to 7, so the last cell is np(5,7) and the one above it is empty.
  const { width, height } = await user.page.locator("#heat canvas").boundingBox();
  const colourAt = (x, y) => user.page.$eval("#heat canvas", (it, at) => [...it.getContext("2d").getImageData(...at, 1, 1).data], [x, y]);
  const [filled, empty] = [await colourAt(width - 12, height - 8), await colourAt(width - 12, height - 58)];
  assert.ok(filled[0] < 100 && empty[0] > 240, `${filled} and ${empty}`);
  await user.click("#heat canvas", { x: width - 12, y: height - 8 });
  assert.equal(await user.text("#heat-reading"), "constit(np,5,7) 0.06 · 1 item");
  assert.equal(await user.text("#selected"), 'constit("np",5,7)');

  await user.choose("#heat-measure", "count");
  await user.press("Escape", "ArrowDown", "ArrowDown", "ArrowDown", ...Array(6).fill("ArrowRight"));
  assert.equal(await user.text("#heat-reading"), "constit(np,2,7) 0.4 · 1 item");
});

scenario("walking the forest, with the rule and the gradient beside it", CKY, async (user) => {
  assert.equal(await user.text("#selected"), "goal");
  await user.clickItem(".down", 'constit("s",0,7)');
  await user.clickItem(".down", 'constit("vp",1,7)');
  assert.deepEqual(await user.texts(".down .joint"), ["line 8 · 60%", "line 8 · 40%"]);
  assert.deepEqual(await user.items(".down .column:first-child"), ['rewrite("vp","vp","pp")', 'constit("vp",1,4)', 'constit("pp",4,7)']);
  assert.equal(await user.page.locator(".forest path[d]").count(), 3);

  await user.page.hover(".down .column:last-child .joint");
  assert.equal(await user.text("#rule-source"), "constit(X,I,K) += rewrite(X,Y,Z) * constit(Y,I,J) * constit(Z,J,K).");
  assert.deepEqual(await user.texts("#gradient, #count"), ["0.3", "1"]);

  await user.clickItem(".down", 'constit("np",2,7)');
  assert.deepEqual(await user.texts("#gradient, #count"), ["0.135", "0.4"]);
  assert.deepEqual(await user.items(".up"), ['constit("vp",1,7)', 'rewrite("vp","v","np")', 'constit("v",1,2)']);
  await user.clickItem(".up", 'constit("vp",1,7)');
  await user.clickItem(".up", 'constit("s",0,7)');
  assert.deepEqual(await user.items(".up"), ["goal", "ends_at(7)"]);

  await user.clickItem(".down", 'constit("vp",1,7)');
  await user.click("#make-goal");
  await user.clickItem(".down", 'constit("np",2,7)');
  assert.deepEqual(await user.texts("#gradient, #count"), ["0.45", "0.4"]);
});

scenario("walking by keyboard, and back", CKY, async (user) => {
  await user.press("ArrowDown", "Enter");
  assert.equal(await user.text("#selected"), 'constit("s",0,7)');
  await user.press("ArrowDown", "ArrowDown", "ArrowDown", "Enter", "ArrowDown", "ArrowDown", "ArrowRight", "Enter");
  assert.equal(await user.text("#selected"), 'constit("v",1,2)');
  await user.press("Backspace");
  assert.equal(await user.text("#selected"), 'constit("vp",1,7)');
  await user.press("ArrowUp", "Enter");
  assert.equal(await user.text("#selected"), 'constit("s",0,7)');

  const background = () => user.page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await background(), "rgb(255, 255, 255)");
  await user.press("t", "?");
  assert.equal(await background(), "rgb(20, 22, 27)");
  assert.ok(await user.page.isVisible("#help"));
});

scenario("seeing the best derivation as a tree", CKY, async (user) => {
  await user.click("[data-view=tree]");
  const items = await user.items("#tree-drawing");
  assert.ok(items.includes('constit("vp",1,4)') && !items.includes('constit("np",2,7)'));
  assert.match(await user.text("#tree-size"), /^value 3.645e-4/);

  await user.choose("#tree-labels", "1");
  for (const family of ["rewrite/2", "rewrite/3", "unary/2", "ends_at/1"]) await user.click(`#tree-families button:text-is('${family}')`);
  const boxes = await user.page.$$eval("#tree-drawing g", (nodes) =>
    nodes.map((it) => ({ label: it.querySelector("text").textContent, item: it.dataset.item, ...it.getBoundingClientRect().toJSON() })),
  );
  const words = boxes.filter((it) => it.item.startsWith("word")).sort((a, b) => a.x - b.x);
  assert.equal(words.map((it) => it.label).join(" "), "Ada saw the heron with a telescope");
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  assert.ok(!boxes.some((a) => boxes.some((b) => overlap(a, b))));

  await user.clickItem("#tree-drawing", 'constit("np",0,1)');
  assert.equal(await user.text("#rule-source"), "constit(X,I,K) += unary(X,Y) * constit(Y,I,K).");
  assert.equal((await user.items("#tree-drawing"))[0], "goal");
});

scenario("changing, retracting and asserting axioms", CKY, async (user) => {
  await user.open("rewrite(vp,vp,pp)");
  await user.press("e");
  await user.page.keyboard.type("0.1");
  await user.press("Enter");
  assert.equal(await user.text("#goal"), "goal = 3.645e-4 (was 6.075e-4)");
  assert.deepEqual(await user.items("#changes"), ["goal", 'constit("s",0,7)', 'constit("vp",1,7)', 'rewrite("vp","vp","pp")']);
  assert.equal((await user.texts("#changes .row")).at(-1), '~ rewrite("vp","vp","pp") 0.3 → 0.1');

  await user.open("word(telescope,6,7)");
  await user.click("#retract");
  assert.match(await user.text("#goal"), /^goal has no value/);
  assert.ok((await user.texts("#changes .row")).includes('− constit("np",5,7) was 0.06'));

  await user.type("#axiom-item", "word(heron,6,7)");
  await user.type("#axiom-value", "");
  await user.click("#assert");
  assert.equal(await user.text("#goal"), "goal = 6.075e-4 (new)");
  assert.ok((await user.texts("#changes .row")).includes('+ constit("np",5,7) 0.1'));

  await user.type("#axiom-item", "wrod(a,1,2)");
  await user.click("#assert");
  assert.match(await user.text("#axiom-error"), /`word\/3`/);
  assert.equal((await user.texts("#edits .row")).length, 3);
  await user.click("#revert-all");
  assert.deepEqual(await user.texts("#edits .row"), []);
});

scenario("stepping the agenda", [...CKY, "--line", "2"], async (user) => {
  await user.choose("#order", "size");
  assert.equal(await user.text("#popped"), "Nothing has been popped.");
  await user.click("#step-next");
  assert.equal(await user.text("#popped"), 'Pop 1: constit("name",0,1) = 1');
  assert.equal(await user.text("#selected"), 'constit("name",0,1)');
  await user.press("n", "n");
  assert.deepEqual(await user.texts("#changes .row"), ['3 constit("v",1,2) 0.25', '2 constit("np",0,1) 0.3', '1 constit("name",0,1) 1']);
  await user.click("#step-back");
  assert.equal(await user.text("#popped"), 'Pop 2: constit("np",0,1) = 0.3');
  await user.press("g");
  await user.click("#reach");
  await user.press("n");
  assert.equal(await user.text("#popped"), "Pop 6: goal = 0.0075 The agenda is empty.");
  await user.click("#step-finish");
  assert.match(await user.text("#popped"), /^Solved/);
});

scenario("choosing a line, and learning why it has no parse", CKY, async (user) => {
  await user.press("]");
  assert.equal(await user.text("#goal"), "goal = 0.0075");
  await user.press("l");
  await user.type("#line-filter", "unicorn");
  await user.press("Enter");
  assert.equal(await user.text("#line-open"), "Line 3 of 4 Ada saw the unicorn");
  assert.match(await user.text(".forest > .causes"), /unicorn/);
});

scenario("symbols stay text", ["markup.dyna"], async (user) => {
  const script = `"</script><script>document.title = 'run'</script>"`;
  const image = String.raw`"<img src=x onerror=\"document.title = 'run'\">"`;
  const brackets = String.raw`"a),[b\\ & #%"`;
  await user.type("#pattern", "tag(_)");
  assert.deepEqual(await user.texts("#results .wide"), [script, image, brackets].map((it) => `tag(${it})`));
  for (const symbol of [script, image, brackets]) {
    await user.clickItem("#results", `tag(${symbol})`);
    await user.page.reload();
    await user.type("#pattern", "tag(_)");
    assert.equal(await user.text("#selected"), `tag(${symbol})`);
    assert.match(await user.text("#rule-source"), /"<b>in a rule<\/b>"/);
  }
  await user.click("#retract");
  assert.equal(await user.text("#goal"), "goal = 36 (was 49)");
  await user.press("g", "2");
  assert.ok((await user.items("#tree-drawing")).includes(`tag(${script})`));
  await user.press("3", "ArrowDown");
  assert.equal(await user.text("#heat-reading"), `pair(${script},${script}) 16 · 1 item`);
  await user.press("4");
  assert.match(await user.text("#program"), /<b>in a rule<\/b>/);
  assert.equal(await user.page.locator("body script, body b, img[src=x]").count(), 0);
  assert.equal(await user.page.title(), "markup.dyna – Dyna debugger");
});

scenario("a large chart, a deep derivation and many aggregands", ["large.dyna"], async (user) => {
  await user.press("2");
  assert.match(await user.text("#tree-size"), /cut after/);
  await user.press("3", "ArrowDown");
  assert.match(await user.text("#heat-reading"), /^square\(0…1,0…1\) 2 · 4 items/);
  await user.press("Enter", "ArrowDown");
  assert.equal(await user.text("#heat-reading"), "square(0,0) 0 · 1 item");

  await user.press("1");
  await user.open("total");
  const first = await user.items(".down");
  await user.click("#derivations [aria-label^=Later]");
  assert.match(await user.text("#derivations"), new RegExp(`${first.length + 1}–\\d+ of 40,000`));
  assert.ok(!(await user.items(".down")).some((it) => first.includes(it)));
  await user.type("#pattern", "square");
  await user.click("#results .more");
  assert.equal((await user.items("#results")).length, 200);
});

scenario("a program that fails, and a debugger that has ended", ["diverges.dyna"], async (user, child) => {
  assert.match(await user.text("#failure"), /diverges\.dyna:2/);
  await user.press("n", "n");
  assert.equal(await user.text("#popped"), "Pop 2: x 1 → 3");
  assert.ok(await user.page.isHidden("#failure"));
  child.kill();
  await new Promise((resolve) => child.on("exit", resolve));
  await user.press("n");
  assert.match(await user.text("#failure"), /does not answer/);
});

scenario("stopping a run that has no end", ["endless.dyna"], async (user) => {
  await user.type("#axiom-item", "go");
  await user.page.click("#assert");
  await user.click("#interrupt");
  assert.match(await user.text("#axiom-error"), /interrupted/);
  assert.deepEqual(await user.texts("#edits .row"), []);
});
