// The line, the plane or the network as SVG: its ground, and where a point lies on it.

import { svg } from "./dom.js";

// On a line each kind of mark has a lane, so that none hides another. Heaps grow up from it.
const LANES = { facility: 0.16, home: 0.42, report: 0.66, axis: 0.8 };
const MARGIN = 26;
const FIXTURES = { sites: "M-3-3h6v6h-6Z", existing: "M0-9 8 5H-8Z" };

export function placeText(map, point) {
  if (map.kind === "network") return map.labels?.[String(point)] ?? String(point);
  const parts = [point].flat().map((value) => String(Number(value.toFixed(Math.min(20, Math.max(0, map.digits + 1))))));
  return parts.length > 1 ? `(${parts.join(",\u00a0")})` : parts[0];
}

export function placesText(map, points) {
  const inOrder = map.kind === "line" ? [...points].sort((a, b) => a - b) : points;
  return inOrder.map((point) => placeText(map, point)).join(map.labels ? "; " : " and ");
}

// A map of only the part around these points, or null if they fill much of the whole.
export function closeUp(map, points) {
  if (map.kind !== "plane") return null;
  const ends = (pick) => [0, 1].map((axis) => pick(...points.map((point) => point[axis])));
  const [low, high] = [ends(Math.min), ends(Math.max)], half = 0.65 * Math.max(high[0] - low[0], high[1] - low[1]);
  if (!half || half > 0.2 * Math.max(map.high[0] - map.low[0], map.high[1] - map.low[1])) return null;
  const corner = (sign) => low.map((least, axis) => (least + high[axis]) / 2 + sign * half);
  return { ...map, low: corner(-1), high: corner(1) };
}

export function ticks(low, high, most = 5) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999), found = [];
  for (let at = Math.ceil(low / step); at * step <= high + step / 1e6; at++) found.push(Number((at * step).toPrecision(12)));
  // One tick gives no scale.
  return found.length < 2 && most < 10 ? ticks(low, high, 2 * most) : found;
}

// The room that an upright axis needs for these ticks.
export const gutterFor = (values) => 10 + 7.7 * Math.max(3, ...values.map((value) => String(value).length));

export class MapView {
  // The picture is `width` units wide, and at most `height` high.
  constructor(element, map, width, height, lanes = LANES) {
    this.lanes = lanes;
    this.element = element;
    this.map = map;
    const [across, up] = map.high.map((high, axis) => high - map.low[axis]);
    const gutter = map.kind === "plane" ? gutterFor(ticks(map.low[1], map.high[1])) : MARGIN;
    this.unit = Math.min((width - gutter - MARGIN) / (across || 1e-9), up ? (height - 2 * MARGIN) / up : Infinity);
    this.height = map.kind === "line" ? height : up * this.unit + 2 * MARGIN;
    this.left = (width + gutter - MARGIN - across * this.unit) / 2;
    this.places = new Map((map.names || []).map((name, index) => [String(name), map.places[index]]));
    [this.shading, this.marks] = [svg("g"), svg("g")];
    element.setAttribute("viewBox", `0 0 ${width} ${this.height}`);
    // Colours go under a plane's grid, and over a network's nodes.
    element.replaceChildren(...(map.kind === "network" ? [...this.ground(), this.shading] : [this.shading, ...this.ground()]), ...this.fixtures(), this.marks);
  }

  // The sites on which a facility may stand, and the facilities that stand already.
  fixtures() {
    return Object.entries(FIXTURES).flatMap(([kind, d]) => this.map[kind].filter((point) => this.holds(point)).map((point) =>
      svg("path", { d, class: kind, transform: `translate(${this.spot(point, "axis")})` })));
  }

  toScreen([x, y]) {
    return [this.left + (x - this.map.low[0]) * this.unit, this.height - MARGIN - (y - this.map.low[1]) * this.unit];
  }

  spot(point, kind) {
    if (this.map.kind === "line") return [this.toScreen([point, 0])[0], this.lanes[kind] * this.height];
    return this.toScreen(this.map.kind === "network" ? this.places.get(String(point)) : point);
  }

  holds(point) {
    return this.map.kind !== "plane" || point.every((value, axis) => this.map.low[axis] <= value && value <= this.map.high[axis]);
  }

  ground() {
    const { map } = this, line = (points, kind) => svg("polyline", { points: points.join(" "), class: kind });
    const label = (x, y, text, kind = "tick") => svg("text", { x, y, class: kind }, String(text));
    if (map.kind === "network") {
      const dot = ([cx, cy]) => svg("circle", { cx, cy, r: map.places.length > 200 ? 1.2 : 3, class: "node" });
      const streets = map.streets.map((street) => line(street.map((point) => this.toScreen(point)), "street"));
      return [...streets, ...map.places.map((place) => dot(this.toScreen(place)))];
    }
    const [left, bottom] = this.toScreen(map.low), [right, top] = this.toScreen(map.high);
    const [from, to] = map.kind === "line" ? [6, this.lanes.axis * this.height] : [top, bottom];
    const parts = ticks(map.low[0], map.high[0]).flatMap((tick) => {
      const x = this.toScreen([tick, 0])[0];
      return [line([[x, from], [x, to]], "grid"), label(x, to + 18, tick)];
    });
    if (map.kind === "line") return [...parts, line([[left, to], [right, to]], "axis")];
    for (const tick of ticks(map.low[1], map.high[1])) {
      const y = this.toScreen([0, tick])[1];
      parts.push(line([[left, y], [right, y]], "grid"), label(left - 6, y + 4, tick, "tick end"));
    }
    return [...parts, svg("rect", { x: left, y: top, width: right - left, height: bottom - top, class: "axis" })];
  }

  // How far a finger is from a point, in the picture's units.
  reach(event, point) {
    const { x, y } = this.under(event), [across, up] = this.spot(point, "home");
    return Math.hypot(across - x, this.map.kind === "line" ? 0 : up - y);
  }

  under(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.element.getScreenCTM().inverse());
  }

  // The report under a finger. Close to `home` it snaps there, since the truth is hard to hit.
  pick(event, home) {
    const { map } = this, { x, y } = this.under(event);
    if (map.kind === "network") {
      const away = map.places.map((place) => this.toScreen(place)).map(([across, up]) => Math.hypot(across - x, up - y));
      return map.names[away.indexOf(Math.min(...away))];
    }
    if (home !== null && this.reach(event, home) < 5) return home;
    return this.inside([(x - this.left) / this.unit + map.low[0], (this.height - MARGIN - y) / this.unit + map.low[1]]);
  }

  // The report one step from `point` in a direction, for the arrow keys. In homework, the map has a grid's `side` or its `spots`.
  step(point, [right, up]) {
    const { map } = this;
    if (map.kind !== "network") {
      const moves = map.kind === "line" ? [right + up] : [right, up];
      return this.inside([point].flat().map((value, axis) => value + (moves[axis] * (map.high[axis] - map.low[axis])) / ((map.side ?? 101) - 1)));
    }
    const [x, y] = this.places.get(String(point));
    const effort = (name) => {
      const [toX, toY] = this.places.get(String(name)), ahead = (toX - x) * right + (toY - y) * up;
      return ahead > 0 ? ahead + 2 * Math.abs((toX - x) * up - (toY - y) * right) : Infinity;
    };
    return (map.spots ?? map.names).reduce((best, name) => (effort(name) < effort(best) ? name : best), point);
  }

  inside(coordinates) {
    const { low, high, digits } = this.map;
    const rounded = (value) => (digits < 0 ? Math.round(value / 10 ** -digits) * 10 ** -digits : Number(value.toFixed(digits)));
    const point = low.map((least, axis) => Math.min(high[axis], Math.max(least, rounded(coordinates[axis]))));
    return point.length > 1 ? point : point[0];
  }
}
