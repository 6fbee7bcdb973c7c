// Homes, reports, predictions and facilities on a map. Marks on one spot become a heap with a count.

import { count, html, svg } from "./dom.js";
import { bins, heaps, Room } from "./heaps.js";
import { placesText, placeText } from "./map.js";

const SHAPES = {
  home: "M-9 9V-2L0-11 9-2V9Z",
  report: "M0-10 10 0 0 10-10 0Z",
  facility: "M0-14 4-5 14-4 6 2 9 12 0 7-9 12-6 2-14-4-4-5Z",
  optimum: "M-16 0a16 16 0 1 0 32 0a16 16 0 1 0-32 0",
  best: "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0M-9 0a9 9 0 1 1 18 0a9 9 0 1 1-18 0",
  bin: "M-10-10h20v20h-20Z",
  right: "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
  wrong: "M-11-7-7-11 0-4 7-11 11-7 4 0 11 7 7 11 0 4-7 11-11 7-4 0Z",
};
const LANE_OF = { optimum: "facility", right: "prediction", wrong: "prediction" };
// In the picture's units: marks nearer than this share a heap.
const CELL = { line: 16, plane: 14, network: 12 };
const MOST_COUNTS = 12, MOST_CROWDS_NAMED = 4;
// More marks of a kind than this are counted in equal bins, at least this wide.
const MOST_HEAPED = 60, NARROWEST_BIN = { line: 14, plane: 9 };
// From the bottom of the picture to its top.
const CROWDS = ["home", "report", "right", "wrong"];
const SCALES = { report: 0.6, home: 0.7, right: 0.5, wrong: 0.8 };

export const shape = (kind, [x, y], scale = 1, more = {}) =>
  svg("path", { d: SHAPES[kind], class: kind, transform: `translate(${x} ${y}) scale(${scale})`, ...more });

// Fills a legend from { kind: words }, leaving out kinds whose words are empty.
export function fillKey(element, entries) {
  const icon = (kind) => svg("svg", { viewBox: "-18 -18 36 36", class: "icon", "aria-hidden": true }, shape(kind, [0, 0]));
  const shown = Object.entries(entries).filter(([, words]) => words);
  element.replaceChildren(...shown.map(([kind, words]) => html("span", { class: "entry" }, icon(kind), ` ${words}`)));
}

// The count at the first free one of these centres, or nothing.
function tag(room, kind, size, centres) {
  const centre = room.take(count(size), centres);
  return centre ? [svg("text", { x: centre[0], y: centre[1] + 4.5, class: `tally of-${kind}` }, count(size))] : [];
}

// A round share of the map's width, so that both of its ends are centres of bins.
function binSide({ map, unit }) {
  const across = unit * (map.high[0] - map.low[0]);
  return across / ([100, 50, 25, 20, 10].find((parts) => across / parts >= NARROWEST_BIN[map.kind]) ?? 5);
}

// On a line a heap is a column, with its mark at the foot and its count on top. All lanes have one scale.
function columns(board, crowds, cell) {
  const binned = crowds.some(({ spots }) => spots.length > MOST_HEAPED), side = binSide(board), room = new Room();
  const found = crowds.flatMap(({ kind, spots }) =>
    (binned && spots.length ? bins(spots, [board.left, spots[0][1]], side) : heaps(spots, cell)).map((heap) => ({ kind, ...heap })));
  const tallest = Math.max(6, ...found.map(({ size }) => size)), width = binned ? side - 2 : 10;
  const heightOf = (size) => (binned ? 2 : 6) + ((board.lanes.room ?? 0) * board.height * size) / tallest;
  const marks = found.flatMap(({ kind, spot: [x, y], size }) => {
    const foot = shape(kind, [x, binned ? y + 4 : y], binned ? 0.4 : 0.7, { "data-count": size }), height = heightOf(size);
    if (size === 1 && !binned) return [foot];
    room.keepClear([x, y - height / 2], width, height);
    return [svg("rect", { x: x - width / 2, y: y - height, width, height, class: `column of-${kind}` }), foot];
  });
  const counted = found.filter(({ size }) => size > (binned ? tallest / 12 : 1)).sort((a, b) => b.size - a.size);
  return [...marks, ...counted.flatMap(({ kind, spot: [x, y], size }) => tag(room, kind, size, (_, up) => [[x, y - heightOf(size) - up - 3]]))];
}

// Elsewhere a heap is a bigger mark, and a hall's scattered reports shade the squares that they are in.
// The biggest carry their counts, which keep clear of the `landmarks`.
function blobs(board, crowds, cell, landmarks) {
  const room = new Room(), counted = [];
  for (const spot of landmarks) room.keepClear(spot, 26);
  if (board.map.kind === "plane") {
    // The ticks are under the map and to its left.
    const [left, bottom] = board.toScreen(board.map.low);
    room.keepClear([left, bottom + 22], Infinity, 32);
    room.keepClear([left - 22, bottom], 32, Infinity);
  }
  const marks = crowds.flatMap(({ kind, spots }) => {
    const gathered = heaps(spots, cell), shaded = kind === "report" && board.map.kind === "plane" && gathered.length > MOST_HEAPED / 2;
    const side = shaded && binSide(board), found = shaded ? bins(spots, board.toScreen(board.map.low), side) : gathered;
    const biggest = Math.max(4, found[0]?.size);
    const grown = (size) => SCALES[kind] * (found.length > MOST_HEAPED ? 0.5 : 1) + (0.7 * (Math.sqrt(size) - 1)) / (Math.sqrt(biggest) - 1);
    // Right predictions lie on their homes, whose counts they would only repeat.
    const several = kind === "right" ? [] : found.filter(({ size }) => size > 1 && (!shaded || size > spots.length / 10));
    for (const { spot, size } of several.slice(0, MOST_COUNTS)) {
      const radius = shaded ? side / 2 : 10 * grown(size);
      room.keepClear(spot, 1.6 * radius);
      counted.push({ kind, spot, size, radius });
    }
    // The outermost squares end at the map's edge.
    const square = ({ spot: [across, up], size }) => {
      const [[left, bottom], [right, top]] = [board.map.low, board.map.high].map((corner) => board.toScreen(corner));
      const [x, y] = [Math.max(left, across - side / 2), Math.max(top, up - side / 2)];
      const [width, height] = [Math.min(right, across + side / 2) - x, Math.min(bottom, up + side / 2) - y];
      return svg("rect", { x, y, width, height, class: "bin", opacity: 0.06 + (0.8 * size) / biggest, "data-count": size });
    };
    return [...found].reverse().map(shaded ? square : ({ spot, size }) => shape(kind, spot, grown(size), { "data-count": size }));
  });
  // Counts of reports take what room the others leave.
  counted.sort((a, b) => (a.kind === "report") - (b.kind === "report"));
  return [...marks, ...counted.flatMap(({ kind, spot: [x, y], size, radius }) => tag(room, kind, size, (across, up) =>
    [radius + 2, radius + 12].flatMap((gap) => [[x, y - gap - up], [x, y + gap + up], [x + gap + across, y], [x - gap - across, y]])))];
}

// Where these points are, for a screen reader: the biggest crowds, each by one of its members.
function crowdsText(board, points) {
  if (points.length <= MOST_CROWDS_NAMED) return placesText(board.map, points);
  const spots = points.map((point) => board.spot(point, "home")), found = heaps(spots, 1.5 * CELL[board.map.kind]);
  const named = found.slice(0, MOST_CROWDS_NAMED), rest = named.reduce((left, { size }) => left - size, points.length);
  const parts = named.map(({ spot, size }) => `${count(size)} near ${placeText(board.map, points[spots.findIndex((one) => String(one) === String(spot))])}`);
  return [...parts, ...(rest ? [`${count(rest)} elsewhere`] : [])].join(", ");
}

// The words that stand for what `draw` shows.
export function describe(board, { pairs = [], predictions = [], homes = [], votes = [], facilities = [], optimum = [] }) {
  const { map } = board, corner = (point) => placeText(map, point);
  const kinds = {
    Facilities: facilities,
    "Standing already": map.existing,
    Sites: map.sites,
    "Best possible": optimum,
    Homes: [...homes, ...pairs.map(([home]) => home)],
    Reports: pairs.map(([, report]) => report),
    Votes: votes,
    "Wrong predictions": predictions.filter((row) => row[2]).map((row) => row[1]),
  };
  const ground = map.kind === "network" ? `A network of ${count(map.names.length)} places.` : `A ${map.kind === "line" ? "road" : "map"} from ${corner(map.low)} to ${corner(map.high)}.`;
  return [ground, ...Object.entries(kinds).filter(([, points]) => points.length).map(([kind, points]) => `${kind}: ${crowdsText(board, points)}.`)].join(" ");
}

// `pairs` are [home, report] and `predictions` are [home, prediction, whether it is wrong]. A line leads
// from a home to a lie, or to a wrong prediction. `homes` and `votes` stand alone.
export function draw(board, { pairs = [], predictions = [], homes = [], votes = [], facilities = [], optimum = [], best = [] }, cell = CELL[board.map.kind]) {
  const onLine = board.map.kind === "line";
  const at = (point, kind) => board.spot(point, LANE_OF[kind] ?? kind);
  const spotsOf = (kind, points) => points.filter((point) => board.holds(point)).map((point) => at(point, kind));
  const single = (kind, points) => spotsOf(kind, points).map((spot) => shape(kind, spot));
  const links = (ends, kind) => {
    const inside = ends.filter(([home, end]) => board.holds(home) && board.holds(end));
    const lines = [...new Set(inside.map(([home, end]) => `${at(home, "home").map(Math.round)} ${at(end, kind).map(Math.round)}`))];
    return lines.map((points) => svg("polyline", { points, class: `link to-${kind}`, opacity: Math.min(0.45, Math.max(0.02, 5 / lines.length)) }));
  };
  const drop = (point) => svg("polyline", { points: `${at(point, "facility")} ${at(point, "axis")}`, class: "drop" });

  const sent = pairs.filter(([, report]) => report !== null), lies = sent.filter(([home, report]) => String(home) !== String(report));
  const [right, wrong] = [false, true].map((verdict) => predictions.filter(([, , isWrong]) => isWrong === verdict));
  const second = (rows) => rows.map((row) => row[1]);
  const points = { report: [...votes, ...second(onLine ? sent : lies)], home: [...homes, ...pairs.map(([home]) => home)], right: second(right), wrong: second(wrong) };
  const crowds = CROWDS.map((kind) => ({ kind, spots: spotsOf(kind, points[kind]) }));
  // On a student's own map, the one home and the one report are drawn at full size.
  const lone = board.lanes.room ? [] : crowds.filter(({ spots }) => spots.length === 1);
  const many = crowds.filter((crowd) => !lone.includes(crowd));
  const marks = [
    ...(onLine ? facilities.map(drop) : []),
    ...links(lies, "report"),
    ...links(wrong, "wrong"),
    ...(onLine ? columns(board, many, cell) : blobs(board, many, cell, spotsOf("facility", [...facilities, ...optimum]))),
    ...lone.map(({ kind, spots: [spot] }) => shape(kind, spot)),
    ...single("optimum", optimum),
    ...single("facility", facilities),
    ...single("best", best),
  ];
  // Shaded squares go under all else, and counts on top.
  const layer = (mark) => (mark.tagName === "text") - mark.classList.contains("bin");
  board.marks.replaceChildren(...marks.sort((a, b) => layer(a) - layer(b)));
}
