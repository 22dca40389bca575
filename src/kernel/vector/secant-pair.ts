import type { Workspace } from "../runtime/workspace.js";
import type { Vector } from "./vector.js";

/** A step s, the change y of a gradient over it, and their products. */
export class SecantPair {
  readonly s: Vector;
  readonly y: Vector;
  ss = 0;
  sy = 0;
  yy = 0;

  constructor(workspace: Workspace, n: number) {
    this.s = workspace.scratch(n);
    this.y = workspace.scratch(n);
  }

  set(x0: Vector, x1: Vector, g0: Vector, g1: Vector): void {
    const { s, y } = this;
    const { kernels } = s.workspace;
    kernels.secantPair(s.length, s.address, y.address, x0.address, x1.address, g0.address, g1.address);
    this.ss = kernels.result(0);
    this.sy = kernels.result(1);
    this.yy = kernels.result(2);
  }

  /** Call it after changing s or y. */
  remeasure(): void {
    this.ss = this.s.dot(this.s);
    this.sy = this.s.dot(this.y);
    this.yy = this.y.dot(this.y);
  }
}
