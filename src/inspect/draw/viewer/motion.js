// Turns the picture of one frame into that of another. A node, wire or box that both have stays the same element.

import { SVG } from "./film.js";

const GLIDE = { duration: 550, easing: "ease-in-out" };
/** The straight pieces that a wire is cut into while it moves. */
const WIRE_PIECES = 24;
/** Beyond this many parts, moving them all would stutter. */
const MOST_MOVING = 1500;

const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

export const picture = document.createElementNS(SVG, "svg");
const graph = picture.appendChild(document.createElementNS(SVG, "g"));
/** @type {Map<string, SVGGElement>} */
let parts = new Map();

/**
 * Where a part is, in the units of the graph.
 * @typedef {object} Outline
 * @property {DOMRect} box
 * @property {DOMPoint[]} line The points along a wire.
 * @property {DOMPoint[]} marks The middles of the marks at its ends.
 */

/** @param {DOMRect} box */
function middle(box) {
  return new DOMPoint(box.x + box.width / 2, box.y + box.height / 2);
}

/**
 * @param {SVGGElement} part
 * @returns {SVGGraphicsElement[]}
 */
function endMarks(part) {
  return [...part.querySelectorAll("ellipse"), ...part.querySelectorAll("polygon")];
}

/**
 * @param {SVGGElement} part
 * @returns {Outline}
 */
function outline(part) {
  const path = part.classList.contains("edge") ? part.querySelector("path") : null;
  if (!path) return { box: part.getBBox(), line: [], marks: [] };
  const length = path.getTotalLength();
  const line = Array.from({ length: WIRE_PIECES + 1 }, (_, at) =>
    DOMPoint.fromPoint(path.getPointAtLength((length * at) / WIRE_PIECES)),
  );
  return { box: part.getBBox(), line, marks: endMarks(part).map((mark) => middle(mark.getBBox())) };
}

/** From the graph's units to the screen's. */
function toScreen() {
  return DOMMatrix.fromMatrix(graph.getScreenCTM() ?? undefined);
}

/**
 * Puts in the parts of a frame, and returns those of the frame before that it does not have.
 * @param {string} svg
 */
function replaceParts(svg) {
  const fresh = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  // Graphviz's titles are the nodes' names, which would show as tooltips.
  fresh.querySelectorAll("title").forEach((title) => title.remove());
  for (const name of ["width", "height", "viewBox"]) picture.setAttribute(name, fresh.getAttribute(name) ?? "");
  graph.setAttribute("transform", fresh.querySelector("g")?.getAttribute("transform") ?? "");
  const old = parts;
  parts = new Map();
  for (const source of fresh.querySelectorAll("g > g")) {
    const part = old.get(source.id) ?? document.createElementNS(SVG, "g");
    old.delete(source.id);
    part.dataset.id = source.id;
    part.setAttribute("class", source.getAttribute("class") ?? "");
    part.replaceChildren(...source.childNodes);
    parts.set(source.id, part);
  }
  graph.replaceChildren(...parts.values());
  return [...old.values()];
}

/**
 * @param {SVGGElement} part
 * @param {Outline} old
 * @param {DOMMatrix} then From the old frame's units to the new one's.
 */
function glide(part, old, then) {
  const box = part.getBBox();
  const from = middle(old.box).matrixTransform(then);
  const to = middle(box);
  // A box changes its size with what it holds. A node only seems to, when the picture is fitted anew.
  const isBox = part.classList.contains("cluster");
  const scale = isBox ? [old.box.width / box.width, old.box.height / box.height].map((it) => it * then.a) : [then.a];
  const start = `translate(${from.x}px, ${from.y}px) scale(${scale.join()}) translate(${-to.x}px, ${-to.y}px)`;
  const end = `translate(${to.x}px, ${to.y}px) scale(1) translate(${-to.x}px, ${-to.y}px)`;
  part.animate({ transform: [start, end] }, GLIDE);
}

/**
 * @param {SVGGElement} part
 * @param {Outline} old
 * @param {DOMMatrix} then
 */
function bend(part, old, then) {
  const now = outline(part);
  const from = old.line.map((point) => point.matrixTransform(then));
  const d = [from, now.line].map((line) => `path("M${line.map(({ x, y }) => `${x},${y}`).join(" L")}")`);
  part.querySelector("path")?.animate({ d }, GLIDE);
  endMarks(part).forEach((mark, index) => {
    /** @param {number} at */
    const distance = (at) => Math.hypot(now.line[at].x - now.marks[index].x, now.line[at].y - now.marks[index].y);
    const end = distance(0) < distance(WIRE_PIECES) ? 0 : WIRE_PIECES;
    const shift = `translate(${from[end].x - now.line[end].x}px, ${from[end].y - now.line[end].y}px)`;
    mark.animate({ transform: [shift, "none"] }, GLIDE);
  });
}

/**
 * @param {SVGGElement} part
 * @param {DOMMatrix} then
 */
function fade(part, then) {
  delete part.dataset.id;
  part.classList.add("gone");
  part.style.transform = then.toString();
  graph.prepend(part);
  part.animate({ opacity: [1, 0] }, { ...GLIDE, fill: "forwards" }).onfinish = () => part.remove();
}

/**
 * @param {string} svg
 * @param {() => void} place Fits the picture to the screen, once it has its new size.
 */
export function moveTo(svg, place) {
  picture.getAnimations({ subtree: true }).forEach((animation) => animation.cancel());
  const moves = !prefersStillness.matches && parts.size > 0 && parts.size <= MOST_MOVING;
  const outlines = new Map(moves ? [...parts].map(([id, part]) => [id, outline(part)]) : []);
  const before = toScreen();
  const gone = replaceParts(svg);
  place();
  if (!moves) return;
  const then = toScreen().inverse().multiply(before);
  const canBend = CSS.supports("d", 'path("M0,0")');
  for (const [id, part] of parts) {
    const old = outlines.get(id);
    if (old && !part.classList.contains("edge")) glide(part, old, then);
    else if (old?.line.length && part.querySelector("path") && canBend) bend(part, old, then);
    else part.animate({ opacity: [0, 0, 1] }, GLIDE);
  }
  gone.forEach((part) => fade(part, then));
}

/** @param {(id: string, part: SVGGElement) => void} visit */
export function eachPart(visit) {
  parts.forEach((part, id) => visit(id, part));
}
