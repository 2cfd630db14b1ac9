// The data that `page.rs` puts in the page, and how to make elements of it. Users' text is only ever set as text.

/**
 * @typedef {{name: string, level: number}} Round
 *
 * @typedef {object} Frame
 * @property {string} svg
 * @property {Round | null} round
 * @property {string} caption
 * @property {string | null} next The rule of the step that is marked.
 * @property {string[]} notes
 * @property {string[] | null} term Every second part is marked.
 * @property {{state: string, cells: string[], head: number} | null} tape
 * @property {[level: number | null, count: number][]} nodes
 * @property {{sign: string, meaning: string, colour: string}[]} keys
 * @property {Record<string, number | null>} places By a node's id: its excerpt, or null if it is generated.
 *
 * @typedef {object} Row The term at the start, or at the end of a round.
 * @property {Round | null} round
 * @property {number} steps
 * @property {number[]} sizes
 * @property {number[]} widths
 * @property {{boxes: number[], length: number, tag: string | null, times: number}[]} traces
 * @property {number} moreTraces
 * @property {Record<number, {kind: string, definition: string, place: number | null}>} boxes
 *
 * @typedef {object} Film
 * @property {string} title
 * @property {string[]} colours
 * @property {Frame[]} frames
 * @property {{rows: Row[], isWhole: boolean} | null} summary
 * @property {{place: string, parts: string[]}[]} excerpts
 */

export const SVG = "http://www.w3.org/2000/svg";

/** @type {Film} */
export const film = JSON.parse(byId("film").textContent ?? "");

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} tag
 * @param {(string | Node)[]} children
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * A text of which every second part is marked.
 * @param {string[]} parts
 */
export function marked(parts) {
  return parts.map((part, index) => (index % 2 ? make("mark", part) : part));
}

/** @param {number | null} level */
export function colour(level) {
  return film.colours[(level ?? 0) % film.colours.length];
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en");
}
