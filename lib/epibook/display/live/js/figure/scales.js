// Axes: from a range of values to round limits, ticks and pixels.

import { format, rounded, superscript } from "../dom.js";

const DECADES = 12; // a logarithmic axis reaches no further than this below its top

/** The smallest of 1, 2, 5, 10, 20, ... (times any power of ten) that is at least `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9));
}

/** The multiples of `step` from `low` to `high`. */
export function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => rounded((first + i) * step, 14));
}

/** The least and greatest value in some arrays, among those that the axis can show. */
export function extent(arrays, log) {
  let [low, high] = [Infinity, -Infinity];
  for (const array of arrays) {
    for (const x of array) {
      if (!(Math.abs(x) < 1e300) || (log && x <= 1e-300)) continue;
      if (x < low) low = x;
      if (x > high) high = x;
    }
  }
  return low <= high ? [low, high] : [log ? 1 : 0, 1];
}

/** An axis with up to about `count` ticks. `share(x)` runs from 0 to 1 along it; `name` writes a tick. */
export function linearAxis([low, high], count, widen = true) {
  if (widen) {
    // Zero belongs on the axis, unless that would flatten the curves. Rounding errors do not.
    if (low > 0 ? low < 0.75 * high || high - low < 1e-9 * high : low > -1e-6 * high) low = 0;
    if (high < 0) high = 0;
    if (high - low < 1e-290) high = low + 1;
  }
  const step = roundStep((high - low) / count);
  if (widen) {
    low = Math.floor(low / step + 1e-6) * step;
    high = Math.ceil(high / step - 1e-6) * step;
  }
  const inMillions = step >= 5e5 && high < 1e9;
  const name = (x) => (inMillions && x ? `${format(x / 1e6, 10)}M` : format(x, 10));
  return { ticks: multiples(step, low, high), name, share: (x) => (x - low) / (high - low) };
}

export function logAxis([low, high], count) {
  const top = Math.ceil(Math.log10(high) - 1e-6);
  const bottom = Math.min(top - 1, Math.max(top - DECADES, Math.floor(Math.log10(low) + 1e-6)));
  const factors = top - bottom <= count / 3 ? [1, 2, 5] : [1];
  const ticks = multiples(Math.ceil((top - bottom) / (count + 1)), bottom, top)
    .flatMap((power) => (power < top ? factors : [1]).map((factor) => Number(`${factor}e${power}`)));
  const inPowers = factors.length === 1 && (top > 5 || bottom < -3);
  const name = (x) => (inPowers ? `10${superscript(Math.round(Math.log10(x)))}` : format(x, 10));
  return { ticks, name, share: (x) => (x > 0 ? (Math.log10(x) - bottom) / (top - bottom) : -1) };
}
