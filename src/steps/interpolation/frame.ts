import { Box, type Vector } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import { freeVariables } from "./edges.js";

/** Coordinates s for the free variables, in which a trust region is a ball: x = centre + units·s. */
export class Frame {
  readonly size: number;
  readonly units: Vector;
  private readonly free: number[];
  private readonly box: Box | undefined;

  constructor(
    private readonly run: Run,
    edges: Vector,
  ) {
    const { workspace, space } = run;
    this.free = freeVariables(run);
    this.size = this.free.length;
    const width = (i: number): number => (space.box ? space.box.upper.data[i] - space.box.lower.data[i] : Infinity);
    this.units = workspace.vectorOf(this.free.map((i) => Math.min(edges.data[i], width(i) / 3)));
    this.box = space.box && new Box(workspace.scratch(this.size), workspace.scratch(this.size));
  }

  offset(s: Vector, centre: Vector, x: Vector): Vector {
    const [entries, from, to, units] = [s.data, centre.data, x.data, this.units.data];
    for (let k = 0; k < entries.length; k++) entries[k] = (to[this.free[k]] - from[this.free[k]]) / units[k];
    return s;
  }

  place(x: Vector, centre: Vector, s: Vector): Vector {
    const [entries, steps, units] = [x.copy(centre).data, s.data, this.units.data];
    for (let k = 0; k < steps.length; k++) entries[this.free[k]] += units[k] * steps[k];
    this.run.space.box?.clamp(x);
    return x;
  }

  /** The gradient in x, from that in s. */
  slopeOf(out: Vector, g: Vector): Vector {
    out.fill(0);
    for (const [k, i] of this.free.entries()) out.data[i] = g.data[k] / this.units.data[k];
    return out;
  }

  /** The bounds on s. */
  boxAround(centre: Vector): Box | undefined {
    const { box } = this;
    const given = this.run.space.box;
    if (box && given) for (const side of ["lower", "upper"] as const) this.offset(box[side], centre, given[side]);
    return box;
  }

  /** The largest change of a variable within this radius, relative to max(|xᵢ|, 1). */
  reach(centre: Vector, radius: number): number {
    return this.free.reduce(
      (most, i, k) => Math.max(most, (radius * this.units.data[k]) / Math.max(Math.abs(centre.data[i]), 1)),
      0,
    );
  }
}
