// The default for a smooth function with a Hessian. It starts with the method that is predicted to be cheapest, and hands
// over once that has spent what the next would have cost. A poor guess so costs a bounded factor, at any size.

import type { Vector } from "../kernel/index.js";
import { factorCost } from "../problem/factor-cost.js";
import type { Matrix } from "../problem/types.js";
import type { Outcome, Procedure, Run } from "../run/index.js";
import { DENSE_SIZE } from "../steps/newton/verified-step.js";
import { constrainedMethods } from "./constrained/index.js";
import { type Referee, smoothMethods, solveByNewton, solveByNewtonCg } from "./smooth/index.js";

type Leg = "newton-cg" | "trust-region" | "newton" | "interior-point";

/** A factorization that costs no more products than this is not worth avoiding. */
const CHEAP_FACTOR = 25;
/** Conjugate gradients may run ahead of the cost of factoring by that of so many factorizations. */
const CREDIT = 2;
/** A barrier takes about so many factorizations, however many bounds there are. */
const BARRIER_STEPS = 20;

class Handover {
  constructor(readonly next: Leg) {}
}

export class Relay implements Referee {
  /** The method whose turn it is. */
  leg: Leg | undefined;
  /** Of a factorization, and what conjugate gradients have left to spend, in products. */
  private cost = NaN;
  private credit = NaN;
  /** The number of free variables, and how many steps in a row have changed it the same way. */
  private free = NaN;
  private drift = 0;

  constructor(
    private readonly run: Run,
    private readonly hessian: Matrix,
  ) {}

  *solve(): Procedure<Outcome> {
    const { run } = this;
    this.leg ??= this.firstLeg();
    for (;;) {
      try {
        return yield* this.take(this.leg);
      } catch (thrown) {
        if (!(thrown instanceof Handover)) throw thrown;
        this.leg = thrown.next;
        run.restart(run.userPoint(run.best.x));
      }
    }
  }

  beforeProduct(): void {
    if (--this.credit < 0) throw new Handover(this.factoring);
  }

  /** Projected steps move the edge of the active set by one neighbour at a time, and a barrier does not. */
  beforeStep(free: Vector | undefined): void {
    this.credit = Math.min(this.credit + this.cost, CREDIT * this.cost);
    if (!free || this.leg !== "newton") return;
    const count = free.sumNorm();
    const change = Math.sign(count - this.free) || 0;
    [this.free, this.drift] = [count, change === Math.sign(this.drift) ? this.drift + change : change];
    if (Math.abs(this.drift) >= BARRIER_STEPS) throw new Handover("interior-point");
  }

  private get factoring(): Leg {
    return this.run.n <= DENSE_SIZE ? "trust-region" : "newton";
  }

  private firstLeg(): Leg {
    const { run, hessian } = this;
    this.cost = hessian.evaluate ? factorCost(run.workspace, run.n, hessian) : 0;
    this.credit = CREDIT * this.cost;
    return this.cost > CHEAP_FACTOR ? "newton-cg" : this.factoring;
  }

  private take(leg: Leg): Procedure<Outcome> {
    const { run } = this;
    if (leg === "newton-cg") return solveByNewtonCg(run, {}, this);
    if (leg === "newton") return solveByNewton(run, {}, this);
    return (leg === "trust-region" ? smoothMethods[leg] : constrainedMethods[leg]).solve(run, {});
  }
}
