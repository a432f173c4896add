// Read a simple table: a row of names, times in the first column, and numbers in the others.
// Whatever could mean two things is refused, with its cause.

import { quote } from "../model/wording.js";

export const MOST_BYTES = 1e6;
const [MOST_ROWS, MOST_COLUMNS] = [5000, 30];
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const MISSING = /^(|na|n\/a|nan|null)$/i;
const DAY = 86400000;

export class DataError extends Error {}

const beyondThePage = (cause) => new DataError(`${cause} In Python, eb.read_cases reads many more kinds of file.`);
const shown = (cell) => quote(cell.slice(0, 40));
export const tooLarge = () => beyondThePage("This page reads tables of up to 1 MB.");

/** The text in a file's bytes. */
export function decode(bytes) {
  const opensWith = (...wanted) => wanted.every((byte, i) => bytes[i] === byte);
  if (opensWith(0x50, 0x4b, 3, 4) || opensWith(0xd0, 0xcf)) throw beyondThePage("This is a workbook or an archive. Save the sheet as CSV, or paste its cells.");
  if (opensWith(0xff, 0xfe) || opensWith(0xfe, 0xff)) return new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-16be").decode(bytes);
  if (bytes.includes(0) || opensWith(0x1f, 0x8b) || opensWith(0x25, 0x50, 0x44, 0x46)) throw beyondThePage("This is no text file. Save the table as CSV.");
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The cells of one line. A cell in double quotes may hold the separator. */
function cellsOf(line, separator, row) {
  if (separator === " " && !line.includes('"')) return line.trim().split(/\s+/);
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^"${separator}]*))(${separator}|$)`, "y");
  const cells = [];
  for (let more = true; more; ) {
    const match = cell.exec(line);
    if (!match) throw beyondThePage(`Line ${row} has a stray quotation mark, or a cell that runs over several lines.`);
    cells.push((match[1]?.replaceAll('""', '"') ?? match[2]).trim());
    more = Boolean(match[3]);
  }
  return cells;
}

function dayOf(cell) {
  const time = /^\d{4}-\d\d-\d\d([ T]00:00(:00)?)?$/.test(cell) ? Date.parse(`${cell.slice(0, 10)}T00:00Z`) : NaN;
  return Number.isFinite(time) && new Date(time).toISOString().startsWith(cell.slice(0, 10)) ? time / DAY : NaN;
}

/** A cell whose point may mark thousands, if all with a point are such as 1.200. */
function withThousands(cells) {
  const dotted = cells.filter((cell) => cell.includes("."));
  return dotted.every((cell) => /^-?[1-9]\d{0,2}\.\d{3}$/.test(cell)) ? dotted[0] : null;
}

function readTimes(name, rows, separator) {
  const dated = Number.isFinite(dayOf(rows[0].cells[0]));
  const times = rows.map(({ cells: [cell], row }) => {
    const time = dated ? dayOf(cell) : NUMBER.test(cell) ? Number(cell) : NaN;
    if (Number.isFinite(time)) return time;
    throw beyondThePage(`The first column, ${shown(name)}, must hold each row's time, but line ${row} has ${cell ? shown(cell) : "none"}. ` +
      "Write all as numbers, or all as dates such as 2020-03-31.");
  });
  if (!dated && rows.every(({ cells }) => /^(19|20)\d\d(0[1-9]|[1-5]\d)(\d\d)?$/.test(cells[0]))) {
    throw beyondThePage(`A time such as ${rows[0].cells[0]} looks like a date or a week without its hyphens. Write dates such as 2020-03-31.`);
  }
  const cells = rows.map((row) => row.cells[0]);
  const odd = cells.find((cell) => /^0\d\.\d\d$/.test(cell)) ?? (separator === "," ? null : withThousands(cells));
  if (odd) throw beyondThePage(`The time ${shown(odd)} may be a date, or have a point for its thousands. Write plain numbers, or dates such as 2020-03-31.`);
  // Rows out of order are most often no times at all, or weeks that begin again.
  const direction = Math.sign(times[1] - times[0]);
  const turn = times.findIndex((time, i) => i > 0 && !((time - times[i - 1]) * direction > 0));
  if (turn >= 0) {
    const [first, second] = [rows[turn - 1], rows[turn]];
    throw beyondThePage(times[turn] === times[turn - 1]
      ? `Lines ${first.row} and ${second.row} are both for the time ${cells[turn]}. This page needs one row for each time.`
      : `The first column, ${shown(name)}, must hold the times in order, but in line ${second.row}, ${cells[turn]} follows ${cells[turn - 1]}. ` +
        "Put the times first, and count weeks or months on past the end of a year.");
  }
  return { dated, times };
}

/** A column's numbers, with null for a gap; or else the `fault` that keeps it from being fitted. */
function readColumn(name, cells, rows, separator) {
  const plain = cells.map((cell) => cell.replace(/^−/, "-"));
  const odd = plain.findIndex((cell) => !MISSING.test(cell) && !(NUMBER.test(cell) && Number.isFinite(Number(cell))));
  if (odd >= 0) {
    const hint = /^-?[\d.]+[,' \u00a0\u202f]\d/.test(plain[odd]) ? " Write a point as the decimal mark, and nothing between the thousands." : "";
    return { name, fault: `line ${rows[odd].row} has ${shown(cells[odd])}, which is no number.${hint}` };
  }
  const doubtful = separator !== "," && withThousands(plain);
  if (doubtful) return { name, fault: `the point in ${shown(doubtful)} may mark thousands. If it does, take it out. If not, add a 0 at the end.` };
  const values = plain.map((cell) => (MISSING.test(cell) ? null : Number(cell)));
  return values.some((value) => value !== null) ? { name, values } : { name, fault: "it is empty." };
}

/** The `t` of each row, in order, and the `columns`. Dates count in days from the first, and are kept as `dates`. */
export function readTable(text) {
  if (text.length > MOST_BYTES) throw tooLarge();
  const lines = text.replace(/^\ufeff/, "").split(/\r\n|\r|\n/).map((line, i) => ({ line, row: i + 1 }))
    .filter(({ line }) => /[^\s,;]/.test(line));
  if (lines.length < 3) throw new DataError("A table needs a line of names, and at least two lines of numbers below it.");
  if (lines.length > MOST_ROWS + 1) throw beyondThePage(`This page reads up to ${MOST_ROWS} rows.`);
  if (/^\s*[[{<]/.test(lines[0].line) && /^\s*[[{<"]/.test(lines[1].line)) throw beyondThePage("This looks like JSON or a web page, and no table.");
  const unquoted = lines[0].line.replace(/"[^"]*"/g, "");
  const separator = ["\t", ";", ","].find((mark) => unquoted.includes(mark)) ?? " ";
  const [{ cells: names }, ...rows] = lines.map(({ line, row }) => ({ cells: cellsOf(line, separator, row), row }));
  if (NUMBER.test(names[0]) || Number.isFinite(dayOf(names[0]))) throw new DataError("The first line must name the columns, as in  day,cases");
  if (names.length > MOST_COLUMNS) throw beyondThePage(`This page reads up to ${MOST_COLUMNS} columns, with a row for each time.`);
  const shortest = Math.max(names.length, rows.reduce((least, { cells }) => Math.min(least, cells.length), Infinity));
  const ragged = rows.find(({ cells }) => cells.length !== shortest || cells.slice(names.length).some(Boolean));
  if (ragged) {
    throw beyondThePage(`The first line has ${names.length} cells, but line ${ragged.row} has ${ragged.cells.length}. Take out titles ` +
      "and notes, and write numbers with no commas in them.");
  }
  if (names.length < 2) throw new DataError("A table needs two columns, with a comma between them: the time, and what was counted.");
  if (!names[0] && names.slice(1).filter(Boolean).length > 1) {
    throw new DataError("The first column has no name, so it may only number the rows. If it holds the time, name it. If not, take it out.");
  }
  const twice = names.find((name, i) => name && names.indexOf(name) < i);
  if (twice) throw new DataError(`Two columns are called ${shown(twice)}. Rename one.`);

  const { dated, times } = readTimes(names[0], rows, separator);
  const sorted = rows.map((row, i) => ({ ...row, time: times[i] })).sort((a, b) => a.time - b.time);
  const columns = names.slice(1).map((name, i) => readColumn(name || `column ${i + 2}`, sorted.map(({ cells }) => cells[i + 1]), sorted, separator));
  const faults = columns.filter(({ fault }) => fault).map(({ name, fault }) => `The column ${shown(name)} cannot be fitted: ${fault}`);
  if (faults.length === columns.length) throw beyondThePage(faults[0]);
  const t = sorted.map(({ time }) => time - (dated ? sorted[0].time : 0));
  return {
    timeName: names[0] || "time", t, faults,
    dates: dated ? sorted.map(({ cells }) => cells[0].slice(0, 10)) : null,
    columns: columns.filter(({ values }) => values),
    start: !dated && t[0] >= 1500 && t.at(-1) < 2200 ? t[0] : Math.min(0, t[0]), // calendar years start at the first row
  };
}
