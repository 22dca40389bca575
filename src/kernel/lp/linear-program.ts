import type { ProgramKernels } from "../generated/kernels.js";
import { type ProgramEnding, runInBatches, UNFINISHED, type Watch } from "../runtime/ending.js";
import type { Workspace } from "../runtime/workspace.js";
import { type Pattern, sortedEntries } from "../sparse/pattern.js";
import { SparseRows } from "../sparse/sparse-rows.js";
import type { Indices, Vector } from "../vector/vector.js";
import { programKernelsOf } from "./program-kernels.js";

// A variable's place in a basis, as in assembly/lp/states.ts.
export const BASIC = 0;
export const AT_LOWER = 1;
export const AT_UPPER = 2;
const LOOSE = 3;
export const SPARE = 4;
const NEEDS_MEMORY = 4;

export type Appraisal = (work: number, perPivot: number) => boolean;

const PURPOSE = { field: "A", what: "its basis factors", remedy: 'Use the method "interior-point".' };

/** [A, I], transposed. */
function withSlacks(n: number, m: number, { rows, cols }: Pattern): Pattern {
  const [variables, constraints] = [0, 1].map(() => new Int32Array(rows.length + m));
  variables.set(cols);
  constraints.set(rows);
  for (let i = 0; i < m; i++) {
    variables[rows.length + i] = n + i;
    constraints[rows.length + i] = i;
  }
  return { rows: variables, cols: constraints };
}

/**
 * min costᵀx with bounds on x and on A·x, by the dual and the primal simplex method. Its tolerances are absolute, so the
 * data should be of size 1. Each solve starts from the basis of the last.
 */
export class LinearProgram {
  /** These have an entry for each variable, and then one for each row. A row's is that of −A·x. */
  readonly cost: Vector;
  readonly lower: Vector;
  readonly upper: Vector;
  readonly x: Vector;
  readonly states: Indices;
  /** Minus the rows' multipliers, or if there is no feasible point, minus those that prove it. */
  readonly prices: Vector;
  private readonly columns: SparseRows;
  private readonly places: Indices;
  private readonly kernels: ProgramKernels;
  private readonly solver: number;
  private capacity = 0;

  /** Repeated entries of the pattern add up. */
  constructor(
    private readonly workspace: Workspace,
    readonly n: number,
    readonly m: number,
    pattern: Pattern,
  ) {
    this.kernels = programKernelsOf(workspace);
    const sorted = sortedEntries(workspace, n + m, m, withSlacks(n, m, pattern));
    const count = sorted.rows.length;
    this.columns = new SparseRows(workspace, n + m, m, sorted, PURPOSE);
    this.places = workspace.indicesOf(sorted.places);
    [this.cost, this.lower, this.upper, this.x] = [0, 1, 2, 3].map(() => workspace.vector(n + m));
    this.prices = workspace.vector(m);
    this.states = workspace.indices(n + m);
    this.forgetBasis();
    this.solver = this.kernels.createSimplex(
      workspace.scratch(Math.ceil(this.kernels.simplexScratch(n + m, m, count)), PURPOSE).address,
      this.columns.header.address,
      this.cost.address,
      this.lower.address,
      this.upper.address,
      this.x.address,
      this.states.address,
      this.prices.address,
    );
    this.growPool(Math.min(12 * count, 8 * m * m) + 32 * m + 64);
  }

  /** One value for each entry of the pattern as given. */
  setMatrix(values: Vector): void {
    const { entries } = this.columns;
    entries.fill(0).scatter(values, this.places);
    entries.data.fill(1, entries.length - this.m);
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.lower.data[variable] = lower;
    this.upper.data[variable] = upper;
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.n + row, -upper, -lower);
  }

  forgetBasis(): void {
    this.states.data.fill(LOOSE, 0, this.n).fill(BASIC, this.n);
  }

  /** Now and then it asks whether to go on, given about how many entries it has read: in all, and for each of its last pivots. */
  solve(watch: Watch, isWorthwhile?: Appraisal): ProgramEnding {
    return this.run(watch, false, isWorthwhile);
  }

  /**
   * Starts from `x` and `prices`. Any number of variables may be basic, and spare ones fill what gaps they leave. The
   * others are first moved to a bound.
   */
  crossOver(watch: Watch): ProgramEnding {
    return this.run(watch, true);
  }

  private run(watch: Watch, fromPoint: boolean, isWorthwhile?: Appraisal): ProgramEnding {
    const { kernels } = this;
    const size = this.n + this.m;
    kernels.startSimplex(this.solver, fromPoint);
    let work = 0;
    const goesOn = (): boolean => {
      const [pivots, read] = [kernels.programResult(0), kernels.programResult(1)];
      work += read;
      return pivots === 0 || (isWorthwhile?.(work, read / pivots) ?? true);
    };
    const effort = { operations: this.columns.entries.length + 10 * size, most: 1000 + 100 * size, goesOn };
    return runInBatches({ result: kernels.programResult }, effort, watch, (steps) => {
      const ending = kernels.runSimplex(this.solver, steps);
      if (ending !== NEEDS_MEMORY) return ending;
      this.growPool(4 * this.capacity);
      return UNFINISHED;
    });
  }

  private growPool(capacity: number): void {
    const { workspace } = this;
    this.capacity = capacity;
    const values = workspace.scratch(capacity, PURPOSE);
    const indices = workspace.scratch(Math.ceil(capacity / 2), PURPOSE);
    this.kernels.giveSimplexPool(this.solver, capacity, indices.address, values.address);
  }
}
