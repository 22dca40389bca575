const MOST_POINTS = 2000;
const STRIPS = 250;

/** The indices of the points to draw: an even sample, and the extremes of each strip across, so that outliers show. */
export function thin(across: (i: number) => number, y: ArrayLike<number>): number[] {
  const all: number[] = [];
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < y.length; i++) {
    if (!Number.isFinite(across(i)) || !Number.isFinite(y[i])) continue;
    all.push(i);
    low = Math.min(low, across(i));
    high = Math.max(high, across(i));
  }
  if (all.length <= MOST_POINTS) return all;
  const [lowest, highest] = [new Int32Array(STRIPS + 1).fill(-1), new Int32Array(STRIPS + 1).fill(-1)];
  for (const i of all) {
    const strip = Math.floor((STRIPS * (across(i) - low)) / (high - low)) || 0;
    if (lowest[strip] < 0 || y[i] < y[lowest[strip]]) lowest[strip] = i;
    if (highest[strip] < 0 || y[i] > y[highest[strip]]) highest[strip] = i;
  }
  // Steps of the golden ratio cannot fall in with a period of the data, as a fixed stride can.
  const sample = Array.from(
    { length: MOST_POINTS - 2 * (STRIPS + 1) },
    (_, k) => all[Math.floor(((k * 0.6180339887498949) % 1) * all.length)],
  );
  return [...new Set([...sample, ...lowest, ...highest])].filter((i) => i >= 0);
}
