import { ActiveSetQp, type DenseMatrix, type ProgramEnding } from "../../kernel/index.js";
import { denseCopyOf } from "./parts/convexity.js";
import type { Program } from "./parts/program.js";

/** With a lowest eigenvalue below this share, the dual method would lose too many digits on Q itself. */
const NEARLY_SINGULAR = 1e-9;
const FIRST_PROXIMAL_WEIGHT = 1e-4;
const LEAST_PROXIMAL_WEIGHT = 1e-7;
const MOST_PROXIMAL_STEPS = 100;

/** Goldfarb and Idnani's method. A singular Q takes proximal steps, each on Q + ρ·I. */
export class ActiveSetMethod {
  readonly isDefinite: boolean;
  private readonly dense: DenseMatrix;
  private readonly size: number;

  constructor(private readonly program: Program) {
    this.dense = denseCopyOf(program);
    this.size = program.q.entries.maxNorm() || 1;
    this.isDefinite = this.dense.factor(-NEARLY_SINGULAR * this.size);
  }

  solve(tolerance: number): ProgramEnding {
    const { program, dense, size } = this;
    const { workspace, n, m, primal, dual } = program;
    const qp = new ActiveSetQp(workspace, n, m);
    qp.lower.insert(0, program.variables.lower).insert(n, program.rows.lower);
    qp.upper.insert(0, program.variables.upper).insert(n, program.rows.upper);
    const linear = workspace.scratch(n);
    let rho = this.isDefinite ? 0 : FIRST_PROXIMAL_WEIGHT * size;
    primal.top.fill(0);
    for (let count = 0; count < (this.isDefinite ? 1 : MOST_PROXIMAL_STEPS); count++) {
      dense.factor(rho);
      const ending = qp.solve(dense, linear.setSum(program.c, -rho, primal.top), program.a, Infinity, program.watch);
      primal.top.copy(qp.x);
      dual.bottom.copy(qp.rowMultipliers);
      if (ending !== "optimal" || program.judge() <= tolerance) return ending;
      rho = Math.max(rho / 10, LEAST_PROXIMAL_WEIGHT * Math.min(size, 1));
    }
    return "unfinished";
  }
}
