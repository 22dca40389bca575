// Input that no one should send. It may be refused, but must never crash, trap or hang.
import { ThalwegError } from "../../src/index.js";

export const EXTREMES = [0, -0, 1, -1, 1e-320, 1e-160, 1e160, -1e160, 1e308, -1e308, NaN, Infinity, -Infinity];
const STRANGERS = [
  null,
  true,
  "",
  "1",
  "NaN",
  "function",
  "ask",
  "__proto__",
  [],
  {},
  [[]],
  [null],
  { length: 1e9 },
  0.5,
  1e9,
  2 ** 32,
];

export const pick = (random, list) => list[Math.floor(random.uniform() * list.length)];

/** The answer, or undefined after a refusal. */
export function unlessRefused(about, action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof ThalwegError) return undefined;
    throw new Error(`${error} on ${about}`, { cause: error });
  }
}

/** A copy of plain data with one part, at any depth, replaced, dropped or doubled. */
export function mutated(random, value) {
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  if (keys.length === 0 || random.uniform() < 0.1)
    return pick(
      random,
      typeof value === "number" && random.uniform() < 0.7 ? [...EXTREMES, value + 1, -value] : STRANGERS,
    );
  const [key, draw] = [pick(random, keys), random.uniform()];
  if (!Array.isArray(value)) return { ...value, [key]: draw < 0.1 ? undefined : mutated(random, value[key]) };
  const parts = draw < 0.1 ? [] : draw < 0.2 ? [value[key], value[key]] : [mutated(random, value[key])];
  return value.toSpliced(Number(key), 1, ...parts);
}

/** The text with a few characters cut, copied or inserted. */
export function garbled(random, text, insertions) {
  const place = () => Math.floor(random.uniform() * text.length);
  const [at, from] = [place(), place()];
  const inserted = pick(random, ["", text.slice(from, from + 6), pick(random, insertions)]);
  return text.slice(0, at) + inserted + text.slice(at + pick(random, [0, 1, 1, 4]));
}
