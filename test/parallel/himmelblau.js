// Himmelblau's function, with four minima of value 0. The environment can make a worker report or hang.
export const x0 = [1, 1];
export const lower = -5;
export const upper = 5;

let calls = 0;

export function objective([x, y]) {
  if (x === 4.5) throw new RangeError("a failing simulation");
  if (++calls === Number(process.env.HANG_AT)) {
    process.send("hanging");
    return new Promise(() => undefined);
  }
  return x < -4.9 ? NaN : (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2;
}
