// Playing alone: the student's page also steers the lesson, and shows what a projector would.

import { flush } from "./answer.js";
import { $, changed, guarded, html, lessonTitle, say } from "./dom.js";
import { actor } from "./link.js";
import { showAlone } from "./phone.js";

let view, act, step;

export function showPractice(token, newView, map, take) {
  view = newView;
  const { practice, phase } = view, stage = practice.stages[practice.stage], done = practice.played_in_stage >= stage.rounds;
  act ||= ((send) => async (action, details) => {
    say("steering-error", "");
    await send(action, details).then(take, (error) => say("steering-error", error.message));
  })(actor("practice", token));
  if (practice.trouble) say("steering-error", `This round has no result: ${practice.trouble}`);
  step = practice.trouble ? "cancel" : { open: "close", between: done && !view.summary ? "debrief" : "open" }[phase];
  const onward = { cancel: "Give up this round", close: "See the result", debrief: "See the debrief", open: done ? "Play on" : view.round ? "Next round" : "Start" }[step];
  const course = done ? "The lesson is over." : `${phase === "between" ? "Next: p" : "P"}art ${practice.stage + 1}, round ${practice.played_in_stage + 1} of ${stage.rounds}`;
  showAlone(course, onward ?? "Working it out…", view.summary ? null : practice.result, practice.history.at(-1), map);
  $("lesson-menu").hidden = phase !== "between";
  if (changed("lessons", [view.game, practice.lessons])) {
    $("lessons").replaceChildren(...practice.lessons.map((name) => html("option", { value: name }, lessonTitle(name))));
    $("lessons").value = practice.lesson;
  }
}

$("onward").onclick = guarded($("onward"), async () => {
  const [action, { round }] = [step, view];
  if (action === "close" && (await flush()) === null && !confirm("You have sent nothing, which earns 0 points. See the result anyway?")) return;
  if (action) await act(action, { round });
});
$("lessons").onchange = () => {
  const lesson = $("lessons").value;
  if (!view.round || confirm(`Start “${lessonTitle(lesson)}”? This game and its points will be gone.`)) act("lesson", { lesson });
  else $("lessons").value = view.practice.lesson;
};
