// Homework's stand-in for the server. It knows no rule: it looks up what the referee worked out beforehand.
// A move is the index of one of a stage's `spots`, or one more for the truth.

const isObject = (value) => value?.constructor === Object;
const total = (values) => values.reduce((sum, value) => sum + value, 0);

// What all moves share, with one move's entry from each column.
const merged = (shared, columns, move) => ({
  ...shared,
  ...Object.fromEntries(Object.entries(columns).map(([key, column]) => [key, isObject(column) ? merged(shared[key], column, move) : column[move]])),
});

export const placeOf = (stage, table, move) => stage.spots[move] ?? table.shared.you.home;

// The move that is nearest to a point, or -1 if that is off the map. The truth wins a tie.
export function moveAt(stage, table, map, point) {
  const onNetwork = map.kind === "network", position = (place) => (onNetwork ? map.places[map.names.indexOf(place)] : [place].flat());
  const wanted = position(point), moves = table.moves.social_cost.map((_, move) => move);
  if (!onNetwork && wanted.some((value, axis) => value < map.low[axis] || value > map.high[axis])) return -1;
  const away = moves.map((move) => Math.hypot(...position(placeOf(stage, table, move)).map((value, axis) => value - wanted[axis])));
  const exact = moves.filter((move) => String(placeOf(stage, table, move)) === String(point));
  return exact.pop() ?? away.lastIndexOf(Math.min(...away));
}

// The result as a phone in class gets it, and with what the projector would add.
export function resultOf(stage, table, move, round) {
  const result = { ...merged(table.shared, table.moves, move), round, rule: stage.rule }, report = placeOf(stage, table, move);
  const { you, attack, town, others } = result;
  Object.assign(you, { report, lied: String(report) !== String(you.home) });
  if (!attack) return { ...result, pairs: [[you.home, report], ...others.map((home) => [home, home])] };
  const moved = BigInt(`0x${attack.victims}`), victims = town.map((_, at) => at).filter((at) => (moved >> BigInt(at)) & 1n);
  return { ...result, votes: [report], attack: { ...attack, spot: report, victims } };
}

// The debrief's rows for one stage's results.
export function summaryOf({ title }, results) {
  if (results[0].attack) {
    return results.map(({ round, ratio, town, attack }) => ({ ...attack, title, round, predictions: town.length, class_ratio: ratio, worst_found: attack.most }));
  }
  const many = (holds) => results.filter(holds).length, sum = (key) => total(results.map((result) => result[key]));
  const against = (key) => (sum("optimum") ? sum(key) / sum("optimum") : sum(key) ? null : 1), could = many(({ curve }) => curve.best !== null);
  return [{
    title,
    reports: results.length,
    lies: many(({ you }) => you.lied),
    paid: many(({ you }) => you.gain > 0),
    backfired: many(({ you }) => you.gain < 0),
    could_gain: could,
    could_gain_alone: could,
    class_ratio: against("social_cost"),
    truthful_ratio: against("honest_cost"),
  }];
}

export const pointsOf = (results) => total(results.map(({ you }) => you.points));
