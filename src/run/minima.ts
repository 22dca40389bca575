import { log } from "../math.js";
import type { Sign } from "../problem/sense.js";
import { Random } from "./random.js";

export interface Minimum {
  x: Float64Array;
  f: number;
  count: number;
}

/** Runs that end this close, relative to the variables' sizes, found the same minimum. */
const SAME_POINT = 1e-3;
const CELL = 1.01 * SAME_POINT;
const NEIGHBOURS = [-1, 0, 1];

/** The distinct minima of many runs. Each is filed in a grid under its shadow on a plane, so that few are compared. */
export class DistinctMinima {
  private readonly all: Minimum[] = [];
  private readonly cells = new Map<string, { first: Float64Array; minimum: Minimum }[]>();
  /** The plane's axes, each with a 1-norm of 1. */
  private readonly axes: Float64Array[];

  constructor(
    n: number,
    private readonly scale: ArrayLike<number> | undefined,
    private readonly sign: Sign,
  ) {
    const random = new Random(0);
    this.axes = [0, 1].map(() => {
      const axis = new Float64Array(n).map(() => random.sign() * random.between(0.1, 1));
      const length = axis.reduce((sum, entry) => sum + Math.abs(entry), 0);
      return axis.map((entry) => entry / length);
    });
  }

  add(x: Float64Array, f: number): void {
    const isNear = (value: number, i: number): boolean =>
      Math.abs(value - x[i]) <= SAME_POINT * Math.max(Math.abs(value), this.scale?.[i] ?? 1);
    const [row, column] = this.cellOf(x);
    const around = NEIGHBOURS.flatMap((i) =>
      NEIGHBOURS.flatMap((j) => this.cells.get(`${row + i} ${column + j}`) ?? []),
    );
    const known = around.find(({ first }) => first.every(isNear))?.minimum;
    if (known) {
      Object.assign(known, { count: known.count + 1 }, this.sign * f < this.sign * known.f && { x: x.slice(), f });
      return;
    }
    const [key, minimum] = [`${row} ${column}`, { x: x.slice(), f, count: 1 }];
    this.all.push(minimum);
    this.cells.set(key, [...(this.cells.get(key) ?? []), { first: minimum.x, minimum }]);
  }

  bestFirst(): Minimum[] {
    return this.all.sort((a, b) => this.sign * (a.f - b.f));
  }

  /** Beyond its scale a variable counts by its logarithm, which makes relative distances absolute. */
  private cellOf(x: Float64Array): number[] {
    const warped = x.map((entry, i) => {
      const t = entry / (this.scale?.[i] ?? 1);
      return Math.abs(t) <= 1 ? t : Math.sign(t) * (1 + log(Math.abs(t)));
    });
    return this.axes.map((axis) => Math.floor(axis.reduce((sum, weight, i) => sum + weight * warped[i], 0) / CELL));
  }
}
