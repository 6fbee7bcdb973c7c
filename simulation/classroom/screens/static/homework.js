// A lesson as homework. It makes the views that a server would send, and the phone's own code shows them.

import { flush } from "./parts/answer.js";
import { codeOf, dealOf } from "./parts/code.js";
import { $, announce, changed, count, counted, guarded, html, lessonTitle, say, showOnly } from "./parts/dom.js";
import { memoryUnder } from "./parts/memory.js";
import { leavePhone, showAlone, showPhone } from "./parts/phone.js";
import { moveAt, placeOf, pointsOf, resultOf, summaryOf } from "./parts/tables.js";

const FORMAT = 1;
const page = JSON.parse($("homework").textContent), id = Number($("homework").dataset.id), memory = memoryUnder(`homework ${id} `);
// Rounds count through the lesson. `turn` counts them within a stage.
const rounds = page.stages.flatMap((stage) => Array.from({ length: stage.rounds }, (_, turn) => ({ stage, turn })));
const steps = [
  ...rounds.flatMap(({ stage, turn }, round) => [
    ...(turn ? [] : ["brief"]), "play", "result", ...(turn + 1 < stage.rounds ? [] : ["question", "answer"]),
  ].map((kind) => ({ kind, round }))),
  { kind: "end", round: rounds.length - 1 },
];
// All that the student has done: `at` is the index of the step.
let work = null;

function keep(changes) {
  work = changes && { ...work, ...changes };
  $("unsaved").hidden = memory.set("work", work && JSON.stringify(work));
}

function tableOf(round) {
  const { stage, turn } = rounds[round], deals = stage.tables.length;
  return stage.tables[(dealOf(work.name, deals) + stage.deals_anew * turn) % deals];
}

const resultAt = (round) => resultOf(rounds[round].stage, tableOf(round), work.moves[round], round + 1);
const withEntry = (list, at, value) => Object.assign([...list], { [at]: value });

async function post({ round, report, serial }) {
  const { stage } = rounds[round - 1], table = tableOf(round - 1), move = moveAt(stage, table, page.map, report);
  if (move < 0) throw new Error("That is off the map.");
  keep({ moves: withEntry(work.moves, round - 1, move) });
  say("steering-error", "");
  return { status: "stored", report: placeOf(stage, table, move), serial };
}

function show() {
  $("again").hidden = !work;
  if (!work) return showEntrance();
  const { kind, round } = steps[work.at], { stage, turn } = rounds[round], table = tableOf(round), index = page.stages.indexOf(stage);
  const map = { ...page.map, game: index, spots: stage.spots, side: table.shared.grid.side };
  const { title, brief, role, rule } = stage, part = `Part ${index + 1} of ${page.stages.length}`;
  const view = { title, brief, role, rule, name: work.name, game: index, round: round + 1, phase: "between", serial: 0, deadline: null };
  const move = work.moves[round], result = kind === "result" ? resultAt(round) : null;
  say("who", work.name);
  say("steering-error", "");
  if (kind === "question" || kind === "answer") showQuestion(stage, table, index, kind === "answer");
  else showPhone(post, { ...view, ...{
    brief: () => ({ starts_stage: true, welcome: [part, role === "adversary" ? "You are the only attacker." : `You play with ${counted(table.shared.others.length, "bot")}, who always tell the truth.`] }),
    play: () => ({
      phase: "open", playing: true, town: table.shared.town, home: table.shared.you.home ?? null,
      report: move === undefined ? null : placeOf(stage, table, move),
      last_facilities: turn && !stage.deals_anew && !table.shared.town ? resultAt(round - 1).facilities : [],
    }),
    result: () => ({ result }),
    end: finish,
  }[kind]() }, map);
  const onward = { brief: "Start", play: "See the result", question: "Check my answer", result: turn + 1 < stage.rounds ? "Next round" : "Go on" }[kind];
  showAlone(["play", "result"].includes(kind) ? `Round ${round + 1} of ${rounds.length}` : part, onward ?? "Go on", result, { reported: 1 }, map);
  $("steering").hidden = kind === "end";
}

function showEntrance() {
  leavePhone();
  say("who", "");
  showOnly("entrance");
  $("steering").hidden = $("class").hidden = true;
  document.body.classList.remove("beside");
  $("name").focus();
}

function showQuestion(stage, { quiz }, index, answered) {
  leavePhone();
  showOnly("quiz");
  say("quiz-title", `${stage.title}: a question`);
  const chosen = work.answers[index], choose = (at) => () => keep({ answers: withEntry(work.answers, index, at) });
  $("choices").replaceChildren(html("legend", {}, quiz.question), ...quiz.answers.map((words, at) =>
    html("label", { class: "check" }, Object.assign(html("input", { type: "radio", name: "answer", onchange: choose(at) }), { checked: at === chosen }), words)));
  $("choices").disabled = answered;
  $("explained").hidden = !answered;
  const verdict = chosen === quiz.right ? "That is right." : `Not quite. The answer is: “${quiz.answers[quiz.right]}”.`;
  $("explained").replaceChildren(html("b", {}, verdict), ` ${quiz.explanation}`);
  if (!answered) return $("quiz-title").focus();
  $("explained").scrollIntoView({ block: "center" });
  announce($("explained").textContent);
}

// Fills in the last screen, and returns its part of the view.
function finish() {
  const results = rounds.map((_, round) => resultAt(round)), last = (stage) => rounds.map((one) => one.stage).lastIndexOf(stage);
  const right = page.stages.filter((stage, index) => tableOf(last(stage)).quiz.right === work.answers[index]).length;
  say("score", `You earned ${count(pointsOf(results))} points in ${counted(rounds.length, "round")}, and got ${right} of ${counted(page.stages.length, "question")} right.`);
  $("hand-in").value = codeOf(id, work);
  say("copied", "");
  announce($("score").textContent);
  return { phase: "ended", summary: page.stages.flatMap((stage) => summaryOf(stage, results.filter((_, round) => rounds[round].stage === stage))) };
}

const tidied = (text) => text.normalize("NFC").replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim();
$("entrance").onsubmit = (event) => {
  event.preventDefault();
  const name = tidied($("name").value), isName = /[\p{L}\p{N}\p{S}]/u.test(name);
  say("join-error", isName ? "" : "Type your name, so that your teacher knows whose code it is.");
  if (!isName) return;
  keep({ format: FORMAT, name, number: tidied($("number").value), moves: [], answers: [], at: 0 });
  show();
};
$("onward").onclick = guarded($("onward"), async () => {
  const { kind, round } = steps[work.at];
  if (kind === "play" && (await flush()) === null) return say("steering-error", "Pick a place first.");
  if (kind === "question" && work.answers[page.stages.indexOf(rounds[round].stage)] === undefined) return say("steering-error", "Pick an answer first.");
  keep({ at: work.at + 1 });
  show();
});
$("again").onclick = () => {
  if (!confirm("Start again? Your moves and your code will be gone.")) return;
  keep(null);
  changed("round", null);
  $("entrance").reset();
  show();
};
$("copy").onclick = async () => {
  $("hand-in").select();
  // A page in a file, or in a course site's frame, may have no clipboard.
  const copied = await navigator.clipboard?.writeText($("hand-in").value).then(() => true, () => false);
  say("copied", copied || document.execCommand("copy") ? "Copied. Paste it where your teacher asked." : "The code is selected: copy it from there.");
};
$("save").onclick = () => {
  const file = new Blob([`${$("hand-in").value}\n`], { type: "text/plain" });
  html("a", { href: URL.createObjectURL(file), download: `${page.name} ${work.name}.txt` }).click();
};

say("lesson", `Homework: ${lessonTitle(page.name)}`);
try {
  const kept = JSON.parse(memory.get("work"));
  if (kept?.format === FORMAT) keep(kept);
  show();
} catch {
  // What the browser kept is damaged.
  keep(null);
  show();
}
