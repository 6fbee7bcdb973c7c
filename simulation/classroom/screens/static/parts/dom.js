// Building pages. Whatever comes from people goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Unchanged text is left alone, or a screen reader would read it again.
export function say(id, text) {
  if ($(id).textContent !== String(text)) $(id).textContent = text;
}

// Has a screen reader say this, once. The words are taken away again, so that nobody comes across old ones.
export function announce(words) {
  const line = $("announcer").appendChild(html("p", {}, words));
  setTimeout(() => line.remove(), 15000);
}

export const textOf = (query) => [...document.querySelectorAll(query)].filter((node) => !node.hidden).map((node) => node.textContent.trim()).filter(Boolean).join(" ");

export function nameCost(map) {
  for (const words of document.querySelectorAll("[data-cost]")) if (words.textContent !== map.cost) words.textContent = map.cost;
}

export function fillBrief(element, { title, brief }, lead) {
  if (element.textContent !== `${lead}${title}. ${brief}`) element.replaceChildren(html("b", {}, `${lead}${title}.`), ` ${brief}`);
}

export function showOnly(...ids) {
  for (const screen of document.querySelectorAll("[data-screen]")) screen.hidden = !ids.includes(screen.id);
}

const lastSeen = new Map();
export function changed(name, value) {
  const text = JSON.stringify(value), isNew = lastSeen.get(name) !== text;
  lastSeen.set(name, text);
  return isNew;
}

export function amount(value) {
  if (value === null) return "–";
  return Math.abs(value) >= 1000 ? Math.round(value).toLocaleString("en") : String(Number(value.toPrecision(3)));
}

export const roughly = (value) => amount(Number(value.toPrecision(2)));

export const ratio = (value) => (value === null ? "–" : value.toFixed(2));
export const times = (value) => (value === null ? "×∞" : `×${ratio(value)}`);

export function fillTable(table, columns, rows) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  table.replaceChildren(html("thead", {}, row("th", columns)), html("tbody", {}, ...rows.map((cells) => row("td", cells))));
}

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const lessonTitle = (name) => name.replace(/^lesson-/, "").replaceAll("-", " ").replace(/^./, (first) => first.toUpperCase());

export function ruleText(rule) {
  if (rule.of) return `${rule.sentence} You move ${rule.wrong} of the ${rule.of} predictions.`;
  if (!rule.predicted) return rule.sentence;
  const wrong = rule.delta ? `Up to ${Math.round(rule.delta * 1000) / 10}% of the predictions are wrong.` : "None of the predictions is badly wrong.";
  return `${rule.sentence} ${wrong}`;
}

export const secondsLeft = (view) => (view.phase === "open" ? (view.deadline - performance.now()) / 1000 : view.seconds_left);

// A control does its work once, however it is double-clicked: it rests until a moment after the work is done.
const REST_MS = 700;
export function guarded(control, work) {
  return async (event) => {
    event?.preventDefault();
    if (control.getAttribute("aria-disabled") || event?.detail > 1) return;
    // Not `disabled`, which would take the keyboard's focus away.
    control.setAttribute("aria-disabled", "true");
    try {
      await work();
    } finally {
      setTimeout(() => control.removeAttribute("aria-disabled"), REST_MS);
    }
  };
}

const LAST_SECONDS = 10;

// Keeps the element #clock counting down to the deadline of whatever view `current` gives.
// If `spoken`, the last seconds and added time are announced.
export function runClock(current, spoken = false) {
  let before = null;
  setInterval(() => {
    const view = current(), timed = view && view.deadline !== null, seconds = timed ? Math.max(0, Math.ceil(secondsLeft(view))) : null;
    say("clock", timed ? `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}` : "");
    const added = before !== null && seconds > before + 1, ending = seconds <= LAST_SECONDS && before > LAST_SECONDS;
    if (spoken && seconds && (before === null || added || ending)) announce(`${added ? "Time was added. " : ""}${counted(seconds, "second")} left.`);
    before = seconds;
  }, 200);
}
