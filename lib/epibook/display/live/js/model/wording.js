// Names and numbers in messages, written as Python writes them, so that a fault reads the same in both.

/** A fault in a model's text. `place` has the row and the column of the caret, if there is one. */
export class ModelError extends Error {
  constructor(message, place = null) {
    super(message);
    this.place = place;
  }
}

const UNPRINTABLE = /(?! )[\p{C}\p{Z}]/gu;

function escaped(character) {
  const code = character.codePointAt(0);
  const [letter, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
  return { "\n": "\\n", "\r": "\\r", "\t": "\\t" }[character] ?? `\\${letter}${code.toString(16).padStart(width, "0")}`;
}

/** Python's repr of a string, which is also a literal that gives the string back. */
export function quote(text) {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  return mark + text.replaceAll("\\", "\\\\").replaceAll(mark, "\\" + mark).replace(UNPRINTABLE, escaped) + mark;
}

/** Python's format "g". */
export function brief(x) {
  const [mantissa, power] = x.toExponential(5).split("e").map(Number);
  if (power >= -4 && power < 6) return String(Number(x.toPrecision(6)));
  return `${mantissa}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
}

export const withCommas = (count) => count.toLocaleString("en-US");

/** How many letters two words have in common, in order: the longest run, and so on to either side of it. */
function inCommon(a, b) {
  let [length, from, to] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    for (let j = 0; j < b.length; j++) {
      let run = 0;
      while (i + run < a.length && a[i + run] === b[j + run]) run++;
      if (run > length) [length, from, to] = [run, i, j];
    }
  }
  if (!length) return 0;
  return length + inCommon(a.slice(0, from), b.slice(0, to)) + inCommon(a.slice(from + length), b.slice(to + length));
}

/** The name that is most like `name`, if any is close, as by Python's difflib. */
export function closest(name, names) {
  const letters = (word) => [...word.slice(0, 40)];
  let [best, score] = [null, 0.6];
  for (const each of names.slice(0, 3000)) {
    const [a, b] = [each, name].map((word) => letters(word.toLowerCase()));
    const share = (2 * inCommon(a, b)) / (a.length + b.length);
    if (share > score || (share === score && each.toLowerCase() >= (best ?? "").toLowerCase())) [best, score] = [each, share];
  }
  return best;
}

/** Say that `name` is no known `kind` of thing, and what may have been meant. */
export function unknown(kind, name, known) {
  const names = [...known];
  const close = closest(name, names);
  const listed = names.slice(0, 30).join(", ") + (names.length > 30 ? ", ..." : "");
  const hint = close === null ? "" : ` Did you mean ${quote(close)}?`;
  return `There is no ${kind} ${quote(name)}.${hint}${names.length ? ` Choose from: ${listed}.` : " There are none."}`;
}
