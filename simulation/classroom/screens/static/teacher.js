import { $, changed, count, guarded, html, lessonTitle, ruleText, runClock, say, showOnly } from "./parts/dom.js";
import { showCode, showFigures } from "./parts/figures.js";
import { actor, follow, keyFromLink, request } from "./parts/link.js";

const MOST_SEATS_LISTED = 100, ADDED_SECONDS = 30;
const key = keyFromLink("teacher");
let view;
const take = follow(key, show, () => showOnly("keyless"));

async function attempt(work) {
  say("error", "");
  try {
    await work();
  } catch (error) {
    say("error", error.message);
    changed("rule", null);
    show(view);
  }
}

const send = actor("teacher", key);
const act = (action, details) => attempt(async () => take(await send(action, details)));
// The server ignores these if the round has moved on from the one that the teacher saw.
const steer = (action, details) => act(action, { round: view.round, ...details });
const onPress = (button, work) => { button.onclick = guarded(button, work); };
const options = (id, entries) => $(id).replaceChildren(...entries.map(([value, text]) => html("option", { value }, text)));
const same = (names) => names.map((name) => [name, name]);

function show(newView) {
  view = newView;
  showOnly("desk");
  if (changed("lesson", view.game)) {
    options("stage", view.stages.map((stage, index) => [index, `${index + 1}. ${stage.title}`]));
    options("mechanism", same(Object.keys(view.choices)));
    options("strategy", same(view.strategies));
    options("lessons", view.lessons.map((name) => [name, lessonTitle(name)]));
    $("lessons").selectedIndex = (view.lessons.indexOf(view.lesson) + 1) % view.lessons.length;
    $("earlier").replaceChildren(...view.earlier.map(({ game, lesson }) => {
      const button = html("button", { class: "small" }, `Save the report of game ${game}: ${lessonTitle(lesson)}`);
      onPress(button, () => save("report.html", `?game=${game}`));
      return button;
    }));
  }
  if (changed("addresses", view.addresses)) options("addresses", same(view.addresses));
  say("lesson", lessonTitle(view.lesson));
  say("warning", view.warning ?? "");
  say("code", view.code);
  $("projector").href = `${new URL("projector", import.meta.url)}#${view.projector_key}`;
  $("addresses").value = view.address;
  $("locked").checked = view.locked;
  $("show-debrief").checked = view.show_debrief;
  $("results").hidden = !view.history.length;
  showRound();
  showSeats();
  showCode(view, key);
  showFigures(view);
}

function showRound() {
  const { phase, rule } = view, stage = view.stages[view.stage], between = phase === "between";
  const done = view.played_in_stage >= stage.rounds;
  say("headline", {
    between: done ? "The lesson is over: show the debrief, or play on" : `Round ${view.round + 1} is next`,
    open: `Round ${view.round}: ${count(view.reported)} of ${count(view.playing)} have ${view.town ? "voted" : "reported"}`,
    paused: `Round ${view.round} is paused`,
    closing: view.trouble ? `Round ${view.round} has no result` : `Working out round ${view.round}…`,
    ended: "The game has ended",
  }[phase]);
  say("progress", done ? stage.title : `${stage.title}: round ${view.played_in_stage + 1} of ${stage.rounds}`);
  say("rule", `“${ruleText(rule)}”`);
  say("note", stage.note);
  say("trouble", view.trouble ?? "");
  const possible = {
    open: between,
    seconds: between,
    close: ["open", "paused"].includes(phase) || Boolean(view.trouble),
    pause: phase === "open",
    resume: phase === "paused",
    cancel: !between && phase !== "ended",
    extend: view.seconds_left !== null,
  };
  const focused = document.activeElement;
  for (const [id, allowed] of Object.entries(possible)) $(id).disabled = !allowed;
  say("close", view.trouble ? "Try again" : "Close the round");
  $("settings").disabled = !between;
  $("moving-on").disabled = !between && phase !== "ended";
  // A control that is switched off would drop the keyboard's focus.
  if (focused.matches(":disabled")) $({ open: "pause", paused: "resume" }[["pause", "resume"].includes(focused.id) && phase] ?? "headline").focus({ preventScroll: true });
  const { group, groups = 1 } = view.result ?? {};
  $("showing").hidden = groups < 2;
  $("shown-group").max = groups;
  say("group-count", `of ${count(groups)}`);
  if (changed("group", group)) $("shown-group").value = group ?? 1;
  // Fields follow the game only when it changes, so that typing is not overwritten.
  if (changed("stage", [view.game, view.stage])) $("seconds").value = stage.seconds ?? "";
  if (changed("rule", [rule, view.game, view.stage, view.group_size])) {
    Object.assign($("group-size"), { value: view.group_size ?? "", placeholder: stage.group_size ?? 0 });
    for (const [id, value] of Object.entries({ stage: view.stage, mechanism: rule.label, k: rule.k, delta: rule.delta })) $(id).value = value;
    $("k-field").hidden = rule.k === null;
  }
}

// Rows are kept and updated, so that a click or the keyboard's focus survives a report coming in.
const rows = new Map();

function seatRow({ seat, name, status }) {
  const button = (words, work) => {
    const made = html("button", { class: "small", "aria-label": `${words} ${name}` }, words);
    onPress(made, work);
    return made;
  };
  const rename = () => {
    const newName = prompt("New name", name);
    return newName && act("rename", { seat, name: newName });
  };
  const handOver = () => confirm(`Take ${name}'s seat from its phone, and get a recovery code for another?`) && act("hand-over", { seat });
  const remove = () => confirm(`Remove ${name} from the game?`) && act("remove", { seat });
  const buttons = [button("Rename", rename), ...(status === "bot" ? [] : [button("Hand over", handOver)]), button("Remove", remove)];
  return html("li", {}, html("bdi", {}, name), html("span"), html("p", { class: "card" }), html("div", {}, ...buttons));
}

function showSeats() {
  say("seat-count", `Players (${count(view.seats.length)})`);
  const wanted = $("find").value.trim().toLowerCase(), found = view.seats.filter(({ name }) => name.toLowerCase().includes(wanted));
  const listed = new Map(found.slice(0, MOST_SEATS_LISTED).map((seat) => [`${seat.seat} ${seat.name}`, seat]));
  $("finding").hidden = view.seats.length < 10 && !wanted;
  say("unlisted", found.length > listed.size ? `And ${count(found.length - listed.size)} more. Type a name to find one.` : "");
  for (const [id, row] of rows) if (!listed.has(id)) { row.remove(); rows.delete(id); }
  [...listed].forEach(([id, seat], place) => {
    if (!rows.has(id)) rows.set(id, $("seats").insertBefore(seatRow(seat), $("seats").children[place] ?? null));
    const [, state, code] = rows.get(id).children, reported = seat.status === "reported";
    Object.assign(state, { textContent: reported ? "✓ sent" : seat.status, className: reported ? "saved" : "aside" });
    const words = seat.recovery ? `On the new phone, choose “I had a seat already” and type ${seat.recovery}` : "";
    if (code.textContent !== words) code.textContent = words;
  });
}

const save = (name, query = "") => attempt(async () => {
  const file = await (await request(`export/${name}${query}`, key)).blob();
  html("a", { href: URL.createObjectURL(file), download: name }).click();
});

$("opening").onsubmit = guarded($("open"), () => steer("open", { seconds: Number($("seconds").value) || null }));
$("bots").onsubmit = guarded($("add"), () => act("bots", { strategy: $("strategy").value, count: Number($("bot-count").value) }));
for (const action of ["close", "pause", "resume"]) onPress($(action), () => steer(action));
onPress($("extend"), () => steer("extend", { seconds: ADDED_SECONDS }));
onPress($("cancel"), () => confirm("Give up this round, with no result?") && steer("cancel"));
onPress($("deal"), () => act("deal"));
onPress($("end"), () => confirm("End the game? No more rounds can be played.") && act("end"));
onPress($("go-on"), () => {
  const lesson = $("lessons").value;
  return confirm(`End this lesson and start “${lessonTitle(lesson)}”? Points start again, and this lesson's report can still be saved.`) && act("lesson", { lesson });
});
for (const button of document.querySelectorAll("[data-export]")) onPress(button, () => save(button.dataset.export));
$("find").oninput = showSeats;
$("stage").onchange = () => act("stage", { stage: Number($("stage").value) });
$("mechanism").onchange = () => act("rule", { mechanism: $("mechanism").value });
$("k").onchange = () => act("rule", { k: Number($("k").value) });
$("delta").onchange = () => act("rule", { delta: Number($("delta").value) });
$("group-size").onchange = () => act("groups", { size: $("group-size").value === "" ? null : Number($("group-size").value) });
$("shown-group").onchange = () => $("shown-group").reportValidity() && act("show-group", { group: Number($("shown-group").value) });
$("addresses").onchange = () => act("address", { address: $("addresses").value });
for (const [id, action] of [["locked", "lock"], ["show-debrief", "debrief"]]) {
  // A double click would otherwise tick the box and clear it again.
  $(id).onclick = (event) => { if (event.detail > 1) event.preventDefault(); };
  $(id).onchange = () => act(action, { on: $(id).checked });
}
runClock(() => view);
