// The chart: axes, curves, ghosts and data, with a cursor for the pointer and the arrow keys.
//
// A scene is { x, y, curves, data, phase, clock }. x and y are { label, log, extent }. A curve has
// a label, a style, xs and ys, and perhaps a ghost. `faint` holds random runs.
// The cursor stops at the points in `clock.stops`.

import { format, html, svg } from "../dom.js";
import { arrows, line, points, sample } from "./marks.js";
import { linearAxis, logAxis } from "./scales.js";

const TOP = 10;
const BOTTOM = 44;
const LETTER = 7; // about the width of a digit, in pixels

const axis = ({ log, extent, exact }, count) =>
  log ? logAxis(extent, count) : linearAxis(extent, count, !exact);

const longest = ({ ticks, name }) => Math.max(...ticks.map((tick) => name(tick).length));

/** Fit the scene's axes to a width: the margins, and functions from values to pixels. */
function layout(scene, width) {
  const height = Math.round(Math.max(250, Math.min(350, 0.52 * width)));
  const y = axis(scene.y, height / 42);
  const left = 30 + LETTER * Math.max(2, longest(y));
  const letters = longest(axis(scene.x, 5));
  const right = width - Math.max(10, (LETTER * letters) / 2 + 2);
  const x = axis(scene.x, Math.max(2, (right - left) / (LETTER * letters + 28)));
  const bottom = height - BOTTOM;
  return {
    width, height, left, right, bottom, x, y,
    toX: (value) => left + x.share(value) * (right - left),
    toY: (value) => bottom - y.share(value) * (bottom - TOP),
  };
}

function axes(scene, { height, left, right, bottom, x: across, y: up, toX, toY }) {
  const text = (x, y, anchor, words, more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, words);
  const grid = up.ticks.map((tick) => `M${left} ${toY(tick)}H${right}`);
  const ticks = across.ticks.map((tick) => `M${toX(tick)} ${bottom}v5`);
  return svg(
    "g", { "aria-hidden": true },
    svg("path", { class: "eb-grid", d: grid.join("") }),
    svg("path", { class: "eb-axis", d: `M${left} ${TOP}V${bottom}H${right}${ticks.join("")}` }),
    ...across.ticks.map((tick) => text(toX(tick), bottom + 19, "middle", across.name(tick), { class: "eb-x" })),
    ...up.ticks.map((tick) => text(left - 7, toY(tick) + 4, "end", up.name(tick), { class: "eb-y" })),
    text((left + right) / 2, height - 6, "middle", scene.x.label, { class: "eb-label" }),
    scene.y.label.length <= 2 // on its side, an I is only a dash
      ? text(10, (TOP + bottom) / 2 + 4, "middle", scene.y.label, { class: "eb-label" })
      : text(-(TOP + bottom) / 2, 13, "middle", scene.y.label, { class: "eb-label", transform: "rotate(-90)" }),
  );
}

function marks(scene, { left, right, bottom, toX, toY }) {
  // An inner <svg> clips its contents and, unlike a clip path, needs no id.
  const box = [left - 5, TOP - 5, right - left + 10, bottom - TOP + 10];
  const [x, y, width, height] = box;
  const area = svg("svg", { class: "eb-area", x, y, width, height, viewBox: box.join(" ") });
  for (const { xs, ys, style } of scene.faint ?? []) area.append(line(xs.map(toX), ys.map(toY), style, "eb-random"));
  for (const { ghost, style } of scene.curves) {
    if (ghost) area.append(line(ghost.xs.map(toX), ghost.ys.map(toY), style, "eb-ghost"));
  }
  for (const curve of scene.curves) {
    const [xs, ys] = [curve.xs.map(toX), curve.ys.map(toY)];
    area.append(line(xs, ys, curve.style, "eb-curve"));
    if (!scene.phase) continue;
    area.append(arrows(xs, ys, curve.style), points(xs.slice(0, 1), ys, curve.style, "eb-start"));
  }
  for (const { xs, ys, style } of scene.data) area.append(points(xs.map(toX), ys.map(toY), style));
  return area;
}

/** The rows of the hover box at point i: a sample, a label and a value. */
function rowsAt(scene, i) {
  const t = scene.clock.t[i];
  if (scene.phase) {
    const [{ xs, ys }] = scene.curves;
    return [[null, scene.x.label, xs[i]], [null, scene.y.label, ys[i]]];
  }
  return [
    ...scene.curves.map(({ style, label, ys }) => [sample(style, "eb-curve"), label, ys[i]]),
    ...scene.data
      .filter(({ xs }) => xs.includes(t))
      .map(({ style, label, xs, ys }) => [sample(style, "eb-points"), label, ys[xs.indexOf(t)]]),
  ];
}

export function createChart(description) {
  const picture = svg("svg", { role: "img", "aria-label": description });
  const cursor = svg("g");
  const tip = html("div", { class: "eb-tip", hidden: "" });
  const spoken = html("div", { class: "eb-unseen", "aria-live": "polite" });
  const help = "Chart. The left and right arrow keys read its values.";
  const element = html("div", { class: "eb-chart", tabindex: 0, role: "application", "aria-label": help });
  element.append(picture, tip, spoken);
  let [scene, frame, stop] = [null, null, null];

  function point(to) {
    const { stops, t, label } = scene.clock;
    stop = to === null || !stops.length ? null : Math.max(0, Math.min(stops.length - 1, to));
    tip.hidden = stop === null;
    cursor.replaceChildren();
    if (stop === null) return;
    const i = stops[stop];
    const x = frame.toX(scene.phase ? scene.curves[0].xs[i] : t[i]) || 0;
    if (!scene.phase) cursor.append(svg("path", { class: "eb-axis", d: `M${x} ${TOP}V${frame.bottom}` }));
    for (const { ys, style } of scene.curves) {
      const y = frame.toY(ys[i]);
      if (y <= frame.bottom + 1) cursor.append(points([x], [y], style, "eb-dot"));
    }
    const rows = [[null, label, t[i], 6], ...rowsAt(scene, i)];
    tip.replaceChildren(...rows.map(([mark, name, value, digits]) =>
      html("div", {}, mark, html("span", {}, name), " ", html("b", {}, format(value, digits)), " ")));
    const beside = x > frame.width / 2 ? x - tip.offsetWidth - 12 : x + 12;
    tip.style.left = `${Math.max(0, Math.min(frame.width - tip.offsetWidth, beside))}px`;
  }

  function follow(event) {
    const box = picture.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { stops, t } = scene.clock;
    const distances = stops.map((i) => {
      if (scene.phase) return Math.hypot(frame.toX(scene.curves[0].xs[i]) - x, frame.toY(scene.curves[0].ys[i]) - y);
      const pull = scene.data.some(({ xs }) => xs.includes(t[i])) ? 4 : 0; // data attract the cursor
      return Math.abs(frame.toX(t[i]) - x) - pull;
    });
    point(distances.reduce((best, distance, k) => (distance < distances[best] ? k : best), 0));
  }

  element.addEventListener("pointermove", follow);
  element.addEventListener("pointerdown", follow);
  element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null));
  element.addEventListener("blur", () => point(null));
  element.addEventListener("keydown", (event) => {
    const [at, last] = [stop ?? -1, scene.clock.stops.length - 1];
    const stride = event.shiftKey ? 1 : Math.ceil(last / 60);
    const moves = { ArrowRight: stop === null ? 0 : at + stride, ArrowLeft: at - stride, Home: 0, End: last, Escape: null };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    point(moves[event.key]);
    spoken.textContent = tip.hidden ? "" : tip.textContent;
  });

  function draw(next = scene) {
    scene = next;
    frame = layout(scene, Math.max(220, element.clientWidth || 640));
    picture.setAttribute("viewBox", `0 0 ${frame.width} ${frame.height}`);
    picture.replaceChildren(axes(scene, frame), marks(scene, frame), cursor);
    point(stop);
  }

  const watcher = new ResizeObserver(() => {
    if (scene && element.clientWidth && element.clientWidth !== frame.width) requestAnimationFrame(() => draw());
  });
  watcher.observe(element);
  return { element, draw, describe: (words) => picture.setAttribute("aria-label", words), close: () => watcher.disconnect() };
}
