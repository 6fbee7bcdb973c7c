// A student's page: which screen a view leads to, and what a screen reader is told of the change.

import { showPlay, track } from "./answer.js";
import { $, announce, changed, count, counted, fillBrief, nameCost, runClock, say, showOnly, textOf } from "./dom.js";
import { fillKey } from "./marks.js";
import { showResult } from "./result.js";
import { showReveal } from "./reveal.js";
import { showSummary } from "./summary.js";

const SIZES = { line: [420, 260], other: [340, 340], half: [260, 260], gauge: 400 };
// What is read out after a screen's heading.
const SPOKEN = {
  wait: "#wait-text, #wait .brief",
  play: "#rule, #own-home, #task",
  result: "#verdict, #hindsight, #alone, #result .brief",
  summary: "#standing",
};
let view;

function showWait() {
  const [title, text] = {
    between: view.welcome ?? ["You are in", "The next round starts when the teacher opens it."],
    closing: ["The round has closed", "Working out where the facilities go…"],
    ended: ["The game has ended", "Thank you for playing."],
  }[view.phase] || ["You are in", "A round is going on. You play from the next one."];
  say("wait-title", title);
  say("wait-text", text);
  $("how").hidden = view.phase === "closing" || view.role === "adversary";
}

function standingText({ rank, of, points, tied }) {
  const place = tied > 1 ? `You share place ${count(rank)} of ${count(of)} with ${counted(tied - 1, "other")}` : `You are number ${count(rank)} of ${count(of)}`;
  return `${place}, at ${points} points a round.`;
}

// `post` takes a report to wherever it is kept.
export function showPhone(post, newView, map) {
  view = newView;
  track(post, view, map);
  nameCost(map);
  say("who", view.name);
  say("group", view.group ? `· group ${view.group}, of ${view.group_size} players` : view.result?.groups > 1 ? `· group ${view.result.group}` : "");
  say("standing", view.standing ? standingText(view.standing) : "");
  const playing = view.playing && ["open", "paused"].includes(view.phase);
  const screen = playing ? "play" : view.summary ? "summary" : view.result ? "result" : "wait";
  for (const brief of document.querySelectorAll(".brief")) {
    fillBrief(brief, view, screen === "result" ? "Next: " : "");
    brief.hidden = !playing && !(view.starts_stage && view.phase === "between");
  }
  showOnly(screen);
  ({ play: showPlay, result: showResult, summary: showSummary, wait: showWait })[screen](view, map);
  const isNew = changed("screen", [screen, view.game, view.round, playing || view.phase]);
  if (isNew) {
    scrollTo(0, 0);
    $(screen).querySelector("h1").focus();
  }
  // The teacher may move to another stage while a screen stays.
  const words = textOf(SPOKEN[screen]);
  if (changed("spoken", words) | isNew) announce(view.phase === "ended" ? `The game has ended. ${words}` : words);
  if (changed("paused", view.phase === "paused") && playing && !(isNew && view.phase === "open")) {
    announce(view.phase === "paused" ? "The round is paused." : "The round goes on.");
  }
}

// For a student who plays alone: what a projector would show, and the one button that leads on.
export function showAlone(course, onward, reveal, row, map) {
  document.body.classList.add("alone");
  $("steering").hidden = false;
  say("course", course);
  say("onward", onward);
  $("class").hidden = !reveal;
  document.body.classList.toggle("beside", Boolean(reveal));
  if (changed("reveal", reveal) && reveal) showReveal(reveal, row, map, SIZES);
}

// Call it when a screen that is not one of the above takes over.
export function leavePhone() {
  view = null;
  changed("screen", null);
  for (const id of ["group", "standing"]) say(id, "");
}

$("class").open = matchMedia("(min-width: 60em)").matches;
fillKey($("home-icon"), { home: "Your secret home:" });
runClock(() => view, true);
