import { DenseMatrix, type Vector } from "../../../kernel/index.js";
import { storeLagrangian } from "../../../problem/lagrangian.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Block, KinkedPoint, KinkedProblem } from "../../../steps/constraints/kinked-problem.js";
import { HessianSource } from "../../../steps/derivatives/hessian.js";
import { QCQP_PURPOSE } from "./qcqp.js";

/** A quadratic model of one piece of a function, as seen from the present centre. */
export class Piece {
  value = 0;
  readonly g: Vector;
  readonly hessian: DenseMatrix;
  /** ρ, the share of the Hessian that it uses. */
  damping = 1;
  /** s, a bound on how far away it was made. */
  distance = 0;

  constructor(run: Run) {
    this.g = run.vector().fill(0);
    this.hessian = new DenseMatrix(run.workspace, run.n, QCQP_PURPOSE);
    this.hessian.entries.fill(0);
  }

  /** Follows the centre along a step. */
  shift(step: Vector, scratch: Vector): void {
    this.hessian.multiply(scratch, step);
    this.value += this.g.dot(step) + (this.damping / 2) * scratch.dot(step);
    this.g.add(this.damping, scratch);
    this.distance += step.norm();
  }

  /** α or A: its error at a centre with this value, and at least s². */
  error(value: number): number {
    return Math.max(Math.abs(value - this.value), this.distance ** 2);
  }

  /** Becomes `own` times itself, plus the weighted others. */
  combine(own: number, others: readonly Piece[], weights: readonly number[]): void {
    const { g, hessian } = this;
    g.setScaled(own, g);
    hessian.entries.setScaled(own, hessian.entries);
    this.value *= own;
    this.distance *= own;
    for (const [j, other] of others.entries()) {
      g.add(weights[j], other.g);
      hessian.entries.add(weights[j] * other.damping, other.hessian.entries);
      this.value += weights[j] * other.value;
      this.distance += weights[j] * other.distance;
    }
  }
}

type GradientAt = (out: Vector, x: Vector) => Procedure;

/** Relative to max(|xᵢ|, 1). */
const HESSIAN_STEP = 1e-4;

/** Makes the pieces of the scaled objective, and of F, the worst of the scaled constraints. */
export class PieceOracle {
  private readonly given: HessianSource | undefined;
  private readonly lagrangian: ((out: DenseMatrix, x: Vector, row: number, weight: number) => Procedure) | undefined;
  private readonly probe: Vector;
  private readonly columns: Vector[];

  constructor(private readonly kinked: KinkedProblem) {
    const { run, gradients, all } = kinked;
    const { problem, workspace, n } = run;
    this.given = problem.hessian?.evaluate && new HessianSource(run, gradients, {});
    [this.probe, ...this.columns] = [run.vector(), run.vector(), run.vector()];
    if (!problem.lagrangianHessian?.evaluate) return;
    const { pattern, fill } = storeLagrangian(workspace, n, all.m, problem.lagrangianHessian);
    const [entries, weights] = [workspace.vector(pattern.rows.length), workspace.vector(all.m + 1)];
    const places = new DenseMatrix(workspace, n, QCQP_PURPOSE).placesOf(pattern);
    this.lagrangian = function* (out, x, row, weight) {
      weights.fill(0).data[row + 1] = row < 0 ? run.evaluator.sign * weight : weight;
      yield { kind: "call", counted: "hessian", call: () => fill(entries, run.evaluator.copyFor(x), weights) };
      out.entries.fill(0).scatter(entries, places);
      if (run.space.scale) out.scale(run.space.scale, 0);
    };
  }

  /** Each returns whether the gradient is finite. */
  *objective(piece: Piece, { x, f }: KinkedPoint): Procedure<boolean> {
    const { kinked, given, lagrangian, probe } = this;
    const { weight, gradients } = kinked;
    const gradientAt: GradientAt = function* (out, at) {
      yield* gradients.evaluate(out, at, at === x ? f : NaN);
      out.setScaled(weight, out);
    };
    piece.value = weight * f;
    yield* gradientAt(piece.g, x);
    if (given) {
      yield* given.evaluate(x, f, piece.g);
      for (let i = 0; i < x.length; i++) {
        probe.fill(0).data[i] = weight;
        given.matrix.multiply(piece.hessian.rows.row(i), probe);
      }
    } else {
      yield* lagrangian ? lagrangian(piece.hessian, x, -1, weight) : this.difference(piece, x, gradientAt);
    }
    return this.finish(piece);
  }

  *constraint(piece: Piece, point: KinkedPoint, blocks: Block[]): Procedure<boolean> {
    const { value, block, row, side } = this.kinked.worst(point, blocks);
    if (!block) return true;
    const factor = side * this.kinked.rowScale.data[block.first + row];
    const gradientAt: GradientAt = function* (out, at) {
      yield* block.differentiate(at);
      block.row(out, row, factor);
    };
    piece.value = value;
    yield* gradientAt(piece.g, point.x);
    yield* this.lagrangian?.(piece.hessian, point.x, block.first + row, factor) ??
      this.difference(piece, point.x, gradientAt);
    return this.finish(piece);
  }

  private finish(piece: Piece): boolean {
    [piece.distance, piece.damping] = [0, 1];
    if (Number.isNaN(piece.hessian.entries.maxNorm())) piece.hessian.entries.fill(0);
    return !Number.isNaN(piece.g.maxNorm());
  }

  /** A difference across a kink is huge, so each column comes from the side that changes less. */
  private *difference({ g, hessian }: Piece, x: Vector, gradientAt: GradientAt): Procedure {
    const { probe, columns } = this;
    const { box } = this.kinked.run.space;
    for (let i = 0; i < x.length; i++) {
      const size = Math.max(Math.abs(x.data[i]), 1);
      for (const [side, column] of columns.entries()) {
        probe.copy(x).data[i] += (side ? -size : size) * HESSIAN_STEP;
        box?.clamp(probe);
        const step = probe.data[i] - x.data[i];
        if (step !== 0) yield* gradientAt(column, probe);
        column.add(-1, g).setScaled(step === 0 ? NaN : 1 / step, column);
      }
      const [first, second] = columns.map((column) => (Number.isNaN(column.maxNorm()) ? Infinity : column.maxNorm()));
      const isKinked = Math.min(first, second) * size * HESSIAN_STEP > 0.01 * Math.max(g.maxNorm(), 100);
      if (isKinked) hessian.rows.row(i).fill(0);
      else hessian.rows.row(i).copy(columns[first <= second ? 0 : 1]);
    }
  }
}
