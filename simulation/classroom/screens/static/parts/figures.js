// What the teacher and the projector both show: costs by round, the leaders, the debrief, the QR code.

import { $, changed, count, fillTable, html, ratio, svg } from "./dom.js";
import { request } from "./link.js";

// Earlier rounds make way, so that labels stay whole.
const NARROWEST_SLOT = 68;

// Lines of at most `room` letters, broken at spaces and after hyphens.
function wrapped(words, room) {
  const lines = [""];
  for (const word of words.replaceAll(" = ", "\u00a0=\u00a0").match(/[^ -]+[ -]*/g) ?? []) {
    if (lines[lines.length - 1] && (lines[lines.length - 1] + word).trim().length > room) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines;
}

function drawCosts(element, allRounds, nameOf, [width, height]) {
  const history = allRounds.slice(-Math.max(1, Math.floor(width / NARROWEST_SLOT))), bottom = height - 20;
  const slot = width / Math.max(history.length, 5), parts = [];
  const text = (x, y, words, kind = "tick") => svg("text", { x, y, class: kind }, String(words));
  let top = 0;
  history.forEach((row, index) => {
    if (index && nameOf(history[index - 1]) === nameOf(row)) return;
    const next = history.findIndex((later, at) => at > index && nameOf(later) !== nameOf(row)), x = slot * index;
    const lines = wrapped(nameOf(row), ((next < 0 ? width - x : slot * (next - index)) - 6) / 6.6);
    parts.push(svg("polyline", { points: `${x},0 ${x},${bottom}`, class: "grid" }), ...lines.map((line, at) => text(x + 4, 12 + 13 * at, line, "stage")));
    top = Math.max(top, 24 + 13 * lines.length);
  });
  const tallest = Math.max(1, ...history.map((row) => row.ratio ?? 1));
  // A bound far above the bars would flatten them.
  const fits = (row) => row.bound !== null && row.bound <= 1.5 * tallest;
  const most = Math.max(tallest, ...history.filter(fits).map((row) => row.bound)), y = (value) => bottom - (value / most) * (bottom - top);
  history.forEach((row, index) => {
    const x = slot * index, value = row.ratio ?? most;
    const bar = (from, to, kind) => svg("rect", { x: x + slot * 0.15, width: slot * 0.7, y: y(to), height: Math.max(0, y(from) - y(to)), class: kind });
    parts.push(bar(0, 1, "least"), bar(1, value, "extra"), text(x + slot / 2, bottom - 5, row.ratio === null ? "×∞" : `×${ratio(value)}`, "on-bar"), text(x + slot / 2, bottom + 16, `round ${row.round}`));
    if (fits(row)) parts.push(svg("polyline", { points: `${x + 4},${y(row.bound)} ${x + slot - 4},${y(row.bound)}`, class: "bound" }), text(x + slot / 2, y(row.bound) - 5, `bound ${ratio(row.bound)}`));
  });
  element.setAttribute("viewBox", `0 0 ${width} ${height}`);
  element.setAttribute("aria-label", history.map((row) => `Round ${row.round}: ${ratio(row.ratio)} times the best possible.`).join(" "));
  element.replaceChildren(...parts);
}

// Players who are level share one row. Where it is too long, the names give way and not their number.
function placeRow({ rank, names, tied, points }) {
  const rest = tied > names.length ? `and ${count(tied - names.length)} more` : "";
  const parts = [`${count(rank)}${tied > 1 ? "=" : "."} `, html("bdi", {}, names.join(", ")), ` ${rest}`];
  return [html("div", { class: "place" }, ...parts), points?.toFixed(1) ?? ""];
}

// `size` is the chart's, in units of which a label is 12 high.
export function showFigures(view, size = [520, 230]) {
  if (!changed("figures", [size, view.history, view.podium, view.debrief, view.attacks])) return;
  // The class knows a rule by its stage's title, and has never seen the mechanism's name.
  const nameOf = ({ round, mechanism }) => view.titles[round] ?? mechanism;
  const named = (round, mechanism) => {
    const name = nameOf({ round, mechanism });
    return name.includes(mechanism) ? name : html("span", {}, `${name} `, html("small", {}, mechanism));
  };
  drawCosts($("costs"), view.history, nameOf, size);
  fillTable($("leaders"), ["Player", "Points"], view.podium.map(placeRow));
  const lies = view.debrief.map((row) => [
    named(view.history.find(({ mechanism }) => mechanism === row.mechanism).round, row.mechanism),
    `${count(row.lies)} of ${count(row.reports)}`, count(row.paid), count(row.backfired),
    ...[row.could_gain, row.could_gain_alone].map((some) => (some === null ? "–" : count(some))), ratio(row.class_ratio), ratio(row.truthful_ratio),
    ratio(row.best_response_ratio) + (row.best_response_settled ? "" : "*"),
  ]);
  const attacks = view.attacks.map((row) => [
    html("span", {}, `${row.round}. `, named(row.round, row.mechanism)), `${row.wrong} of ${row.predictions}`, ...[row.class_ratio, row.worst_found, row.bound, row.asking_everybody].map(ratio),
  ]);
  fillTable($("debrief-table"), ["Rule", "Lies", "Paid", "Backfired", "Could gain", "If alone", "This class", "All honest", "All best-respond"], lies);
  fillTable($("attack-table"), ["Round", "Wrong", "This class", "Worst found", "Proven bound", "Ask everybody"], attacks);
  $("debrief-table").hidden = $("could").hidden = !lies.length;
  $("attack-table").hidden = !attacks.length;
  $("unsettled").hidden = view.debrief.every((row) => row.best_response_settled);
}

export async function showCode(view, key) {
  if (!changed("address", view.address)) return;
  try {
    $("qr").src = URL.createObjectURL(await (await request("qr", key)).blob());
  } catch {
    changed("address", null); // The next view tries again.
  }
}
