// The numbers of a run, as a CSV file.

import { button, download, rounded } from "../dom.js";

/** A label as a quoted cell. An apostrophe keeps a spreadsheet from taking it for a formula. */
const text = (label) => `"${label.replace(/^(?=\s*[=+\-@]|[\t\r\n])/, "'").replaceAll('"', '""')}"`;
const number = (x, digits) => (Number.isFinite(x) ? rounded(x, digits) : "");

/** A row for each time at which the cursor stops, and a column for each curve. */
function toCsv(spec, run) {
  const axes = (spec.phase ?? []).filter((axis) => !spec.curves.some(({ column }) => column === axis.column));
  const curves = [...spec.curves, ...axes];
  const head = [spec.xlabel || "time", ...curves.map(({ label }) => label)].map(text);
  const rows = run.stops.map((i) => [number(run.t[i], 12), ...curves.map(({ column }) => number(run.columns[column][i], 7))]);
  return [head, ...rows].map((row) => row.join(",") + "\r\n").join("");
}

/** A button that saves the view and the run which `current()` gives. Excel reads UTF-8 only after a byte order mark. */
export const createSave = (current) => button("Save CSV", () => download("figure.csv", "text/csv", "\ufeff" + toCsv(...current())));
