// A round's result for the whole class: on the projector, and under a practising player's own.

import { $, amount, count, ratio, say, svg } from "./dom.js";
import { closeUp, MapView, placesText, placeText } from "./map.js";
import { describe, draw, fillKey } from "./marks.js";

const CLOSE_UP_CELL = 36;

// A line's lanes, as shares of its height. `room` is for the tallest heap, with its count clear of the lane above.
function lanesOf(height, predicted) {
  const kinds = [...(predicted ? ["prediction"] : []), "home", "report"], [top, axis] = [28, height - 22];
  const pitch = (axis - 10 - top) / kinds.length, feet = kinds.map((kind, at) => [kind, top + pitch * (at + 1)]);
  const lanes = [["facility", 17], ...feet, ["axis", axis], ["room", Math.max(8, pitch - 27)]];
  return Object.fromEntries(lanes.map(([kind, level]) => [kind, level / height]));
}

function marksOf({ facilities, optimum_facilities: optimum, pairs, predictions, attack, town, votes }) {
  if (!attack) return { facilities, optimum, pairs, predictions };
  const moved = new Set(attack.victims);
  return { facilities, optimum, votes, homes: town, predictions: town.map((home, at) => [home, moved.has(at) ? attack.spot : home, moved.has(at)]) };
}

// `row` has the whole class's totals.
function outcomeText(result, row, map) {
  const { facilities, attack, group, groups } = result;
  const against = (value) => (value === null ? "where 0 was possible" : `${ratio(value)} times the best possible`);
  const where = `${facilities.length > 1 ? "The facilities go" : "The facility goes"} to ${placesText(map, facilities)}.`;
  const total = result.lottery ? `This draw's ${map.cost} is ${amount(result.drawn_cost)}; the average draw's is` : `The ${map.cost} is`;
  const cost = `${total} ${amount(result.social_cost)}, ${against(result.ratio)}.`;
  const lied = !attack && row.reported > 1 ? ` Students who lied: ${count(row.lied)} of ${count(row.reported)}.` : "";
  if (groups > 1) return `The whole class, in ${count(groups)} groups: ${against(row.ratio)}.${lied}\nGroup ${group}: ${where} ${cost}`;
  if (!attack) return `${where}${lied} ${cost}`;
  const vote = attack.spot === null ? "Nobody voted, so every prediction is right." : `The vote moves ${attack.wrong} of the ${result.town.length} predictions to ${placeText(map, attack.spot)}.`;
  return `${vote} ${cost}`;
}

// The attack's damage as a bar, beside the rule's proven bound and beside asking everybody.
function drawGauge(element, { ratio: damage, attack }, width) {
  const rows = [
    ["This attack", damage, "extra"],
    ["The worst spot found", attack.most, "extra faint"],
    ["Asking everybody instead", attack.asking_everybody, "least"],
  ].filter(([, value]) => value !== null);
  const { bound } = attack, [left, right, pitch] = [170, width - 45, 19], bottom = 18 + pitch * rows.length;
  const longest = Math.max(1.05, ...rows.map(([, value]) => value));
  // A bound far beyond the bars would shrink them to nothing.
  const fits = bound !== null && bound - 1 < 5 * (longest - 1), note = bound === null ? "This rule has no proven bound." : `Proven bound: ×${ratio(bound)}, far off this scale`;
  const most = Math.max(longest, fits ? bound : 1), x = (value) => left + ((right - left) * (value - 1)) / (most - 1);
  const text = (at, y, words, kind) => svg("text", { x: at, y, class: kind }, words);
  element.setAttribute("viewBox", `0 0 ${width} ${bottom}`);
  element.setAttribute("aria-label", [...rows, ...(bound === null ? [] : [["Proven bound", bound]])].map(([name, value]) => `${name}: ${ratio(value)} times the best possible.`).join(" "));
  element.replaceChildren(
    ...rows.flatMap(([name, value, kind], at) => {
      const y = 19 + pitch * at;
      return [text(left - 6, y + 11, name, "stage end"), svg("rect", { x: left, y, width: Math.max(1, x(value) - left), height: 14, class: kind }), text(x(value) + 4, y + 11, `×${ratio(value)}`, "stage")];
    }),
    ...(!fits ? [text(left, 12, note, "stage strong")] : [
      svg("polyline", { points: `${x(bound)},15 ${x(bound)},${bottom}`, class: "bound" }),
      text(Math.max(x(bound) + 40, left + 130), 12, `Proven bound: ×${ratio(bound)}`, "stage strong end"),
    ]),
  );
}

// `sizes` are those of the pictures: [width, height] for `line` and for `other` maps, and the `gauge`'s width.
export function showReveal(result, row, map, sizes) {
  const marks = marksOf(result), predictions = marks.predictions ?? [], homes = marks.homes ?? marks.pairs?.map(([home]) => home);
  const near = homes && closeUp(map, [...homes, ...result.facilities]), size = map.kind === "line" ? sizes.line : near ? sizes.half : sizes.other;
  const lanes = lanesOf(size[1], predictions.length);
  const board = new MapView($("class-board"), map, ...size, lanes);
  $("class-board").setAttribute("aria-label", describe(board, marks));
  // Beside a close-up, the whole map shows only what the close-up cannot.
  draw(board, near ? { ...marks, facilities: [], optimum: [], predictions: predictions.filter((one) => one[2]) } : marks);
  $("close-up").toggleAttribute("hidden", !near);
  if (near) {
    draw(new MapView($("close-up"), near, ...size, lanes), { ...marks, votes: [] }, CLOSE_UP_CELL);
    $("close-up").append(svg("text", { x: size[0] / 2, y: 16, class: "tick" }, "close-up"));
  }
  $("gauge").toggleAttribute("hidden", !result.attack);
  if (result.attack) drawGauge($("gauge"), result, sizes.gauge);
  const anyShown = result.attack || map.kind === "line" || marks.pairs?.some(([home, report]) => String(home) !== String(report));
  const sent = result.attack ? "votes" : map.kind === "line" ? "reports" : "lies";
  fillKey($("class-key"), {
    facility: "facility",
    optimum: homes && "best possible",
    home: homes && "homes",
    [$("class-board").querySelector(".bin") ? "bin" : "report"]: homes && anyShown && sent,
    right: predictions.some((one) => !one[2]) && "right predictions",
    wrong: predictions.some((one) => one[2]) && "wrong predictions",
  });
  $("secret").hidden = Boolean(homes);
  say("outcome", outcomeText(result, row, map));
}
