// What ends a run early. All work is counted, so that no model can keep the page busy for long.

const MOST_OPERATIONS = 2e8;
export const TOO_FAST = "the model is too stiff or too fast to follow in the browser. Try solve in Python.";

/** Something that stops a run, in words for the reader. */
export class Failure extends Error {}

const work = { left: Infinity };

export function spend(operations) {
  work.left -= operations;
  if (work.left < 0) throw new Failure(TOO_FAST);
}

/** Give the result of `task`, which gets a Failure after the `most` operations. It is told how to count those so far. */
export function withinLimits(task, most = Infinity) {
  const allowed = Math.min(most, MOST_OPERATIONS);
  work.left = allowed;
  try {
    return task(() => allowed - work.left);
  } finally {
    work.left = Infinity;
  }
}
