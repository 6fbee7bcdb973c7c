import { $, say, showOnly } from "./parts/dom.js";
import { ask, follow, keyFromLink, memory, nonce } from "./parts/link.js";
import { leavePhone, showPhone } from "./parts/phone.js";

let token, view, take, post;

function sit(seat) {
  token = seat;
  memory.set("seat", token);
  post = (report) => ask("report", seat, report);
  take = follow(token, show, askToJoin);
}

function askToJoin(reason = "") {
  // Another tab may have been given a seat meanwhile.
  if (memory.get("seat") === token) memory.set("seat", null);
  token = view = null;
  leavePhone();
  $("code").value ||= new URLSearchParams(location.search).get("code") || "";
  say("join-error", reason);
  say("who", "");
  $("recovery").hidden = true;
  showOnly("entrance");
  $($("code").value ? "name" : "code").focus();
}

function enterBy(form, path, fields) {
  $(form).onsubmit = async (event) => {
    event.preventDefault();
    // Kept until the seat is, so that a repeated request cannot make a second one.
    memory.set("nonce", memory.get("nonce") || nonce());
    try {
      const granted = await ask(path, null, { ...fields(), nonce: memory.get("nonce") });
      if (token) return;
      memory.set("nonce", null);
      sit(granted.token);
    } catch (error) {
      say(`${form}-error`, error.message);
    }
  };
}

enterBy("join", "join", () => ({ code: $("code").value, name: $("name").value, student_number: $("number").value }));
enterBy("recover", "recover", () => ({ recovery: $("recovery-field").value }));

function show(newView, map) {
  view = newView;
  if (view.practice) view.welcome = ["Practice", "You play against bots, which may lie when it pays."];
  showPhone(post, view, map);
  say("recovery-code", view.recovery);
  $("recovery").hidden = Boolean(view.practice);
  // Only a practice game loads this part.
  if (view.practice) import("./parts/practice.js").then(({ showPractice }) => showPractice(token, view, map, take));
}

// A practice game's link holds its seat.
const kept = keyFromLink("seat");
if (kept) sit(kept);
else askToJoin();
