// What every report would have cost: a curve on the line, a heat map in the plane, and coloured nodes on a network.

import { amount, html, roughly, svg, times } from "./dom.js";
import { gutterFor, MapView, placeText, ticks } from "./map.js";
import { draw, shape } from "./marks.js";

const NEUTRAL = [238, 238, 238], GOOD = [0, 135, 98], BAD = [150, 70, 160];

// `worth` runs from -1, the worst for this player, to 1, the best.
function colour(worth) {
  const end = worth > 0 ? GOOD : BAD;
  return `rgb(${NEUTRAL.map((from, at) => Math.round(from + (end[at] - from) * Math.abs(worth)))})`;
}

function paint(board, grid, worths) {
  const { map } = board;
  if (map.kind === "network") {
    const r = Math.min(9, Math.max(2.5, 60 / Math.sqrt(worths.length)));
    return board.shading.replaceChildren(...worths.map((worth, at) => {
      const [cx, cy] = board.toScreen(map.places[grid.nodes?.[at] ?? at]);
      return svg("circle", { cx, cy, r, fill: colour(worth), class: "priced" });
    }));
  }
  // The cell around the `at`th value along an axis, cut off at the map's edge.
  const span = (axis, at) => [at - 0.5, at + 0.5].map((edge) =>
    map.low[axis] + (map.high[axis] - map.low[axis]) * Math.min(1, Math.max(0, edge / (grid.side - 1))));
  board.shading.replaceChildren(...worths.map((worth, at) => {
    const across = span(0, Math.floor(at / grid.side)), up = span(1, at % grid.side);
    const [x, y] = board.toScreen([across[0], up[1]]), [right, bottom] = board.toScreen([across[1], up[0]]);
    return svg("rect", { x, y, width: right - x, height: bottom - y, fill: colour(worth), class: "cell" });
  }));
}

// `values` are at even steps along the line, and `marks` are [kind, place, value].
function plot(element, map, { values, marks, level, leastRange, title }) {
  const [width, height, right, top, bottom] = [340, 190, 324, 34, 166];
  const all = [...values, ...marks.map(([, , value]) => value)];
  const spare = Math.max(0, leastRange - (Math.max(...all) - Math.min(...all))) / 2;
  const low = Math.max(0, Math.min(...all) - spare), high = Math.max(Math.max(...all) + spare, low + leastRange);
  const costTicks = ticks(low, high, 4), left = 8 + gutterFor(costTicks);
  const x = (place) => left + ((right - left) * (place - map.low[0])) / (map.high[0] - map.low[0]);
  const y = (value) => bottom - 12 - ((bottom - 12 - top) * (value - low)) / (high - low);
  const line = (points, kind) => svg("polyline", { points: points.join(" "), class: kind });
  const text = (at, up, words, kind) => svg("text", { x: at, y: up, class: kind }, String(words));
  element.setAttribute("viewBox", `0 0 ${width} ${height}`);
  element.replaceChildren(
    text(2, 13, title, "heading"),
    ...costTicks.flatMap((tick) => [line([[left, y(tick)], [right, y(tick)]], "grid"), text(left - 14, y(tick) + 4, tick, "tick end")]),
    ...ticks(map.low[0], map.high[0]).map((tick) => text(x(tick), bottom + 17, tick, "tick")),
    line([[left, bottom], [right, bottom]], "axis"),
    ...(level === undefined ? [] : [line([[left, y(level)], [right, y(level)]], "level")]),
    line(values.map((value, at) => [left + ((right - left) * at) / (values.length - 1), y(value)]), "curve"),
    ...marks.map(([kind, place, value]) => shape(kind, [x(place), y(value)], kind === "report" ? 0.7 : 1)),
  );
}

function fillScale(element, stops) {
  const swatch = ([worth, words]) => html("span", { class: "entry" }, svg("svg", { viewBox: "0 0 10 10", class: "icon swatch", "aria-hidden": true }, svg("rect", { width: 10, height: 10, fill: colour(worth) })), ` ${words}`);
  element.replaceChildren(...stops.map(swatch));
}

// For a screen reader: where the values are least and greatest, and on a line what they are at five places.
function curveText(map, grid, values, words) {
  const along = (axis, at) => map.low[axis] + ((map.high[axis] - map.low[axis]) * at) / (grid.side - 1);
  const place = (at) => placeText(map, { network: () => map.names[grid.nodes?.[at] ?? at], line: () => along(0, at), plane: () => [along(0, Math.floor(at / grid.side)), along(1, at % grid.side)] }[map.kind]());
  const [least, most] = [Math.min(...values), Math.max(...values)], entry = (at) => `${words(values[at])} at ${place(at)}`;
  if (least === most) return `${words(least)} everywhere.`;
  const samples = map.kind === "line" ? ` Along the road: ${[0, 1, 2, 3, 4].map((part) => entry(Math.round((part * (values.length - 1)) / 4))).join("; ")}.` : "";
  return `from ${entry(values.indexOf(least))} to ${entry(values.indexOf(most))}.${samples}`;
}

export function drawCostCurve(element, scale, map, { you, curve, grid, facilities }) {
  const { step, levels, best } = curve, cost = (level) => Math.max(0, you.truth_cost + step * level);
  element.setAttribute("aria-label", `What you would have paid, for each report: ${curveText(map, grid, levels.map(cost), amount)} The truth costs ${amount(you.truth_cost)}.`);
  if (map.kind === "line") {
    const marks = [["home", you.home, you.truth_cost], ["report", you.report, cost(Math.round(-you.gain / step))], ["best", best ?? you.home, cost(curve.best_level)]];
    // Under the mean the steps are too fine to see.
    const stepsShow = Math.max(...levels) - Math.min(...levels) < 40;
    scale.replaceChildren(stepsShow ? `The curve is rounded to steps of ${roughly(step)}.` : "");
    return plot(element, map, { values: levels.map(cost), marks, level: you.truth_cost, leastRange: 4 * step, title: "What you would have paid, for each report" });
  }
  const least = Math.min(0, curve.best_level, ...levels), most = Math.max(0, ...levels), board = new MapView(element, map, 340, 340);
  paint(board, grid, levels.map((level) => (level < 0 ? level / least : level && -level / most)));
  draw(board, { pairs: [[you.home, you.report]], facilities, best: [best ?? you.home] });
  fillScale(scale, [
    ...(least ? [[1, `saves ${roughly(-least * step)}`]] : []),
    [0, "about as good as the truth"],
    ...(most ? [[-1, `costs ${roughly(most * step)} more`]] : []),
  ]);
}

export function drawDamage(element, scale, map, { you, attack, grid, town }) {
  const { levels, least, most, best } = attack, votes = you.default ? [] : [you.report];
  const damages = levels.map((level) => least + ((most - least) * level) / 100);
  element.setAttribute("aria-label", `The damage of each spot: ${most === null ? "without bound at the worst." : curveText(map, grid, damages, times)}`);
  if (map.kind === "line" && most !== null) {
    const marks = [...votes.map((vote) => ["report", vote, you.damage]), ...(best === null ? [] : [["best", best, most]])];
    scale.replaceChildren();
    return plot(element, map, { values: damages, marks, leastRange: 0.02, title: "The damage of each spot" });
  }
  const board = new MapView(element, map, 340, map.kind === "line" ? 130 : 340);
  if (map.kind !== "line") paint(board, grid, levels.map((level) => level / 100));
  draw(board, { homes: town, votes, best: best === null || map.kind === "line" ? [] : [best] });
  fillScale(scale, [[0, `least damage, ${times(least)}`], [1, `most damage, ${times(most)}`]]);
}
