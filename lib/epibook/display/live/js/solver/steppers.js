// One step of dy/dt = f(t, y), by an explicit method or, for stiff models, an implicit one.
//
// A stepper takes (t, y, h) and fills `next` and its estimated `error`. It is made from
// rates(t, y, out) and the number of states. `order` is the power of h in the error estimate.

const C = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const A = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const E = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
const LEVELS = 5;

const vectors = (count, n) => Array.from({ length: count }, () => new Float64Array(n));

/** Dormand and Prince's Runge-Kutta pair of orders 5 and 4, as in `solve`. */
export function dormandPrince(rates, n) {
  const [next, error, ...k] = vectors(9, n);

  function combine(weights, i) {
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * k[j][i];
    return total;
  }

  function step(t, y, h) {
    for (let stage = 0; stage < 7; stage++) {
      for (let i = 0; i < n; i++) next[i] = y[i] + h * combine(A[stage], i);
      rates(t + C[stage] * h, next, k[stage]);
    }
    for (let i = 0; i < n; i++) error[i] = h * combine(E, i);
  }
  return { step, next, error, order: 5, cost: 7 };
}

/** Factor the matrix `m` in place by Gaussian elimination, noting the exchanges of rows. */
function factor(m, pivots) {
  const n = m.length;
  for (let j = 0; j < n; j++) {
    let best = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(m[i][j]) > Math.abs(m[best][j])) best = i;
    [m[j], m[best], pivots[j]] = [m[best], m[j], best];
    for (let i = j + 1; i < n; i++) {
      const [row, top] = [m[i], m[j]];
      const ratio = (row[j] /= top[j]);
      if (ratio !== 0) for (let k = j + 1; k < n; k++) row[k] -= ratio * top[k];
    }
  }
}

/** Replace b by the solution x of m x = b, where m has been factored. */
function substitute(m, pivots, b) {
  const n = b.length;
  for (let i = 0; i < n; i++) {
    let sum = b[pivots[i]];
    b[pivots[i]] = b[i];
    for (let j = 0; j < i; j++) sum -= m[i][j] * b[j];
    b[i] = sum;
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) b[i] -= m[i][j] * b[j];
    b[i] /= m[i][i];
  }
}

/**
 * The linearly implicit Euler method, (1 - hJ) dy = h f + h² df/dt, taken in 1, 2, ... 5 parts and
 * extrapolated to parts of no length. It is stable however fast a state decays.
 */
export function implicitEuler(rates, n) {
  const [next, error, slope, drift, moved, change] = vectors(6, n);
  const [jacobian, matrix, table] = [vectors(n, n), vectors(n, n), vectors(LEVELS, n)];
  const pivots = new Int32Array(n);

  function differentiate(t, y, h) {
    rates(t, y, slope);
    moved.set(y);
    const largest = y.reduce((most, x) => Math.max(most, Math.abs(x)), 0) || 1;
    for (let j = 0; j < n; j++) {
      const delta = 1e-7 * Math.max(Math.abs(y[j]), 1e-7 * largest);
      moved[j] += delta;
      rates(t, moved, change);
      moved[j] = y[j];
      for (let i = 0; i < n; i++) jacobian[i][j] = (change[i] - slope[i]) / delta;
    }
    rates(t + 1e-4 * h, y, change);
    for (let i = 0; i < n; i++) drift[i] = (change[i] - slope[i]) / (1e-4 * h);
  }

  function step(t, y, h) {
    differentiate(t, y, h);
    for (let parts = 1; parts <= LEVELS; parts++) {
      const part = h / parts;
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) matrix[i][j] = (i === j ? 1 : 0) - part * jacobian[i][j];
      }
      factor(matrix, pivots);
      const end = table[parts - 1];
      end.set(y);
      for (let k = 0; k < parts; k++) {
        rates(t + k * part, end, change);
        for (let i = 0; i < n; i++) change[i] = part * (change[i] + part * drift[i]);
        substitute(matrix, pivots, change);
        for (let i = 0; i < n; i++) end[i] += change[i];
      }
      for (let fewer = parts - 1; fewer >= 1; fewer--) {
        const [coarse, fine] = [table[fewer - 1], table[fewer]];
        for (let i = 0; i < n; i++) coarse[i] = fine[i] + ((fine[i] - coarse[i]) * fewer) / (parts - fewer);
      }
    }
    next.set(table[0]);
    for (let i = 0; i < n; i++) error[i] = table[0][i] - table[1][i];
  }
  return { step, next, error, order: LEVELS, cost: 17 + 3 * n + (n * n) / 4 };
}
