// What stands beside the picture: the term, the source, the paper's figures and traces, the chart and the legend.

import { SVG, byId, colour, film, grouped, make, marked } from "./film.js";

/** @typedef {import("./film.js").Frame} Frame */
/** @typedef {import("./film.js").Row} Row */

/** The levels that the table of rounds has room for. */
const SHOWN_LEVELS = 12;

const cursor = document.createElementNS(SVG, "line");
const levels = [...new Set(film.frames.flatMap((frame) => frame.nodes.map(([level]) => level)))];
levels.sort((one, other) => (one ?? 0) - (other ?? 0));

/** @param {number | null} index Into the excerpts, or null for generated code. */
export function showSource(index) {
  const excerpt = index === null ? null : film.excerpts[index];
  byId("place").textContent = excerpt?.place ?? "";
  byId("source").replaceChildren(...marked(excerpt?.parts ?? ["This is generated code, which has no source."]));
  byId("source").classList.toggle("absent", !excerpt);
  byId("source").scrollIntoView({ block: "nearest" });
}

/**
 * The row of the paper's steps that goes with a frame. A graph may take other sweeps than they do.
 * @param {number} index
 */
function rowOf(index) {
  const rows = film.summary?.rows ?? [];
  const round = film.frames.slice(0, index + 1).findLast((frame) => frame.round)?.round;
  if (!round) return rows[0];
  return rows.find((row) => row.round?.name === round.name) ?? rows.find((row) => row.round?.level === round.level);
}

/**
 * @param {string} id
 * @param {"sizes" | "widths"} field
 * @param {Row | undefined} current
 */
function showFigures(id, field, current) {
  const rows = film.summary?.rows ?? [];
  const depth = Math.max(...rows.map((row) => row[field].length));
  // Nothing changes above a round's own level, so a deep term shows the levels from there.
  const first = Math.max(0, Math.min(current?.round?.level ?? 0, depth - SHOWN_LEVELS));
  const shown = Array.from({ length: Math.min(depth, SHOWN_LEVELS) }, (_, at) => first + at);
  const headings = shown.map((level) => {
    const heading = make("th", String(level));
    heading.style.background = colour(level);
    return heading;
  });
  const lines = rows.map((row) => {
    const cells = shown.map((level) => make("td", grouped(row[field][level] ?? 0)));
    const line = make("tr", make("th", row.round?.name ?? "start"), ...cells);
    line.setAttribute("aria-current", String(row === current));
    return line;
  });
  byId(id).replaceChildren(make("tr", make("th", "level"), ...headings), ...lines);
}

/** @param {Row | undefined} row */
function showTraces(row) {
  // Before the first round, the traces to look out for are its own.
  const shown = row && !row.round ? film.summary?.rows[1] : row;
  byId("traces-round").textContent = shown?.round ? `at the end of ${shown.round.name}` : "";
  /** @param {number} number */
  const box = (number) => {
    const { kind = "", definition = "", place = null } = shown?.boxes[number] ?? {};
    const button = make("button", `#${number} `, make("small", `${kind} ${definition}`));
    button.addEventListener("click", () => showSource(place));
    return button;
  };
  const items = (shown?.traces ?? []).map(({ boxes, length, tag, times }) => {
    const chain = boxes.flatMap((number, at) => (at ? [" ← ", box(number)] : [box(number)]));
    const rest = length > boxes.length ? ` ← … (${grouped(length)} in all)` : "";
    return make("li", ...chain, rest, make("small", `${times > 1 ? ` ×${grouped(times)}` : ""}${tag ? ` tag ${tag}` : ""}`));
  });
  if (shown?.moreTraces) items.push(make("li", `and ${grouped(shown.moreTraces)} more`));
  if (items.length === 0) items.push(make("li", shown ? "No box is plugged into another." : "None."));
  byId("traces").replaceChildren(...items);
}

/** @param {Frame["tape"]} tape */
function showTape(tape) {
  const cells = (tape?.cells ?? []).map((symbol, at) => {
    const cell = make("kbd", symbol);
    cell.classList.toggle("head", at === tape?.head);
    return cell;
  });
  byId("tape").replaceChildren(...(tape ? ["state ", make("b", tape.state), " ", ...cells] : []));
}

/** @param {number} index */
export function showPanel(index) {
  const frame = film.frames[index];
  byId("term").replaceChildren(...marked(frame.term ?? ["Too large to show."]));
  byId("term").classList.toggle("absent", frame.term === null);
  const redex = byId("term").querySelector("mark");
  byId("term").scrollTop = redex ? redex.offsetTop - 24 : 0;
  showTape(frame.tape);
  if (film.summary) {
    const row = rowOf(index);
    showFigures("sizes", "sizes", row);
    showFigures("widths", "widths", row);
    showTraces(row);
  }
  const counts = new Map(frame.nodes);
  const items = levels.map((level) => {
    const item = make("li", `${level === null ? "nodes" : `level ${level}`}: ${grouped(counts.get(level) ?? 0)}`);
    item.style.background = colour(level);
    return item;
  });
  byId("levels").replaceChildren(...items);
  const keys = frame.keys.flatMap((key) => {
    const sign = make("dt", key.sign);
    sign.style.color = key.colour;
    return [sign, make("dd", key.meaning)];
  });
  byId("keys").replaceChildren(...keys);
  for (const end of ["x1", "x2"]) cursor.setAttribute(end, String(((index + 0.5) * 1000) / film.frames.length));
}

/** Stacks the levels, the shallowest at the bottom, with a column for each frame. */
function drawChart() {
  const counts = film.frames.map((frame) => new Map(frame.nodes));
  const peak = Math.max(1, ...film.frames.map((frame) => frame.nodes.reduce((sum, [, count]) => sum + count, 0)));
  /** @param {number[]} heights */
  const edge = (heights) =>
    heights.flatMap((height, at) => [at, at + 1].map((x) => `${(x * 1000) / counts.length},${100 - (height * 96) / peak}`));
  let below = counts.map(() => 0);
  for (const level of levels) {
    const above = below.map((height, at) => height + (counts[at].get(level) ?? 0));
    const band = document.createElementNS(SVG, "polygon");
    band.setAttribute("points", [...edge(above), ...edge(below).reverse()].join(" "));
    band.setAttribute("fill", colour(level));
    byId("chart").append(band);
    below = above;
  }
  cursor.setAttribute("y2", "100");
  byId("chart").append(cursor);
  byId("peak").textContent = `peak ${grouped(peak)}`;
}

export function setUpPanel() {
  byId("argument").hidden = film.summary === null;
  byId("cut-short").hidden = film.summary?.isWhole !== false;
  byId("tape").hidden = !film.frames.some((frame) => frame.tape);
  drawChart();
}
