// The Lagrangian's true Hessian, from the user or from differences of its gradient.

import type { Probes, Vector } from "../../../../kernel/index.js";
import { bandPattern, listByKey, lowerTriangle, type Pattern, SymmetricEntries } from "../../../../kernel/index.js";
import { bindLagrangian, denseTriangle, type LagrangianCall, storeLagrangian } from "../../../../problem/lagrangian.js";
import type { LagrangianHessian } from "../../../../problem/types.js";
import type { Procedure } from "../../../../run/index.js";
import { DENSE_SIZE } from "../../../../steps/newton/verified-step.js";
import type { Nlp, NlpPoint } from "../nlp.js";
import { LagrangianMatrix, type LagrangianOperator } from "./model.js";

/** Without constraints, a declared Lagrangian belongs to some other problem. */
export const declaredOf = ({ run, m }: Nlp): LagrangianHessian | undefined =>
  m > 0 ? run.problem.lagrangianHessian : undefined;

/** The weights of the user's Lagrangian that make it the scaled one. */
class UserWeights {
  readonly all: Vector;
  private readonly rows: Vector;

  constructor(private readonly nlp: Nlp) {
    this.all = nlp.run.workspace.scratch(nlp.m + 1);
    this.rows = nlp.run.workspace.scratch(nlp.m);
  }

  set(multipliers: Vector): void {
    this.all.insert(1, this.rows.setProduct(multipliers, this.nlp.rowScale)).data[0] =
      this.nlp.run.evaluator.sign * this.nlp.weight;
  }
}

class SuppliedMatrix extends LagrangianMatrix {
  private readonly weights: UserWeights;
  private readonly fill: LagrangianCall;

  constructor(
    private readonly nlp: Nlp,
    declared: LagrangianHessian,
  ) {
    const { pattern, fill } = storeLagrangian(nlp.run.workspace, nlp.n, nlp.m, declared);
    super(new SymmetricEntries(nlp.run.workspace, nlp.n, pattern));
    this.fill = fill;
    this.weights = new UserWeights(nlp);
  }

  *update(multipliers: Vector): Procedure<boolean> {
    const { stored, weights, nlp } = this;
    const { evaluator, space } = nlp.run;
    weights.set(multipliers);
    yield {
      kind: "call",
      counted: "hessian",
      call: () => this.fill(stored.entries, evaluator.copyFor(nlp.point.x), weights.all),
    };
    if (space.scale) stored.scale(space.scale, 0);
    return !Number.isNaN(stored.entries.maxNorm());
  }
}

class SuppliedProducts implements LagrangianOperator {
  private readonly weights: UserWeights;
  private readonly call: LagrangianCall;
  private readonly direction: Vector;

  constructor(
    private readonly nlp: Nlp,
    declared: Extract<LagrangianHessian, { kind: "product" }>,
  ) {
    this.call = bindLagrangian(nlp.run.workspace, nlp.n, nlp.m, declared);
    this.weights = new UserWeights(nlp);
    this.direction = nlp.run.vector();
  }

  // biome-ignore lint/correctness/useYield: a matrix needs evaluations for this
  *update(multipliers: Vector): Procedure<boolean> {
    this.weights.set(multipliers);
    return true;
  }

  *multiply(out: Vector, v: Vector): Procedure {
    const { nlp, weights } = this;
    const { evaluator, space } = nlp.run;
    const direction = space.stepToUser(this.direction, v);
    yield {
      kind: "call",
      counted: "hessian",
      call: () => this.call(out, evaluator.copyFor(nlp.point.x), weights.all, direction),
    };
    if (space.scale) out.setProduct(out, space.scale);
  }
}

/** Forward differences. Those of differenced gradients need a longer step. */
const stepRuleFor = ({ isDifferenced, run: { noise } }: Nlp) =>
  (isDifferenced ? noise.secondDerivative : noise.firstDerivative)[1];

function* gradientAt(nlp: Nlp, out: Vector, probe: NlpPoint, multipliers: Vector): Procedure {
  probe.f = NaN;
  if (nlp.jacobians.isDifferenced) yield* nlp.evaluateConstraints(probe);
  if (yield* nlp.differentiate(probe)) yield* nlp.lagrangianGradient(out, probe, multipliers);
  else out.fill(NaN);
}

class DifferencedMatrix extends LagrangianMatrix {
  private readonly probes: Probes;
  private readonly probe: NlpPoint;
  private readonly atCentre: Vector;
  private readonly atProbe: Vector;

  constructor(
    private readonly nlp: Nlp,
    pattern: Pattern,
  ) {
    const { workspace, space, n } = nlp.run;
    super(new SymmetricEntries(workspace, n, pattern));
    this.probes = space.probes(this.stored.colourColumns());
    this.probe = nlp.newPoint();
    [this.atCentre, this.atProbe] = [nlp.run.vector(), nlp.run.vector()];
  }

  *update(multipliers: Vector): Procedure<boolean> {
    const { nlp, probes, probe, stored, atCentre, atProbe } = this;
    yield* nlp.lagrangianGradient(atCentre, nlp.point, multipliers);
    probes.place(nlp.point.x, 1, stepRuleFor(nlp));
    stored.entries.fill(0);
    for (let group = 0; group < probes.count; group++) {
      probe.x.copy(probes.pointOf(group));
      yield* gradientAt(nlp, atProbe, probe, multipliers);
      probes.use(atCentre, [atProbe, atProbe]);
      stored.storeColumns(probes.groups, group);
    }
    return !Number.isNaN(stored.entries.maxNorm());
  }
}

/** For problems without bounds. */
class DifferencedProducts implements LagrangianOperator {
  private readonly probe: NlpPoint;
  private readonly atCentre: Vector;
  private readonly multipliers: Vector;

  constructor(private readonly nlp: Nlp) {
    this.probe = nlp.newPoint();
    this.atCentre = nlp.run.vector();
    this.multipliers = nlp.run.workspace.scratch(nlp.m);
  }

  *update(multipliers: Vector): Procedure<boolean> {
    yield* this.nlp.lagrangianGradient(this.atCentre, this.nlp.point, this.multipliers.copy(multipliers));
    return true;
  }

  *multiply(out: Vector, v: Vector): Procedure {
    const { nlp, probe } = this;
    const h = stepRuleFor(nlp).h / v.sizeAsStep(nlp.point.x);
    out.fill(0);
    if (!(h < Infinity)) return;
    probe.x.setSum(nlp.point.x, h, v);
    yield* gradientAt(nlp, out, probe, this.multipliers);
    out.add(-1, this.atCentre).setScaled(1 / h, out);
  }
}

/** The declared pattern, or that of the objective's Hessian joined with the pairs of variables in each constraint. */
function sparsePattern(nlp: Nlp): Pattern | undefined {
  const { n, m, run, constraints } = nlp;
  const declared = declaredOf(nlp);
  if (declared?.kind === "sparse") return lowerTriangle(run.workspace, n, declared);
  const own = run.problem.hessian ?? run.terms?.hessianStructure();
  if ((own?.kind !== "sparse" && own?.kind !== "banded") || constraints.hasProducts) return undefined;
  const { starts, items } = listByKey(m, constraints.pattern.rows, constraints.pattern.cols);
  let pairs = 0;
  for (let i = 0; i < m; i++) pairs += (starts[i + 1] - starts[i]) ** 2;
  if (pairs > DENSE_SIZE * (n + items.length)) return undefined;
  const objective = own.kind === "banded" ? bandPattern(n, own.bandwidth) : own;
  const [rows, cols] = [Array.from(objective.rows), Array.from(objective.cols)];
  for (let i = 0; i < m; i++) {
    for (let p = starts[i]; p < starts[i + 1]; p++) {
      for (let q = starts[i]; q < p; q++) {
        rows.push(items[p]);
        cols.push(items[q]);
      }
    }
  }
  return lowerTriangle(run.workspace, n, { rows, cols });
}

/** Undefined if the matrix would have to be built densely, column by column, for a large problem, unless it `isNeeded`. */
export function exactMatrix(nlp: Nlp, isNeeded: boolean): LagrangianMatrix | undefined {
  const declared = declaredOf(nlp);
  const isAffordable = isNeeded || nlp.n <= DENSE_SIZE;
  if (declared?.evaluate)
    return declared.kind !== "product" || isAffordable ? new SuppliedMatrix(nlp, declared) : undefined;
  const pattern = sparsePattern(nlp) ?? (isAffordable ? denseTriangle(nlp.run.workspace, nlp.n) : undefined);
  return pattern && new DifferencedMatrix(nlp, pattern);
}

/** The user's products, or for a problem with no bounds and no Hessian, differences. */
export function exactProducts(nlp: Nlp): LagrangianOperator | undefined {
  const declared = declaredOf(nlp);
  if (declared?.kind === "product") return new SuppliedProducts(nlp, declared);
  return declared || nlp.run.space.box ? undefined : new DifferencedProducts(nlp);
}
