// The code that a student hands in. homework/codes.py reads it, and describes its layout.

const FORMAT = 1, LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
const utf8 = (text) => [...new TextEncoder().encode(text)];
const bigEndian = (number, size) => Array.from({ length: size }, (_, at) => (number >>> (8 * (size - 1 - at))) & 255);

function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

export const dealOf = (name, deals) => crc32(utf8(name.toLowerCase())) % deals;

export function codeOf(page, { name, number, moves, answers }) {
  const text = (words) => [utf8(words).length, ...utf8(words)];
  const body = [...bigEndian(page, 3), ...text(name), ...text(number), ...moves.flatMap((move) => bigEndian(move, 2)), ...answers];
  const bytes = [...bigEndian(body.length, 2), ...body];
  const bits = [...bytes, ...bigEndian(crc32(bytes), 4)].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return `FG${FORMAT}-${bits.match(/.{1,5}/g).map((five) => LETTERS[parseInt(five.padEnd(5, "0"), 2)]).join("")}`;
}
