// The debrief on a phone: a few sentences for each rule, where the projector has a table.

import { $, changed, count, counted, html, say, times } from "./dom.js";

function reportsText(row, cost) {
  const lies = row.lies ? `Lies: ${count(row.lies)} of ${counted(row.reports, "report")}; ${count(row.paid)} paid, and ${count(row.backfired)} backfired.` : `No lie among ${counted(row.reports, "report")}.`;
  const alone = row.could_gain_alone === null || row.could_gain_alone === row.could_gain ? "" : `, or in ${count(row.could_gain_alone)} with everybody else honest`;
  const could = row.could_gain === null ? "" : `A lie could have paid in ${row.could_gain ? count(row.could_gain) : "none"} of ${count(row.reports)}${alone}.`;
  return `${lies} ${could} The ${cost} was ${times(row.class_ratio)} the best possible; with all honest, ${times(row.truthful_ratio)}.`;
}

function attackText(row, cost) {
  const bound = row.bound === null ? "" : ` No attack can pass ${times(row.bound)}.`;
  const asking = row.asking_everybody === null ? "" : ` Asking everybody gives ${times(row.asking_everybody)}.`;
  return `With ${row.wrong} of ${row.predictions} predictions moved, the ${cost} was ${times(row.class_ratio)} the best possible. The worst spot found gives ${times(row.worst_found)}.${bound}${asking}`;
}

export function showSummary({ summary, phase }, map) {
  say("summary-title", phase === "ended" ? "The game has ended" : "What happened");
  if (!changed("summary", summary)) return;
  $("summary-rows").replaceChildren(...summary.flatMap((row) => [
    html("h2", {}, row.predictions ? `${row.title}, round ${row.round}` : row.title),
    html("p", {}, (row.predictions ? attackText : reportsText)(row, map.cost)),
  ]));
}
