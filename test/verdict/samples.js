import { Random } from "../../src/run/random.js";
import { range } from "../helpers.js";

export const linspace = (from, to, count) => range(count).map((i) => from + ((to - from) * i) / (count - 1));
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** A fit to noisy values of the model at `truth`. No least-squares answer has a larger rss than `bound`, that of the truth. */
export function sampled(model, t, truth, noise, x0, seed = 1) {
  const random = new Random(seed);
  const y = t.map((at) => model(at, truth) + noise * random.normal());
  const rss = (b) => sum(t.map((at, i) => (model(at, b) - y[i]) ** 2));
  return { problem: { model, t, y, x0: x0 ?? truth.map(() => 1) }, rss, bound: rss(truth) };
}

/** The end of a planar arm of unit links, less the target. */
export const arm = (target) => (angles) => {
  let [angle, x, y] = [0, 0, 0];
  for (const joint of angles) {
    angle += joint;
    [x, y] = [x + Math.cos(angle), y + Math.sin(angle)];
  }
  return [x - target[0], y - target[1]];
};
