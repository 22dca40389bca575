// Gives bounds to a method that knows none. It minimizes f(P(x)) + L·‖x − P(x)‖₁, where P projects onto the
// box. That has the same minima for any L > 0, and never needs f outside the box.

import type { Box, Vector } from "../../../kernel/index.js";
import type { Evaluation, Outcome, Procedure, Run } from "../../../run/index.js";
import { InnerRun, type Translation } from "../../../run/index.js";
import type { Method } from "../../method.js";
import { Descent } from "./framework.js";
import type { HeldCuts } from "./held-cuts.js";
import type { NonsmoothSettings } from "./settings.js";

const MOST_ROUNDS = 4;

class Extension implements Translation {
  /** L */
  slope = NaN;
  private readonly inside: Vector;
  private readonly excess: Vector;
  /** Where f was last evaluated, for the cuts that the verdict on f itself will need. */
  private readonly last: { x: Vector; f: number };

  constructor(
    private readonly run: Run,
    private readonly box: Box,
    private readonly held: HeldCuts | undefined,
  ) {
    [this.inside, this.excess] = [run.vector(), run.vector()];
    this.last = { x: run.vector(), f: NaN };
  }

  ask(request: Evaluation): Evaluation {
    if (request.kind !== "objective" && request.kind !== "gradient") return request;
    this.box.clamp(this.inside.copy(request.x));
    this.excess.setSum(request.x, -1, this.inside);
    return request.kind === "objective"
      ? this.run.ask.objective(this.inside)
      : this.run.ask.gradient(this.inside, request.out);
  }

  take(request: Evaluation, value: number): number {
    const { last, inside } = this;
    if (request.kind !== "gradient") {
      last.x.copy(inside);
      last.f = value;
      return value + this.slope * this.excess.sumNorm();
    }
    if (last.x.distance(inside) === 0) this.held?.add(inside, last.f, request.out);
    this.box.projectGradient(request.out, this.inside, request.out);
    const [g, excess] = [request.out.data, this.excess.data];
    for (let i = 0; i < g.length; i++) if (excess[i] !== 0) g[i] = this.slope * Math.sign(excess[i]);
    return value;
  }
}

function* solveInBox<Settings extends NonsmoothSettings>(
  method: Method<Settings>,
  run: Run,
  box: Box,
  settings: Settings,
): Procedure<Outcome> {
  const descent = yield* Descent.start(run, settings);
  const { centre, certifier } = descent;
  descent.holdCuts();
  const extension = new Extension(run, box, descent.held);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    extension.slope = centre.g.maxNorm() || Math.abs(centre.f) || 1;
    const before = centre.f;
    const inner = InnerRun.beside(run, centre.x);
    yield* inner.through(extension, method.solve(inner, settings));
    // The extension's certificate may lean on L, so the verdict is on f itself.
    centre.setAlong(run.best.x, 0, run.best.x);
    centre.f = run.best.f;
    if (!(yield* centre.differentiate())) break;
    if ((yield* descent.isSurrounded()) || (yield* certifier.examine(centre))) return descent.rest(true);
    if (before - centre.f <= descent.idleDecrease) break;
  }
  return descent.rest(false);
}

export function withBounds<Settings extends NonsmoothSettings>(method: Method<Settings>): Method<Settings> {
  return {
    ...method,
    info: { ...method.info, bounds: true },
    solve: (run, settings) =>
      run.space.box ? solveInBox(method, run, run.space.box, settings) : method.solve(run, settings),
  };
}
