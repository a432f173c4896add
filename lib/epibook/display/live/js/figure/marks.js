// The marks of a chart: lines, data points and arrows, and their samples for the legend.

import { svg } from "../dom.js";

const SHAPES = [
  "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",
  "m-3-3h6v6h-6z",
  "m0-4.5l4 7.5h-8z",
  "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
];

const pixel = (x) => Math.round(10 * Math.max(-1e4, Math.min(1e4, x))) / 10;

/** A line through points given in pixels. Points that the eye cannot tell apart are left out. */
export function line(xs, ys, { colour, dash }, kind) {
  let [d, down, lastX, lastY] = ["", false, 0, 0];
  for (let i = 0; i < xs.length; i++) {
    if (!Number.isFinite(xs[i] + ys[i])) down = false;
    else if (!down || i === xs.length - 1 || Math.abs(xs[i] - lastX) + Math.abs(ys[i] - lastY) > 1.5) {
      d += `${down ? "L" : "M"}${pixel(xs[i])} ${pixel(ys[i])}`;
      [down, lastX, lastY] = [true, xs[i], ys[i]];
    }
  }
  return svg("path", { class: kind, d, stroke: colour, "stroke-dasharray": dash });
}

export function points(xs, ys, { colour, shape = 0 }, kind = "eb-points") {
  const marks = xs.map((x, i) =>
    Number.isFinite(x + ys[i]) ? `M${pixel(x)} ${pixel(ys[i])}${SHAPES[shape % SHAPES.length]}` : "",
  );
  return svg("path", { class: kind, d: marks.join(""), fill: colour });
}

/** Arrowheads that show which way time runs along a line. */
export function arrows(xs, ys, { colour }) {
  const lengths = xs.map((x, i) => Math.hypot(x - xs[i - 1], ys[i] - ys[i - 1]) || 0);
  const total = lengths.reduce((a, b) => a + b, 0);
  const places = total > 120 ? [0.2, 0.5, 0.8] : total > 24 ? [0.5] : [];
  const heads = svg("g", { fill: colour });
  let travelled = 0;
  lengths.forEach((length, i) => {
    travelled += length;
    if (!(travelled >= places[0] * total) || !Number.isFinite(total)) return;
    places.shift();
    const angle = (Math.atan2(ys[i] - ys[i - 1], xs[i] - xs[i - 1]) * 180) / Math.PI;
    const transform = `translate(${pixel(xs[i])} ${pixel(ys[i])}) rotate(${angle.toFixed(0)})`;
    heads.append(svg("path", { d: "M6 0L-6 5V-5z", transform }));
  });
  return heads;
}

/** A small picture of a curve ("eb-curve"), a ghost ("eb-ghost") or a data point ("eb-points"). */
export function sample(style, kind) {
  const mark = kind === "eb-points" ? points([12], [6], style, null) : line([1, 23], [6, 6], style, null);
  return svg("svg", { class: `${kind}-sample`, width: 24, height: 12, "aria-hidden": true }, mark);
}
