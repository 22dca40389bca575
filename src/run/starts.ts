import { boundAt } from "../problem/space.js";
import type { Variables } from "../problem/validate.js";
import type { Random } from "./random.js";

const MOST_IN_CUBE = { points: 4096, numbers: 2 ** 21 };

/** Where variable i is sampled: between its bounds, or without one of them, `spread` sizes from x0. */
function intervalOf({ x0, lower, upper, scale }: Variables, i: number, spread: number): [number, number] {
  const [low, high] = [boundAt(lower, i, -Infinity), boundAt(upper, i, Infinity)];
  if (high - low < Infinity) return [low, high];
  const centre = Math.min(Math.max(x0[i], low), high);
  const reach = spread * Math.max(Math.abs(centre), scale?.[i] ?? 1);
  return [Math.max(low, centre - reach), Math.min(high, centre + reach)];
}

/** A Latin hypercube (McKay, Beckman and Conover 1979): each variable visits each of `count` slices once. */
export function latinHypercube(variables: Variables, count: number, spread: number, random: Random): Float64Array[] {
  const points = Array.from({ length: count }, () => new Float64Array(variables.x0.length));
  for (let i = 0; i < variables.x0.length; i++) {
    const [low, high] = intervalOf(variables, i, spread);
    for (let k = 0; k < count; k++) {
      const other = Math.floor(random.uniform() * (k + 1));
      points[k][i] = points[other][i];
      points[other][i] = low + ((high - low) * (k + random.uniform())) / count;
    }
  }
  return points;
}

/** Draws a few variables afresh, or shakes them all, as in basin hopping (Wales and Doye 1997). */
export function hopFrom(x: Float64Array, variables: Variables, spread: number, random: Random): Float64Array {
  const [isShake, chosen, reach] = [random.uniform() < 0.3, Math.floor(random.uniform() * x.length), random.uniform()];
  return x.map((entry, i) => {
    const [low, high] = intervalOf(variables, i, spread);
    if (isShake) return entry + ((high - low) * reach * reach * random.normal()) / 10;
    return i === chosen || random.uniform() < 1 / x.length ? random.between(low, high) : entry;
  });
}

/** x0, and then hypercubes of a bounded size, each made when it is needed. */
export function* sampledStarts(
  variables: Variables,
  count: number,
  spread: number,
  random: Random,
  mostInCube = MOST_IN_CUBE.points,
): Generator<ArrayLike<number>> {
  yield variables.x0;
  const most = Math.min(mostInCube, Math.ceil(MOST_IN_CUBE.numbers / variables.x0.length));
  for (let left = count - 1; left > 0; left -= most)
    yield* latinHypercube(variables, Math.min(left, most), spread, random);
}
