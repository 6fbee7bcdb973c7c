// The phone during a round: picking a report or a vote, and getting it to the server.

import { $, announce, changed, html, ruleText, say, secondsLeft } from "./dom.js";
import { MapView, placesText, placeText } from "./map.js";
import { describe, draw, fillKey } from "./marks.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
// What is typed is sent after this pause, and at once in a round's last seconds.
const TYPING_MS = 350, LAST_SECONDS = 2;
const GRIP = 24, SLOP_PIXELS = 6;

let post, view, map, board, byName;
// What the student has picked, until the server has it; null when the two agree.
let draft = null, serial = 0, sending = null, drag = null, typing = false, justStored = false, timer;

function setUp() {
  board = new MapView($("board"), map, 340, map.kind === "line" ? 130 : 340);
  $("second").hidden = map.kind !== "plane";
  const names = map.names ?? [];
  byName = new Map([...names.map((name) => [String(name), name]), ...names.map((name) => [placeText(map, name), name])]);
  $("places").replaceChildren(...names.map((name) => html("option", { value: placeText(map, name) })));
  // A phone's number pad may have no minus sign.
  $("x").inputMode = $("y").inputMode = map.kind !== "network" && map.low.every((low) => low >= 0) ? "decimal" : "text";
}

// Takes every view, whichever screen it leads to.
export function track(newPost, newView, shownMap) {
  if (newPost !== post) for (const name of ["map", "round"]) changed(name, null);
  [post, map] = [newPost, shownMap];
  if (changed("map", map.game)) setUp();
  if (changed("round", [newView.game, newView.round])) {
    changed("typed", null);
    [draft, serial, drag, typing] = [null, 0, null, false];
    clearTimeout(timer);
    say("refusal", "");
  } else if (view.playing && view.serial > newView.serial) {
    // This view set out before the last report was stored.
    Object.assign(newView, { report: view.report, serial: view.serial });
  }
  view = newView;
}

export function showPlay() {
  const report = draft ?? view.report, paused = view.phase === "paused", { town } = view, facilities = view.last_facilities || [];
  const [noun, verb] = town ? ["vote", "vote for"] : ["report", "report"];
  say("play-title", `Round ${view.round}${paused ? " is paused" : `: ${view.title}`}`);
  say("rule", ruleText(view.rule));
  $("task").hidden = !town;
  $("truth").hidden = $("own-home").hidden = Boolean(town);
  say("first-label", { line: `Your ${noun}`, plane: "Across", network: `Your ${noun} (a place's name)` }[map.kind]);
  draw(board, town ? { homes: town, votes: report === null ? [] : [report] } : { pairs: [[view.home, report]], facilities });
  // Without the report, or each arrow key would be read out a second time.
  say("board-words", describe(board, { homes: town ?? [view.home], facilities }));
  say("home", town ? "" : placeText(map, view.home));
  fillKey($("last"), { home: town && "where people live", report: town && "your vote", facility: facilities.length && `last round: ${placesText(map, facilities)}` });
  // Not `disabled`, which would take the keyboard's focus away.
  for (const control of $("controls").elements) Object.assign(control, { readOnly: paused, ariaDisabled: paused || null });
  if (changed("typed", [view.game, view.round, report]) && !typing) {
    [$("x").value, $("y").value = ""] = report === null ? [""] : map.kind === "network" ? [placeText(map, report)] : [report].flat();
  }
  const honest = String(report) === String(view.home) ? " (the truth)" : "";
  const state = report === null ? `No ${noun} yet.` : `Saved: you ${verb} ${placeText(map, report)}${honest}.`;
  const next = paused ? "Wait until the round goes on." : report === null ? "Tap the map, or type one." : "You may still change it.";
  if (!drag?.moving) say("status", draft !== null ? "Sending…" : `${state} ${next}`);
  if (justStored && draft === null) announce(state);
  justStored = false;
  $("status").className = draft === null && report !== null ? "status saved" : "status";
}

function pick(point, typed = false) {
  if (view.phase !== "open") return;
  clearTimeout(timer);
  [draft, typing] = [point, typed];
  say("refusal", "");
  showPlay();
}

// One request at a time, repeated until the server has answered it.
async function deliver() {
  while (draft !== null && !drag?.moving) {
    const sent = draft, { game, round } = view;
    serial = Math.max(serial, view.serial) + 1;
    try {
      const stored = await post({ round, report: sent, serial });
      if (view.game !== game || view.round !== round) continue;
      serial = stored.serial;
      Object.assign(view, { report: stored.report, serial });
      // "repeated" means that another tab was ahead, so this one goes again.
      if (draft === sent && stored.status === "stored") [draft, justStored] = [null, true];
    } catch (error) {
      if ([0, 429, 503].includes(error.status)) {
        const words = `Not saved yet. ${error.message} Trying again…`;
        if ($("status").textContent !== words) announce(words);
        say("status", words);
        await new Promise((resolve) => setTimeout(resolve, 1000));
      } else if (draft === sent) {
        draft = null;
        say("refusal", error.message);
      }
    }
  }
  if (!$("play").hidden && view.playing) showPlay();
}

const send = () => (sending ||= deliver().finally(() => { sending = null; }));

// What the fields say, or undefined while that is no place.
function typedPoint() {
  const texts = [$("x").value.trim(), $("y").value.trim()].slice(0, map.kind === "plane" ? 2 : 1);
  if (map.kind === "network") return byName.get(texts[0]);
  const numbers = texts.map((text) => (text ? Number(text.replace(",", ".").replace("−", "-")) : NaN));
  if (numbers.every(Number.isFinite)) return map.kind === "line" ? numbers[0] : numbers;
}

// Sends whatever has been picked or typed, and resolves to the report that then stands, or null.
export async function flush() {
  const point = typing ? typedPoint() : undefined;
  if (point !== undefined && String(point) !== String(draft ?? view.report)) pick(point, true);
  await send();
  return view.report;
}

$("typed").oninput = () => {
  typing = true;
  clearTimeout(timer);
  timer = setTimeout(flush, view.deadline !== null && secondsLeft(view) < LAST_SECONDS ? 0 : TYPING_MS);
};
$("typed").onsubmit = (event) => {
  event.preventDefault();
  if (typedPoint() === undefined) return say("refusal", map.kind === "network" ? "That is not a place on this map." : "Type a number.");
  pick(typedPoint());
  send();
};
$("truth").onclick = () => { pick(view.home); send(); };

// A finger that swipes across the map scrolls the page and sends nothing. It reports by a tap, or by
// dragging its mark sideways first. A mouse drags from anywhere.
const surface = $("board");
let dragged = false;
surface.onpointerdown = (event) => {
  const report = draft ?? view.report;
  dragged = false;
  if (event.pointerType !== "mouse" && (report === null || board.reach(event, report) > GRIP)) return;
  drag = { x: event.clientX, y: event.clientY, before: draft, moving: false };
  surface.setPointerCapture(event.pointerId);
};
surface.onpointermove = (event) => {
  if (!drag) return;
  const across = Math.abs(event.clientX - drag.x), down = Math.abs(event.clientY - drag.y);
  drag.moving ||= event.pointerType === "mouse" ? across + down > SLOP_PIXELS : across > SLOP_PIXELS && across > down;
  if (drag.moving) pick(board.pick(event, view.home));
};
surface.onpointerup = surface.onpointercancel = (event) => {
  if (!drag) return;
  // The browser took the gesture for scrolling.
  if (event.type === "pointercancel") draft = drag.before;
  [dragged, drag] = [drag.moving, null];
  send();
};
surface.onclick = (event) => {
  if (dragged) return;
  pick(board.pick(event, view.home));
  send();
};
surface.onkeydown = (event) => {
  if (!ARROWS[event.key]) return;
  event.preventDefault();
  pick(board.step(draft ?? view.report ?? view.home ?? view.town[0], ARROWS[event.key]));
  timer = setTimeout(send, 300);
};
