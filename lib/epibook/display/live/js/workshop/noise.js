// How observations scatter about the model's mean m. See fitters/likelihood/noise.py.
//
// normal: variance sd^2. poisson: variance m. negative_binomial: variance m + dispersion m^2.

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const LEAST_DISPERSION = 1e-7;
const MOST_DISPERSION = 100;

/** By Stirling's series, from far enough up. */
function logGamma(x) {
  let shift = 1;
  for (; x < 12; x++) shift *= x;
  const series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * x * x)) / (x * x)) / (x * x)) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - Math.log(shift);
}

/** The t within which 95% of Student's distribution lies. Its probability is a finite sum (Abramowitz and Stegun, 26.7). */
export function studentReach(freedom) {
  function inside(angle) {
    let [term, total] = [freedom % 2 ? Math.cos(angle) : 1, 0];
    for (let k = 1 + (freedom % 2); k < freedom; k += 2) [total, term] = [total + term, (term * Math.cos(angle) ** 2 * k) / (k + 1)];
    return freedom % 2 ? (2 / Math.PI) * (angle + Math.sin(angle) * total) : Math.sin(angle) * total;
  }
  let [low, high] = [0, Math.PI / 2];
  for (let i = 0; i < 50; i++) [low, high] = inside((low + high) / 2) < 0.95 ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return Math.sqrt(freedom) * Math.tan(low);
}

/** Where a function with one dip is least, by golden sections. */
function lowestPoint(height, low, high) {
  const share = (Math.sqrt(5) - 1) / 2;
  let [left, right] = [high - share * (high - low), low + share * (high - low)].map((x) => [x, height(x)]);
  while (high - low > 1e-5) {
    const goLeft = left[1] < right[1];
    [low, high] = goLeft ? [low, right[0]] : [left[0], high];
    const x = goLeft ? high - share * (high - low) : low + share * (high - low);
    [left, right] = goLeft ? [[x, height(x)], left] : [right, [x, height(x)]];
  }
  return (low + high) / 2;
}

/** A count pulls on its mean however small that is. A count of 0 is content with a tiny one. */
const expected = (y, mean) => Math.max(mean, 0) + (y > 0 ? 1e-150 : 1e-10);
const timesLog = (y, x) => (y ? y * Math.log(x) : 0);

/** Half the rise in -2 log p, as the mean moves from y to m. The size r is infinite for Poisson noise. */
const halfDeviance = (y, m, r) => timesLog(y, y / m) + (r === Infinity ? m - y : (y + r) * Math.log1p((m - y) / (y + r)));

function logChance(y, m, r) {
  if (r === Infinity) return timesLog(y, m) - m - logGamma(y + 1);
  return logGamma(y + r) - logGamma(r) - logGamma(y + 1) + timesLog(y, m / (m + r)) - r * Math.log1p(m / r);
}

function normalNoise({ cells, series }, estimates) {
  // Each column has its own sd, unless one is too short to give it. None is taken to be under 0.1% of its data's spread.
  const separate = series.length > 1 && series.every((each) => each.cells.length > estimates + 1);
  const groupOf = (i) => (separate ? cells[i].column : 0);
  const groups = (separate ? series : [null]).map((_, group) => cells.flatMap((__, i) => (groupOf(i) === group ? [i] : [])));
  const rootMeanSquare = (rows, gap) => Math.sqrt(sum(rows.map((i) => gap(i) ** 2)) / rows.length);
  const spreads = groups.map((rows) => {
    const mean = sum(rows.map((i) => cells[i].y)) / rows.length;
    return rootMeanSquare(rows, (i) => cells[i].y - mean) || Math.abs(mean) || 1;
  });
  const residuals = (means, own) => cells.map(({ y }, i) => (means[i] - y) / own[groupOf(i)]);
  return {
    names: separate ? series.map(({ name }) => `sd of ${name}`) : ["sd"],
    best: (means) => groups.map((rows, group) => Math.max(rootMeanSquare(rows, (i) => cells[i].y - means[i]), 1e-3 * spreads[group])),
    residuals,
    deviance: (means, own) => sum(residuals(means, own).map((z, i) => z * z + Math.log(2 * Math.PI * own[groupOf(i)] ** 2))),
    variance: (means, own, i) => own[groupOf(i)] ** 2,
  };
}

function countingNoise({ cells }, isPoisson) {
  const size = ([dispersion]) => (isPoisson ? Infinity : 1 / dispersion);
  const deviance = (means, own) => -2 * sum(cells.map(({ y }, i) => logChance(y, expected(y, means[i]), size(own))));
  const limits = [LEAST_DISPERSION, MOST_DISPERSION].map(Math.log);
  return {
    names: isPoisson ? [] : ["dispersion"],
    best: (means) => (isPoisson ? [] : [Math.exp(lowestPoint((x) => deviance(means, [Math.exp(x)]), ...limits))]),
    residuals: (means, own) => cells.map(({ y }, i) => {
      const m = expected(y, means[i]);
      return Math.sign(m - y) * Math.sqrt(2 * Math.max(halfDeviance(y, m, size(own)), 0));
    }),
    deviance,
    variance: (means, own, i) => Math.max(means[i], 1e-10) + means[i] ** 2 / size(own),
  };
}

/**
 * The `names` of a noise's own parameters, and their `best` values for some means. At those, the `deviance`
 * is -2 log L, and it differs from the sum of the squared `residuals` only by a constant.
 */
export function createNoise(kind, problem, estimates) {
  return kind === "normal" ? normalNoise(problem, estimates) : countingNoise(problem, kind === "poisson");
}
