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
  const first = await page.innerHTML("#sheet");
  await shows(page, "#term", "(λf x. f (f x)) (λy. y)");
  const keys = { ArrowLeft: 1, ArrowRight: 2, ArrowDown: 5, End: 6, ArrowUp: 5, Home: 1 };
  for (const [key, frame] of Object.entries(keys)) {
    await page.keyboard.press(key);
    await shows(page, "#position", `${frame} / 6`);
    assert.equal((await page.innerHTML("#sheet")) === first, frame === 1);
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
  await page.clock.runFor(1500);
  await page.keyboard.press("Space");
  await page.clock.runFor(5000);
  await shows(page, "#position", "3 / 6");
  await page.keyboard.press("Space");
  await page.clock.runFor(5000);
  await shows(page, "#position", "6 / 6");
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
  await shows(page, "#position", "6 / 6");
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
