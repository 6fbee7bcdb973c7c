// Gathering marks that would hide each other, and finding room for their counts. All is in the picture's units.

const DIGIT_WIDTH = 8.4, DIGIT_HEIGHT = 10;

const biggestFirst = (found) => [...found].sort((a, b) => b.size - a.size);

function tally(spots) {
  const found = new Map();
  for (const spot of spots) found.set(String(spot), { spot, size: (found.get(String(spot))?.size ?? 0) + 1 });
  return biggestFirst(found.values());
}

// Each spot joins the first heap within `reach` of it, and the most crowded spots found heaps first.
export function heaps(spots, reach) {
  const found = [];
  for (const { spot, size } of tally(spots)) {
    const near = found.find((heap) => Math.hypot(heap.spot[0] - spot[0], heap.spot[1] - spot[1]) < reach);
    if (near) near.size += size;
    else found.push({ spot, size });
  }
  return biggestFirst(found);
}

// Heaps differ in width, so in a hall they would show peaks that are not there. Bins are all alike.
// One is centred on `origin`. A spot on the edge of two goes to the same side whatever its rounding.
export function bins(spots, origin, side) {
  const centre = (value, axis) => origin[axis] + side * Math.round((value - origin[axis]) / side + 1e-6);
  return tally(spots.map((spot) => spot.map(centre)));
}

// Keeps counts off each other, and off the marks that it was told of.
export class Room {
  boxes = [];

  keepClear([x, y], width, height = width) {
    this.boxes.push({ x, y, width, height });
  }

  // The first free one of these centres for the text, which then is taken; undefined if none is free.
  take(text, centres) {
    const width = DIGIT_WIDTH * text.length;
    const apart = ([x, y], box) => 2 * Math.abs(box.x - x) >= box.width + width || 2 * Math.abs(box.y - y) >= box.height + DIGIT_HEIGHT;
    const centre = centres(width / 2, DIGIT_HEIGHT / 2).find((place) => this.boxes.every((box) => apart(place, box)));
    if (centre) this.keepClear(centre, width + 4, DIGIT_HEIGHT + 2);
    return centre;
  }
}
