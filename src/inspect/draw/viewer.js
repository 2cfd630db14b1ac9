// Steps through the frames that `page.rs` puts in the page. Users' text reaches the page only as `textContent`.

/**
 * @typedef {object} Frame
 * @property {string} svg
 * @property {number | null} round The level of its round.
 * @property {string} caption
 * @property {string[]} notes
 * @property {string | null} term
 * @property {[level: number, size: number][]} sizes
 * @property {{sign: string, meaning: string, accented: boolean}[]} keys
 */

const SVG = "http://www.w3.org/2000/svg";
const FRAME_MILLISECONDS = 700;
/** A small picture is not blown up beyond this, so that agents keep their size from frame to frame. */
const LARGEST_FIT = 1.5;

/** @param {string} id */
function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} tag
 * @param {string} text
 */
function make(tag, text) {
  const element = document.createElement(tag);
  element.textContent = text;
  return element;
}

/** @type {{title: string, colours: string[], frames: Frame[]}} */
const film = JSON.parse(byId("film").textContent ?? "");
const last = film.frames.length - 1;
const stage = byId("stage");
const sheet = byId("sheet");
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const cursor = document.createElementNS(SVG, "line");
const levels = [...new Set(film.frames.flatMap((frame) => frame.sizes.map(([level]) => level)))].sort((a, b) => a - b);
/** The first frame, and the first of each round. A level may have several rounds. */
const stops = film.frames.flatMap(({ round }, index) =>
  index === 0 || (round !== null && round !== film.frames[index - 1].round) ? [index] : [],
);

let current = 0;
/** @type {number | undefined} */
let timer;
/** Where the sheet is. It fits each frame until the user moves it. */
const view = { x: 0, y: 0, scale: 1, fitted: true };

/** @param {number} level */
function colour(level) {
  return film.colours[level % film.colours.length];
}

function place() {
  if (view.fitted) {
    view.scale = Math.min(LARGEST_FIT, stage.clientWidth / sheet.offsetWidth, stage.clientHeight / sheet.offsetHeight);
    view.x = (stage.clientWidth - sheet.offsetWidth * view.scale) / 2;
    view.y = 0;
  }
  sheet.style.transform = `translate(${view.x}px, ${view.y}px) scale(${view.scale})`;
}

function fit() {
  view.fitted = true;
  place();
}

/**
 * Zooms about a point of the stage.
 * @param {number} factor
 */
function zoom(factor, x = stage.clientWidth / 2, y = stage.clientHeight / 2) {
  const scale = Math.min(10, Math.max(0.01, view.scale * factor));
  view.x = x - ((x - view.x) * scale) / view.scale;
  view.y = y - ((y - view.y) * scale) / view.scale;
  view.scale = scale;
  view.fitted = false;
  place();
}

/** @param {Frame} frame */
function showPicture(frame) {
  const picture = new DOMParser().parseFromString(frame.svg, "image/svg+xml").documentElement;
  // Graphviz's titles are the nodes' numbers, which would show as tooltips.
  picture.querySelectorAll("title").forEach((title) => title.remove());
  sheet.replaceChildren(picture);
  place();
}

/** @param {Frame} frame */
function showPanel(frame) {
  byId("term").textContent = frame.term ?? "Too large to show.";
  byId("term").classList.toggle("absent", frame.term === null);
  const sizes = new Map(frame.sizes);
  const items = levels.map((level) => {
    const item = make("li", `level ${level}: ${(sizes.get(level) ?? 0).toLocaleString("en")}`);
    item.style.background = colour(level);
    return item;
  });
  byId("levels").replaceChildren(...items);
  const keys = frame.keys.flatMap((key) => {
    const sign = make("dt", key.sign);
    sign.classList.toggle("accented", key.accented);
    return [sign, make("dd", key.meaning)];
  });
  byId("keys").replaceChildren(...keys);
  for (const end of ["x1", "x2"]) cursor.setAttribute(end, String(((current + 0.5) * 1000) / (last + 1)));
}

/** @param {number} index */
function show(index) {
  current = Math.min(last, Math.max(0, index));
  const frame = film.frames[current];
  byId("caption").textContent = frame.caption;
  byId("notes").textContent = frame.notes.join(" · ");
  byId("position").textContent = `${current + 1} / ${last + 1}`;
  slider.value = String(current);
  const stop = stops.findLastIndex((first) => first <= current);
  [...byId("rounds").children].forEach((button, at) => button.setAttribute("aria-current", String(at === stop)));
  showPanel(frame);
  showPicture(frame);
}

function pause() {
  clearInterval(timer);
  timer = undefined;
  byId("play").textContent = "Play";
}

function playOrPause() {
  if (timer !== undefined) return pause();
  if (current === last) show(0);
  byId("play").textContent = "Pause";
  timer = window.setInterval(() => {
    show(current + 1);
    if (current === last) pause();
  }, FRAME_MILLISECONDS);
}

/** @param {number} index */
function go(index) {
  pause();
  show(index);
}

/** Stacks the levels, the shallowest at the bottom, with a column for each frame. */
function drawChart() {
  const sizes = film.frames.map((frame) => new Map(frame.sizes));
  const peak = Math.max(1, ...film.frames.map((frame) => frame.sizes.reduce((sum, [, size]) => sum + size, 0)));
  /** @param {number[]} heights */
  const outline = (heights) =>
    heights.flatMap((height, at) => [at, at + 1].map((x) => `${(x * 1000) / (last + 1)},${100 - (height * 96) / peak}`));
  let below = sizes.map(() => 0);
  for (const level of levels) {
    const above = below.map((height, at) => height + (sizes[at].get(level) ?? 0));
    const band = document.createElementNS(SVG, "polygon");
    band.setAttribute("points", [...outline(above), ...outline(below).reverse()].join(" "));
    band.setAttribute("fill", colour(level));
    byId("chart").append(band);
    below = above;
  }
  cursor.setAttribute("y2", "100");
  byId("chart").append(cursor);
  byId("peak").textContent = `peak ${peak.toLocaleString("en")}`;
}

/** @type {Record<string, (() => void) | undefined>} */
const actions = {
  ArrowLeft: () => go(current - 1),
  ArrowRight: () => go(current + 1),
  ArrowUp: () => go(stops.findLast((first) => first < current) ?? 0),
  ArrowDown: () => go(stops.find((first) => first > current) ?? last),
  Home: () => go(0),
  End: () => go(last),
  " ": playOrPause,
  "+": () => zoom(1.25),
  "=": () => zoom(1.25),
  "-": () => zoom(0.8),
  0: fit,
};

function listen() {
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    // Otherwise a slider or button that has the focus would act as well.
    event.preventDefault();
    action();
  });
  const buttons = { back: "ArrowLeft", forward: "ArrowRight", play: " ", "zoom-in": "+", "zoom-out": "-", fit: "0" };
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", () => actions[key]?.());
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  byId("chart").addEventListener("click", (event) => {
    const { left, width } = byId("chart").getBoundingClientRect();
    go(Math.floor(((event.clientX - left) / width) * (last + 1)));
  });
  stage.addEventListener("pointerdown", (event) => stage.setPointerCapture(event.pointerId));
  stage.addEventListener("pointermove", (event) => {
    if (!stage.hasPointerCapture(event.pointerId)) return;
    view.x += event.movementX;
    view.y += event.movementY;
    view.fitted = false;
    place();
  });
  /** @param {WheelEvent} event */
  const wheel = (event) => {
    event.preventDefault();
    const { left, top } = stage.getBoundingClientRect();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    zoom(Math.exp(-pixels / 500), event.clientX - left, event.clientY - top);
  };
  stage.addEventListener("wheel", wheel, { passive: false });
  stage.addEventListener("dblclick", fit);
  window.addEventListener("resize", place);
}

document.title = film.title;
byId("title").textContent = film.title;
slider.max = String(last);
for (const first of stops) {
  const { round } = film.frames[first];
  const button = make("button", round === null ? "start" : `round ${round}`);
  button.addEventListener("click", () => go(first));
  byId("rounds").append(button);
}
drawChart();
listen();
show(0);
