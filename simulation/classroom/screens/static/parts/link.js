// The line to the server: requests, and a view that stays fresh by WebSocket or else by polling.

import { nameCost } from "./dom.js";
import { memoryUnder } from "./memory.js";

const POLL_MS = 1500;
const SILENCE_MS = 25000;
const PATIENCE_MS = 8000;
// Behind a proxy, the game may live under a path.
const ROOT = new URL("..", import.meta.url);

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function request(path, credential, body) {
  const headers = { Authorization: `Bearer ${credential || ""}`, "Content-Type": "application/json" };
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), path.startsWith("export") ? 120000 : PATIENCE_MS);
  let response;
  try {
    const options = { method: body ? "POST" : "GET", body: body && JSON.stringify(body) };
    response = await fetch(`${ROOT}api/${path}`, { ...options, headers, signal: giveUp.signal });
  } catch {
    throw new Refusal(0, "The teacher's computer does not answer.");
  } finally {
    clearTimeout(timer);
  }
  if (response.ok) return response;
  // A proxy's way of saying that the server is down.
  if ([502, 504].includes(response.status)) throw new Refusal(0, "The teacher's computer does not answer.");
  throw new Refusal(response.status, (await response.json().catch(() => ({}))).error || "That did not work.");
}

export const ask = async (...parts) => (await request(...parts)).json();

export const nonce = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

// Returns a function that sends actions to `${role}/…` one after another, in the order of the calls.
// An action that got no answer keeps its `once`, so trying it again cannot carry it out twice.
export function actor(role, credential) {
  let queue = Promise.resolve(), unanswered = {};
  async function send(action, details) {
    const text = JSON.stringify([action, details]), once = unanswered.text === text ? unanswered.once : nonce();
    unanswered = {};
    try {
      return await ask(`${role}/${action}`, credential, { ...details, once });
    } catch (error) {
      if (error.status === 0) unanswered = { text, once };
      throw error;
    }
  }
  return (action, details = {}) => (queue = queue.catch(() => {}).then(() => send(action, details)));
}

// Two games under different paths of one site keep apart.
export const memory = memoryUnder(ROOT.pathname.slice(1));

// A key comes after the # of a link. It is kept, and taken out of the address bar, which a class may see.
export function keyFromLink(name) {
  if (location.hash.length > 1) {
    memory.set(name, location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  }
  addEventListener("hashchange", () => location.reload());
  return memory.get(name);
}

// Calls show(view, map) on every change and refused(message) if the credential is no good.
// Returns a function that takes a view which arrived some other way.
export function follow(credential, show, refused) {
  let map, mapping, socket, heard = 0, version = 0, nextTry = 0, stopped = false;
  const offline = document.getElementById("offline");

  async function take(view) {
    offline.hidden = true;
    view.deadline = view.seconds_left === null ? null : performance.now() + 1000 * view.seconds_left;
    if (stopped || view.version < version) return;
    // Each lesson has its own map.
    if (map?.game !== view.game) {
      mapping ||= ask("map", credential).then((fresh) => (map = fresh), () => (heard = 0)).finally(() => (mapping = null));
      await mapping;
    }
    if (stopped || map?.game !== view.game || view.version < version) return;
    version = view.version;
    nameCost(map);
    show(view, map);
  }

  function stop(message) {
    if (stopped) return;
    stopped = offline.hidden = true;
    refused(message);
  }

  function connect() {
    socket?.close();
    nextTry = Date.now() + 5000;
    const opened = new WebSocket(`${ROOT.href.replace("http", "ws")}api/live`);
    opened.onopen = () => opened.send(credential);
    opened.onmessage = (message) => { heard = Date.now(); take(JSON.parse(message.data)); };
    opened.onclose = ({ code, reason }) => {
      if (code === 4401) stop(reason);
      if (socket === opened) heard = 0;
    };
    socket = opened;
  }

  async function poll() {
    try {
      await take(await ask("state", credential));
      if (Date.now() >= nextTry) try { connect(); } catch { /* Polling goes on. */ }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.status === 0) version = 0; // A restarted server may count from anywhere.
      if (error.status === 401) stop(error.message);
      offline.hidden = stopped;
    }
  }

  (async () => {
    while (!stopped) {
      if (Date.now() - heard > SILENCE_MS) await poll();
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  })();
  // A phone that wakes may hold a socket that died in its sleep.
  document.addEventListener("visibilitychange", () => { if (!document.hidden && !stopped) poll(); });
  return take;
}
