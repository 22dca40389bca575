import type { Box, Kkt, KktSystem, SparseRows, SymmetricEntries, Vector, Workspace } from "../../kernel/index.js";
import { Stacked } from "../../kernel/index.js";

/** The variables and rows that are held at a bound, and the steps that hold them there. */
export class WorkingSet<System extends Kkt = KktSystem> {
  /** In the layout of `Stacked.all`: −1 at the lower bound, +1 at the upper, and 0 if not held. */
  readonly sides: Int8Array;
  /** The place of the first row in that layout. */
  readonly firstRow: number;
  /** The last step, on top of the change of the rows' multipliers. */
  readonly solution: Stacked;
  private readonly toBound: Stacked;
  private jacobian!: SparseRows;
  private hessian: SymmetricEntries | undefined;

  /** `box` is stacked. */
  constructor(
    workspace: Workspace,
    readonly box: Box,
    readonly kkt: System,
  ) {
    const [n, m] = [kkt.kept.top.length, kkt.kept.bottom.length];
    this.sides = new Int8Array(box.lower.length);
    this.firstRow = Stacked.offset(n);
    [this.solution, this.toBound] = [new Stacked(workspace, n, m), new Stacked(workspace, n, m)];
  }

  /** The model's Hessian is `hessian`, or zero, plus shift·I. */
  factor(jacobian: SparseRows, hessian: SymmetricEntries | undefined, shift: number): ReturnType<Kkt["factor"]> {
    const { kkt, sides, firstRow } = this;
    const kept = kkt.kept.all.data;
    for (let i = 0; i < sides.length; i++) kept[i] = i < firstRow === (sides[i] === 0) ? 1 : 0;
    kkt.diagonal.all.fill(0);
    this.jacobian = jacobian;
    this.hessian = hessian;
    return kkt.factor(jacobian, hessian?.entries, shift);
  }

  /** The step from x, where the rows are c, to the minimum of the model with this slope, or with none. */
  solve(x: Vector, c: Vector, slope?: Vector): Vector {
    const { solution, toBound, sides, box } = this;
    toBound.top.copy(x);
    toBound.bottom.copy(c);
    const [moves, lows, highs] = [toBound.all.data, box.lower.data, box.upper.data];
    for (let i = 0; i < sides.length; i++)
      moves[i] = sides[i] === 0 ? 0 : (sides[i] > 0 ? highs[i] : lows[i]) - moves[i];
    if (this.hessian) this.hessian.multiply(solution.top, toBound.top);
    else solution.top.fill(0);
    if (slope) solution.top.add(1, slope);
    this.jacobian.multiply(solution.bottom, toBound.top).add(-1, toBound.bottom);
    solution.all.setScaled(-1, solution.all);
    this.kkt.solve(solution);
    return solution.top.add(1, toBound.top);
  }

  /** The step for the slope −v that moves nothing held. For the Hessian I, it is v's projection. */
  solveWithin(v: Vector, accuracy?: number): Vector {
    const { solution } = this;
    solution.top.copy(v);
    solution.bottom.fill(0);
    this.kkt.solve(solution, accuracy);
    return solution.top;
  }

  /** The step that changes the held rows by `change`, and moves no held variable. */
  solveRows(change: Vector, accuracy?: number): Vector {
    const { solution } = this;
    solution.top.fill(0);
    solution.bottom.copy(change);
    this.kkt.solve(solution, accuracy);
    return solution.top;
  }

  /** Moves x by α·step, into the bounds. With α = 1, the held variables land exactly on theirs. */
  advance(out: Vector, x: Vector, alpha: number, step: Vector): void {
    const [moved, lows, highs] = [out.setSum(x, alpha, step).data, this.box.lower.data, this.box.upper.data];
    for (let j = 0; j < moved.length; j++) {
      const side = alpha === 1 ? this.sides[j] : 0;
      moved[j] = side > 0 ? highs[j] : side < 0 ? lows[j] : Math.min(Math.max(moved[j], lows[j]), highs[j]);
    }
  }
}
