import { type ProgramEnding, runInBatches, UNFINISHED, type Watch } from "../runtime/ending.js";
import type { Workspace } from "../runtime/workspace.js";
import { type Pattern, sortedEntries } from "../sparse/pattern.js";
import { SparseRows } from "../sparse/sparse-rows.js";
import type { Indices, Vector } from "../vector/vector.js";

// A variable's place in a basis, as the kernel numbers them.
export const BASIC = 0;
export const AT_LOWER = 1;
export const AT_UPPER = 2;
const FREE = 3;
const NEEDS_MEMORY = 4;

const PURPOSE = { field: "A", what: "its basis factors", remedy: 'Use the method "interior-point".' };

/**
 * min costᵀx with bounds on x and on A·x, by the simplex method. Its tolerances are absolute, so the data
 * should be of size 1. Each solve starts from the basis of the last.
 */
export class LinearProgram {
  /** These have an entry for each variable, and then one for each row. A row's is that of −A·x. */
  readonly cost: Vector;
  readonly lower: Vector;
  readonly upper: Vector;
  readonly x: Vector;
  readonly states: Indices;
  /** Minus the rows' multipliers. */
  readonly prices: Vector;
  /** Aᵀ */
  readonly columns: SparseRows;
  private readonly places: Indices;
  private readonly solver: number;
  private capacity = 0;

  /** Repeated entries of the pattern add up. */
  constructor(
    private readonly workspace: Workspace,
    readonly n: number,
    readonly m: number,
    { rows, cols }: Pattern,
  ) {
    const { kernels } = workspace;
    const sorted = sortedEntries(workspace, n, m, { rows: cols, cols: rows });
    this.columns = new SparseRows(workspace, n, m, sorted, PURPOSE);
    this.places = workspace.indicesOf(sorted.places);
    [this.cost, this.lower, this.upper, this.x] = [0, 1, 2, 3].map(() => workspace.vector(n + m));
    this.prices = workspace.vector(m);
    this.states = workspace.indices(n + m);
    this.forgetBasis();
    this.solver = kernels.createSimplex(
      workspace.scratch(Math.ceil(kernels.simplexScratch(n, m, sorted.rows.length)), PURPOSE).address,
      this.columns.header.address,
      this.cost.address,
      this.lower.address,
      this.upper.address,
      this.x.address,
      this.states.address,
      this.prices.address,
    );
    this.growPool(Math.min(4 * sorted.rows.length, m * m) + 32 * m);
  }

  /** One value for each entry of the pattern as given. */
  setMatrix(values: Vector): void {
    this.columns.entries.fill(0).scatter(values, this.places);
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.lower.data[variable] = lower;
    this.upper.data[variable] = upper;
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.setBounds(this.n + row, -upper, -lower);
  }

  forgetBasis(): void {
    this.states.data.fill(FREE, 0, this.n).fill(BASIC, this.n);
  }

  solve(watch: Watch): ProgramEnding {
    const { kernels } = this.workspace;
    const size = this.n + this.m;
    kernels.startSimplex(this.solver);
    const effort = { operations: this.columns.entries.length + 10 * size, most: 1000 + 100 * size };
    return runInBatches(kernels, effort, watch, (steps) => {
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
    workspace.kernels.giveSimplexPool(
      this.solver,
      capacity,
      workspace.scratch(Math.ceil(capacity / 2), PURPOSE).address,
      values.address,
    );
  }
}
