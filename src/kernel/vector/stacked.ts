import type { Workspace } from "../runtime/workspace.js";
import type { Vector } from "./vector.js";

/**
 * n numbers for the variables on top of m for the rows. The rows start at an even offset, so that each
 * part has its own padding. `all` spans that padding, which may take any value after an operation on `top`.
 */
export class Stacked {
  readonly all: Vector;
  readonly top: Vector;
  readonly bottom: Vector;

  /** It starts out as zeros. */
  constructor(workspace: Workspace, n: number, m: number) {
    this.all = workspace.vector(Stacked.offset(n) + m);
    this.top = this.all.part(0, n);
    this.bottom = this.all.part(Stacked.offset(n), m);
  }

  static offset(n: number): number {
    return n + (n % 2);
  }

  /** `all`, with its padding at zero, for sums and norms. */
  get whole(): Vector {
    if (this.top.length % 2) this.all.data[this.top.length] = 0;
    return this.all;
  }
}
