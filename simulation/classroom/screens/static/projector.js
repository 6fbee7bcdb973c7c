import { $, changed, count, counted, fillBrief, ruleText, runClock, say, showOnly } from "./parts/dom.js";
import { showCode, showFigures } from "./parts/figures.js";
import { follow, keyFromLink } from "./parts/link.js";
import { MapView } from "./parts/map.js";
import { describe, draw } from "./parts/marks.js";
import { showReveal } from "./parts/reveal.js";

const GAUGE_WIDTH = 560;
const key = keyFromLink("projector");
let view, shownMap;

function show(newView, map) {
  [view, shownMap] = [newView, map];
  document.body.dataset.space = map.kind;
  const going = ["open", "paused", "closing"].includes(view.phase);
  const screen = going ? "round" : view.show_debrief ? "debrief" : view.result ? "reveal" : "lobby";
  showOnly(screen, ...(["reveal", "debrief"].includes(screen) ? ["figures"] : []));
  document.body.dataset.showing = screen;
  showCode(view, key);

  // A browser that is given no scheme tries http, which a proxy with https may not answer.
  const address = view.address.replace("http://", "");
  say("address", address);
  say("code", view.code);
  say("corner", screen === "lobby" || view.phase === "ended" ? "" : `Join at ${address} with ${view.code}`);
  say("joined", `${count(view.joined)} joined${view.bots ? `, and ${counted(view.bots, "bot")}` : ""}`);
  say("title", {
    lobby: "Where should the facility go?",
    debrief: view.attacks.length ? "How much harm was done?" : "Who lied, and did it pay?",
    round: `Round ${view.round}: ${view.title}`,
  }[screen] || `Round ${view.result.round}: the result`);
  say("rule", ruleText(view.rule));
  say("count", { paused: "Paused", closing: "Working it out…" }[view.phase] || `${count(view.reported)} of ${count(view.playing)} have ${view.town ? "voted" : "reported"}${view.groups > 1 ? `, in ${count(view.groups)} groups` : ""}`);
  Object.assign($("progress"), { max: view.playing || 1, value: view.reported });
  $("town").toggleAttribute("hidden", !view.town);
  if (view.town && changed("town", view.town)) {
    const board = new MapView($("town"), map, 340, map.kind === "line" ? 130 : 340);
    draw(board, { homes: view.town });
    $("town").setAttribute("aria-label", describe(board, { homes: view.town }));
  }
  $("brief").hidden = !view.starts_stage || screen === "debrief" || view.phase === "ended";
  fillBrief($("brief"), view, going ? "" : "Next: ");
  fitPictures();
}

// The room that an element has, in units of which the text is this many high.
function roomOf(element, textHeight) {
  const { width, height } = element.getBoundingClientRect(), unit = parseFloat(getComputedStyle(document.body).fontSize) / textHeight;
  return [Math.round(width / unit), Math.round(height / unit)];
}

// The map and the chart take the room that the words leave.
function fitPictures() {
  if (!view) return;
  if (!$("reveal").hidden) {
    const [width, height] = roomOf($("maps"), 16.5), whole = [width, height];
    const sizes = { line: whole, other: whole, half: [width / 2, height], gauge: GAUGE_WIDTH };
    if (changed("result", [view.game, view.result, whole])) showReveal(view.result, view.history.at(-1), shownMap, sizes);
  }
  if (!$("figures").hidden) showFigures(view, roomOf($("costs"), 18));
}

const resizing = new ResizeObserver(() => requestAnimationFrame(fitPictures));
for (const id of ["maps", "costs"]) resizing.observe($(id));
runClock(() => view);
follow(key, show, () => {
  showOnly();
  say("title", "Open the projector from the teacher's page.");
});
