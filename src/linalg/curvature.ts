// The Hessian of a negative log-likelihood at its minimum, from values. Such a function has a unit of its own: it rises
// by ½ over one standard error. So the steps can be sized by the rise, whatever the variables' units.

/** The second difference that the steps aim for, which takes about a tenth of a standard error. */
const RISE = 1e-2;
const MOST_ROUNDS = 40;

/** The lower triangle. `room` is each variable's distance from its bounds; one with none is left out. */
export function curvatureOf(
  f: (x: Float64Array) => number,
  x: Float64Array,
  room: readonly number[],
): Record<"rows" | "cols" | "values", number[]> {
  const centre = f(x.slice());
  const bend = (i: number, hi: number, j = i, hj = 0): number =>
    [1, -1].reduce((sum, side) => {
      const moved = x.slice();
      moved[i] += side * hi;
      moved[j] += side * hj;
      return sum + (f(moved) - centre);
    }, 0);
  const free = [...x.keys()].filter((j) => room[j] > 0);
  const steps = free.map((j) => {
    let h = Math.min(1e-4 * (Math.abs(x[j]) || 1), room[j] / 4);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const rise = Math.abs(bend(j, h));
      const next = Math.min(h * (rise < Infinity ? Math.min(Math.sqrt(RISE / rise), 100) : 0.1), room[j] / 4);
      if (next < 2 * h && next > h / 2) break;
      h = next;
    }
    return h;
  });
  // Two step lengths cancel the leading error (Richardson 1911).
  const limit = (at: (share: number) => number): number => (16 * at(0.5) - at(1)) / 3;
  const own = free.map((j, k) => limit((share) => bend(j, share * steps[k])));
  const [rows, cols, values]: number[][] = [[], [], []];
  for (const [p, i] of free.entries()) {
    for (const [q, j] of free.slice(0, p + 1).entries()) {
      const both = (share: number): number => bend(i, share * steps[p], j, share * steps[q]);
      rows.push(i);
      cols.push(j);
      values.push((p === q ? own[p] : (limit(both) - own[p] - own[q]) / 2) / (steps[p] * steps[q]));
    }
  }
  return { rows, cols, values };
}
