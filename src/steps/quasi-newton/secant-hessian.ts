import { DenseMatrix, SecantPair, type Vector, type Workspace } from "../../kernel/index.js";
import { takeRows } from "../../problem/answers.js";
import type { Procedure, Run } from "../../run/index.js";
import type { HessianModel } from "../derivatives/hessian.js";

export type SecantFormula = "bfgs" | "sr1" | "psb";

/** Fills the lower triangle of a part of the Hessian at x. */
export type KnownHessian = (x: Float64Array, rows: Float64Array[]) => void;

/** SR1 skips an update whose denominator is below this share of its largest possible size. */
const SR1_SKIP = 1e-8;

function denseMatrix(workspace: Workspace, n: number): DenseMatrix {
  return new DenseMatrix(workspace, n, {
    field: "x0",
    what: `a dense ${n} × ${n} secant matrix`,
    remedy: 'Use the exact Hessian, or the method "lbfgs".',
  });
}

/** A dense B that learns B·s = y (Kelley 1999, section 4.3). */
export class SecantMatrix {
  readonly matrix: DenseMatrix;
  private readonly image: Vector;

  constructor(
    workspace: Workspace,
    n: number,
    private readonly formula: SecantFormula,
  ) {
    this.matrix = denseMatrix(workspace, n);
    this.image = workspace.scratch(n);
  }

  update({ s, y, ss, sy }: SecantPair): void {
    const { image, formula } = this;
    const { rows } = this.matrix;
    this.matrix.multiply(image, s);
    if (formula === "bfgs") {
      const bend = image.dot(s);
      if (sy > 0) rows.addRankTwo(y, image, 1 / sy, 0, bend > 0 ? -1 / bend : 0);
      return;
    }
    const miss = image.setSum(y, -1, image);
    const along = miss.dot(s);
    if (formula === "psb") rows.addRankTwo(s, miss, -along / (ss * ss), 1 / ss, 0);
    else if (Math.abs(along) > SR1_SKIP * Math.sqrt(ss) * miss.norm()) rows.addRankTwo(miss, miss, 1 / along, 0, 0);
  }
}

/** H ≈ C(x) + A, where C is `known` or zero, and A learns A·s = y − C·s (Kelley 1999, equation 4.40). */
export class SecantHessian implements HessianModel {
  readonly matrix: DenseMatrix;
  private readonly learned: SecantMatrix;
  private readonly pair: SecantPair;
  private readonly lastX: Vector;
  private readonly lastG: Vector;
  private hasPoint = false;
  private isSized: boolean;

  constructor(
    private readonly run: Run,
    formula: SecantFormula,
    private readonly known?: KnownHessian,
    private readonly initial?: number,
  ) {
    const { workspace, n } = run;
    this.matrix = denseMatrix(workspace, n);
    this.learned = new SecantMatrix(workspace, n, formula);
    this.pair = new SecantPair(workspace, n);
    [this.lastX, this.lastG] = [run.vector(), run.vector()];
    this.isSized = initial !== undefined;
  }

  // biome-ignore lint/correctness/useYield: other models need evaluations for this
  *evaluate(x: Vector, _f: number, g: Vector): Procedure {
    const { matrix, known, learned, run } = this;
    matrix.entries.fill(0);
    if (known) {
      takeRows(matrix.rows, known(run.evaluator.argumentFor(x), matrix.rows.data), "options.knownHessian");
      if (run.space.scale) matrix.scale(run.space.scale, 0);
      run.evaluator.signed(matrix.entries);
    }
    if (this.hasPoint) this.learn(x, g);
    else learned.matrix.rows.setIdentity(this.initial ?? (known ? 0 : g.sizeAsStep(x) || 1));
    this.hasPoint = true;
    this.lastX.copy(x);
    this.lastG.copy(g);
    matrix.entries.add(1, learned.matrix.entries);
  }

  private learn(x: Vector, g: Vector): void {
    const { pair, lastG, learned } = this;
    pair.set(this.lastX, x, lastG, g);
    if (this.known) {
      this.matrix.multiply(lastG, pair.s);
      pair.y.add(-1, lastG);
      pair.remeasure();
    }
    if (!(pair.ss > 0 && pair.yy < Infinity)) return;
    if (!this.isSized && pair.sy > 0) {
      learned.matrix.rows.setIdentity(Math.sqrt(pair.yy / pair.ss));
      this.isSized = true;
    }
    learned.update(pair);
  }
}
