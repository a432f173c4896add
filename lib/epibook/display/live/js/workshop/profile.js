// Intervals from the profile likelihood. A value is inside if, with the other estimates fitted anew,
// it does nearly as well as the best. See fitters/point/profile.py.

import { studentReach } from "./noise.js";
import { solveLinear } from "./search.js";

const FAR = Math.log(100); // an end that is this many times the estimate, and the guess, is taken to be infinite

/** How far the root of the deviance may rise. Noise that is estimated from the same points calls for Student's t. */
export function cutoffFor(count, estimates, noise) {
  const freedom = count - estimates;
  return noise.names.length ? Math.sqrt(count * Math.log1p(studentReach(freedom) ** 2 / freedom)) : 1.959963985;
}

/** The `low` and `high` end of each estimate, and its error `alone`, in x. If a higher point turns up, it is given as `better`. */
export function profiles(search, best, cutoff, progress) {
  const { curvature } = search.slopes(best, best.x.map((_, i) => i));
  const steadied = curvature.map((row, i) => row.map((value, j) => (i === j ? value * (1 + 1e-12) + 1e-12 : value)));
  let better = best;

  function end(i, sign) {
    // Along the ridge, the other estimates follow this one as the covariance says.
    const covariance = solveLinear(steadied, best.x.map((_, k) => Number(k === i)));
    const hasBound = search.guesses[i] > 0;
    const far = !hasBound ? 100 : sign > 0 ? FAR + Math.max(-best.x[i], 0) : 3 * FAR;
    let trend = covariance.map((value) => Math.max(-3, Math.min(3, value / covariance[i])) || 0);
    let [inside, outside, distance] = [{ distance: 0, z: 0, x: best.x }, null, Math.min(cutoff * Math.sqrt(covariance[i]) || 0.5, 0.5)];
    for (let round = 0; round < 40; round++) {
      const toward = (slope) => inside.x.map((x, k) => (k === i ? best.x[i] + sign * distance : x + sign * (distance - inside.distance) * slope[k]));
      const [start] = [trend, trend.map(() => 0)].map((slope) => search.point(toward(slope))).sort((a, b) => a.deviance - b.deviance);
      const found = search.descend(start, 1e-6, i);
      if (found.deviance < better.deviance) better = found;
      const z = Math.min(Math.sqrt(Math.max(found.deviance - best.deviance, 0)), 10 * cutoff);
      if (Math.abs(z / cutoff - 1) < 1e-4 || outside?.distance - inside.distance < 1e-6 * distance) break;
      if (z > cutoff) {
        outside = { distance, z };
      } else {
        if (distance > far && !outside) return hasBound && sign < 0 ? 0 : sign * Infinity;
        trend = found.x.map((x, k) => (sign * (x - inside.x[k])) / (distance - inside.distance));
        inside = { distance, z, x: found.x };
      }
      const share = outside && Math.max(0.02, Math.min(0.98, (cutoff - inside.z) / (outside.z - inside.z)));
      distance = outside ? inside.distance + share * (outside.distance - inside.distance) : distance * Math.min(3, (1.02 * cutoff) / z);
    }
    return search.valuesAt(best.x.map((x) => x + sign * distance))[i];
  }

  const intervals = best.x.map((_, i) => {
    progress(`Finding interval ${i + 1} of ${best.x.length}.`);
    return { low: end(i, -1), high: end(i, 1), alone: 1 / Math.sqrt(curvature[i][i]) };
  });
  return { intervals, better };
}
