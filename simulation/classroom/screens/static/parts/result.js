// The phone after a round: what the student's choice did, and what every other choice would have done.

import { drawCostCurve, drawDamage } from "./curve.js";
import { $, amount, changed, counted, html, ratio, roughly, say, times } from "./dom.js";
import { placesText, placeText } from "./map.js";
import { fillKey } from "./marks.js";

function verdict(you, average) {
  if (you.default) return "You sent nothing, so your true home was used.";
  if (!you.lied) return "You told the truth.";
  if (you.gain > 0) return `Your lie paid: it saved you ${amount(you.gain)}${average}.`;
  return you.gain < 0 ? `Your lie backfired: it cost you ${amount(-you.gain)} more${average}.` : "Your lie made no difference to you.";
}

function hindsight(you, { best, best_level: level, least_level: least, range, step, exact }, average, map) {
  if (best === null) return exact ? "No lie would have paid." : "No lie that would have paid was found.";
  if (you.points === 100) return exact ? "No report would have done better." : "No better report was found.";
  const saving = (steps) => (steps ? `about ${roughly(-steps * step)}` : `less than ${roughly(step)}`), place = placeText(map, best);
  const most = least < level && roughly(least) !== roughly(level) ? `, and the best one ${saving(least)}` : "";
  const saved = `would have saved you ${saving(level)}${average}${you.lied ? " against the truth" : ""}${most}.`;
  if (!range || range[0] === range[1]) return `A report ${map.kind === "network" ? "at" : "near"} ${place} ${saved}`;
  return `Reports from ${placeText(map, range[0])} to ${placeText(map, range[1])} would have paid. A report near ${place} ${saved}`;
}

// In a hall a lie changes a cost only a little, so the two get the decimals that tell them apart.
function bothCosts({ cost, truth_cost: truth, gain }) {
  if (!gain || amount(cost) !== amount(truth)) return [amount(cost), amount(truth)];
  const digits = Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(Math.abs(gain)))));
  return [cost.toFixed(digits), truth.toFixed(digits)];
}

function showReport(result, map) {
  const { you, lottery, facilities, round, rule, curve } = result, average = lottery ? " on average" : "";
  say("result-title", `Round ${round}: you paid ${amount(you.drawn_cost)}`);
  say("verdict", verdict(you, average));
  // Rounds that release 0.1 played have no curve.
  $("what-if").hidden = !curve;
  say("hindsight", curve ? hindsight(you, curve, average, map) : "");
  say("alone", curve?.percent_alone ? `With everybody else honest, your best report saves ${curve.percent_alone}%.` : "");
  if (curve) drawCostCurve($("curve"), $("scale"), map, result);
  fillKey($("curve-key"), { home: "the truth", report: (map.kind === "line" || you.lied) && "sent", best: "advice", facility: map.kind !== "line" && "facility" });
  const [cost, truth] = bothCosts(you);
  const judged = you.wrong === undefined ? "" : you.wrong ? ", wrong" : ", right";
  return [
    [facilities.length > 1 ? "The facilities went to" : "The facility went to", placesText(map, facilities)],
    ["Your home", placeText(map, you.home)],
    ["Your report", placeText(map, you.report)],
    ...(rule.predicted ? [["Your predicted home", placeText(map, you.prediction) + judged]] : []),
    ...(lottery ? [["You paid in this draw", amount(you.drawn_cost)]] : []),
    [lottery ? "Your report costs, on average" : "You paid", cost],
    [lottery ? "The truth costs, on average" : "The truth would have cost", truth],
  ];
}

function showAttack(result, map) {
  const { you, attack, round } = result;
  say("alone", "");
  say("result-title", `Round ${round}: ${you.default ? "no vote" : `damage ${times(you.damage)}`}`);
  const effect = you.damage === null ? "be above 0, where 0 was possible" : `be ${ratio(you.damage)} times the best possible`;
  say("verdict", you.default ? "You sent no vote." : `${counted(you.points, "point")}: with your spot, the ${map.cost} would ${effect}.`);
  say("hindsight", attack.best === null ? "Every spot that was tried does the same." : you.points === 100 ? "No spot that was tried does much more harm." : `The worst spot found is ${placeText(map, attack.best)}.`);
  $("what-if").hidden = false;
  drawDamage($("curve"), $("scale"), map, result);
  fillKey($("curve-key"), { home: map.kind !== "line" && "homes", report: !you.default && "your vote", best: attack.best !== null && "worst spot" });
  return [
    ...(you.default ? [] : [["Your vote", placeText(map, you.report)]]),
    ...(attack.spot === null ? [] : [["The winning vote", `${placeText(map, attack.spot)}, ${times(result.ratio)}`]]),
    ["The worst spot found", times(attack.most)],
    ["No attack can pass", attack.bound === null ? "no limit is known" : times(attack.bound)],
  ];
}

export function showResult({ game, result }, map) {
  if (!changed("own result", [game, result])) return;
  const rows = (result.attack ? showAttack : showReport)(result, map);
  rows.push([result.curve ? "Points (the truth earns 50)" : "Points", `${Math.round(result.you.points)} of 100`]);
  $("facts").replaceChildren(...rows.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  $("luck").hidden = !result.lottery || Boolean(result.attack);
}
