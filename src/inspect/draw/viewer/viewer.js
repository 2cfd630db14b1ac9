// Steps through the frames, by the keys, the buttons and the pointer.

import { byId, film, make } from "./film.js";
import { eachPart, moveTo, picture } from "./motion.js";
import { setUpPanel, showPanel, showSource } from "./panel.js";

const FRAME_MILLISECONDS = 1200;
/** A small picture is not blown up beyond this, so that nodes keep their size from frame to frame. */
const LARGEST_FIT = 1.3;
/** A press that moves no further than so many pixels is a click. */
const CLICK_REACH = 4;

const last = film.frames.length - 1;
const stage = byId("stage");
const sheet = byId("sheet");
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const roundNames = film.frames.map((frame) => frame.round?.name);
/** The first frame, and the first of each round. */
const stops = roundNames.flatMap((name, index) => (index === 0 || (name && name !== roundNames[index - 1]) ? [index] : []));

let current = 0;
/** @type {number | undefined} */
let timer;
/** Where the sheet is. It fits each frame until the user moves it. */
const view = { x: 0, y: 0, scale: 1, fitted: true };
/** @type {string | undefined} The node whose source is shown. */
let chosen;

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

function markParts() {
  eachPart((id, part) => {
    part.classList.toggle("linked", id in film.frames[current].places);
    part.classList.toggle("chosen", id === chosen);
  });
}

/** @param {Element | null} element */
function choose(element) {
  const part = element?.closest(".linked");
  chosen = part instanceof SVGElement ? part.dataset.id : undefined;
  if (chosen !== undefined) showSource(film.frames[current].places[chosen]);
  markParts();
}

/** @param {number} index */
function show(index) {
  current = Math.min(last, Math.max(0, index));
  const frame = film.frames[current];
  byId("caption").textContent = frame.caption;
  byId("next").textContent = frame.next ? `next: ${frame.next}` : "";
  byId("notes").textContent = frame.notes.join(" · ");
  byId("position").textContent = `frame ${current} / ${last}`;
  slider.value = String(current);
  const stop = stops.findLastIndex((first) => first <= current);
  [...byId("rounds").children].forEach((button, at) => button.setAttribute("aria-current", String(at === stop)));
  showPanel(current);
  moveTo(frame.svg, place);
  markParts();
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
  let pressed = { x: 0, y: 0 };
  /** @param {PointerEvent} event */
  const isClick = (event) => Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) <= CLICK_REACH;
  stage.addEventListener("pointerdown", (event) => {
    pressed = { x: event.clientX, y: event.clientY };
    stage.setPointerCapture(event.pointerId);
  });
  // While the stage has the pointer, it is the target of every event.
  stage.addEventListener("pointerup", (event) => {
    if (isClick(event)) choose(document.elementFromPoint(event.clientX, event.clientY));
  });
  stage.addEventListener("click", (event) => {
    if (event.target instanceof SVGElement) choose(event.target);
  });
  stage.addEventListener("pointermove", (event) => {
    if (!stage.hasPointerCapture(event.pointerId) || (view.fitted && isClick(event))) return;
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
  const button = make("button", roundNames[first] ?? "start");
  button.addEventListener("click", () => go(first));
  byId("rounds").append(button);
}
sheet.append(picture);
setUpPanel();
listen();
show(0);
