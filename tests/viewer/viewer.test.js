// Drives pages that `walt draw` has written. `./run` says where the binary and the browser are.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const TWICE = ["-e", "(\\f x. f (f x)) (\\y. y)", "--every", "step"];
const folder = mkdtempSync(join(tmpdir(), "walt-viewer-"));
const quiet = ["gpu", "quic", "background-networking", "component-update", "sync"].map((it) => `--disable-${it}`);
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--no-first-run", ...quiet],
  // Chromium refuses its sandbox to root.
  chromiumSandbox: process.getuid?.() !== 0,
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * A test of one page, which must also log nothing and fetch nothing.
 * @param {string} name
 * @param {string[]} args
 * @param {(page: Page) => Promise<void>} drive
 */
function viewing(name, args, drive) {
  test(name, async () => {
    const out = join(folder, "page.html");
    execFileSync(process.env.WALT ?? "walt", ["draw", ...args, "--out", out], { stdio: "pipe" });
    const [page, url] = [await browser.newPage({ offline: true }), pathToFileURL(out).href];
    /** @type {string[]} */
    const faults = [];
    page.on("console", (message) => faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url() === url || faults.push(request.url()));
    await page.goto(url);
    await drive(page);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {string} text
 */
async function shows(page, selector, text) {
  assert.equal(await page.textContent(selector), text);
}

viewing("the keys step through the frames and stop at the ends", TWICE, async (page) => {
  await page.emulateMedia({ reducedMotion: "reduce" });
  const first = await page.textContent("#sheet");
  await shows(page, "#term", "(λf x. f (f x)) (λy. y)");
  const keys = { ArrowLeft: 0, ArrowRight: 1, ArrowDown: 4, End: 5, ArrowUp: 4, Home: 0 };
  for (const [key, frame] of Object.entries(keys)) {
    await page.keyboard.press(key);
    await shows(page, "#position", `frame ${frame} / 5`);
    assert.equal((await page.textContent("#sheet")) === first, frame === 0);
  }
});

viewing("the slider chooses a frame, and a key then moves it by one", TWICE, async (page) => {
  await page.locator("#slider").fill("2");
  await shows(page, "#caption", "round 0 · step 2 · after commute");
  await page.locator("#slider").press("ArrowRight");
  await shows(page, "#caption", "round 0 · step 3 · after annihilate");
  assert.equal(await page.inputValue("#slider"), "3");
});

viewing("a button jumps to each round", TWICE, async (page) => {
  assert.deepEqual(await page.locator("#rounds button").allTextContents(), ["start", "round 0", "round 1"]);
  await page.click("#rounds button:last-child");
  await shows(page, "#caption", "round 1 · step 4 · after β");
  await shows(page, "#rounds [aria-current=true]", "round 1");
});

viewing("it plays, pauses, and stops at the end", TWICE, async (page) => {
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(60_000);
  await page.click("#play");
  await page.clock.runFor(2500);
  await page.keyboard.press("Space");
  await page.clock.runFor(5000);
  await shows(page, "#position", "frame 2 / 5");
  await page.keyboard.press("Space");
  await page.clock.runFor(5000);
  await shows(page, "#position", "frame 5 / 5");
  await shows(page, "#play", "Play");
});

viewing("the picture pans, zooms and fits again", TWICE, async (page) => {
  const box = async () => (await page.locator("#sheet svg").boundingBox()) ?? assert.fail("there is no picture");
  const fitted = await box();
  await page.mouse.move(300, 300);
  await page.mouse.down();
  await page.mouse.move(380, 330);
  await page.mouse.up();
  assert.equal(Math.round((await box()).x - fitted.x), 80);
  await page.mouse.wheel(0, -300);
  await page.waitForFunction((width) => (document.getElementById("sheet")?.getBoundingClientRect().width ?? 0) > width, 1.5 * fitted.width);
  await page.click("#fit");
  assert.deepEqual(await box(), fitted);
});

viewing("the chart has a band for each level, and leads to a frame", TWICE, async (page) => {
  assert.equal(await page.locator("#chart polygon").count(), 2);
  assert.deepEqual(await page.locator("#levels li").allTextContents(), ["level 0: 4", "level 1: 3"]);
  await page.click("#chart", { position: { x: 280, y: 20 } });
  await shows(page, "#position", "frame 5 / 5");
});

/** @param {Page} page */
function settled(page) {
  return page.waitForFunction(() => document.getAnimations().length === 0 && !document.querySelector(".gone"));
}

/**
 * Takes a step, and tells what became of the nodes as it began.
 * @param {Page} page
 */
function step(page) {
  return page.evaluate(() => {
    const nodes = () => [...document.querySelectorAll("#sheet .node[data-id^=n]")];
    const before = nodes();
    document.getElementById("forward")?.click();
    const staying = nodes().filter((node) => before.includes(node));
    const fresh = nodes().filter((node) => !before.includes(node));
    return {
      staying: staying.length,
      gliding: staying.filter((node) => node.getAnimations().length > 0).length,
      fading: before.filter((node) => node.isConnected && node.classList.contains("gone")).length,
      fresh: fresh.length,
      marked: nodes().filter((node) => node.classList.contains("new")).length,
    };
  });
}

viewing("a node that stays is the same element and glides, the pair fades, and new nodes are marked", TWICE, async (page) => {
  assert.deepEqual(await step(page), { staying: 5, gliding: 5, fading: 2, fresh: 0, marked: 0 });
  await settled(page);
  assert.deepEqual(await step(page), { staying: 3, gliding: 3, fading: 2, fresh: 4, marked: 4 });
});

viewing("nothing moves for a reader who prefers reduced motion", TWICE, async (page) => {
  await page.emulateMedia({ reducedMotion: "reduce" });
  assert.deepEqual(await step(page), { staying: 5, gliding: 0, fading: 0, fresh: 0, marked: 0 });
  assert.equal(await page.evaluate(() => document.getAnimations().length), 0);
});

viewing("the redex is marked in the term", ["-e", "\\a. a ((\\x. x) a)", "--every", "step"], async (page) => {
  await shows(page, "#term mark", "(λx. x) a");
  await page.keyboard.press("End");
  await shows(page, "#term", "λa. a a");
  assert.equal(await page.locator("#term mark").count(), 0);
});

const marked = join(folder, "marked.lam");
writeFileSync(marked, "-- first line\n(\\f. f) (\\y. y) -- <img src=x onerror=alert(1)></script>");
viewing("a click on a node shows its place in the source, as text", [marked], async (page) => {
  await page.locator("#sheet .node", { hasText: "λy" }).click();
  assert.match((await page.textContent("#place")) ?? "", /marked\.lam:2:1[01]$/);
  assert.match((await page.textContent("#source mark")) ?? "", /^\\?y/);
  await shows(page, "#source", "(\\f. f) (\\y. y) -- <img src=x onerror=alert(1)></script>");
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.isVisible("#argument"), false);
});

viewing("a typed term has its sizes, widths and traces beside the graph", ["-e", "add 2n 2n"], async (page) => {
  await page.keyboard.press("ArrowRight");
  /** @param {string} table */
  const current = (table) => page.locator(`${table} [aria-current=true] > *`).allTextContents();
  assert.deepEqual(await current("#sizes"), ["round 0", "1", "19"]);
  assert.deepEqual(await current("#widths"), ["round 0", "0", "3"]);
  await shows(page, "#traces li", "#4 $ 2n ← #2 ! add ×2 tag f");
  await page.click("#traces button");
  await shows(page, "#place", "<expr>:1:5");
  await shows(page, "#source mark", "2n");
});

const machine = ["../../examples/increment.yaml", "--clock", "12", "--max-frames", "3", "--max-nodes", "5"];
viewing("a machine shows its state and its tape", machine, async (page) => {
  await shows(page, "#tape b", "seek");
  await page.keyboard.press("End");
  await shows(page, "#tape b", "done");
  assert.equal(await page.locator("#tape .head").count(), 1);
});

const odd = "<img src=x onerror=alert(1)><!--<script>\"\\N&amp;名.walt";
writeFileSync(join(folder, odd), "def main : N = (\\(数 : N). 数) (\\f. $\\שם. f שם);");
for (const view of ["graph", "boxes", "traces"]) {
  viewing(`a file's name stays text in the ${view} view`, [join(folder, odd), "--view", view], async (page) => {
    await shows(page, "#title", odd);
    assert.match((await page.textContent("#term")) ?? "", /λ数\. 数/);
    assert.match((await page.textContent("#sheet")) ?? "", /שם/);
    assert.equal(await page.locator("img, parsererror").count(), 0);
  });
}

const closing = "</script><b>/* film */</b>";
viewing("a title cannot end the script", [...TWICE, "--title", closing], (page) => shows(page, "#title", closing));
