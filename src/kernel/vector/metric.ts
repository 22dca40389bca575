import type { Kernels } from "../generated/kernels.js";
import type { Columns } from "../qp/columns.js";
import type { Workspace } from "../runtime/workspace.js";
import { Rows } from "./rows.js";
import type { SecantPair } from "./secant-pair.js";
import type { Vector } from "./vector.js";

/** Room for the kernels' description of a metric; see assembly/vector/metric.ts. */
const HEADER_DOUBLES = 8;
/** See assembly/vector/blocks.ts. */
const MOST_BLOCKS = 64;

/** Fills out[k] with (column k)ᵀ·W·(column) for k up to `column`. Columns are asked for in order. */
export type GramRow = (out: Vector, column: number) => void;

/** A positive definite matrix W that stands for an inverse Hessian. */
export abstract class Metric {
  /** Rises with every change. */
  version = 0;
  readonly header: Vector;
  protected readonly kernels: Kernels;

  constructor(protected readonly workspace: Workspace) {
    this.header = workspace.vector(HEADER_DOUBLES);
    this.kernels = workspace.kernels;
  }

  /** out = factor·W·v. `out` must not be `v`. */
  apply(out: Vector, v: Vector, factor = 1): Vector {
    this.kernels.applyScaledMetric(this.header.address, factor, v.address, out.address);
    return out;
  }

  /** W = scale·I */
  abstract reset(scale: number): void;
  /** Makes W·y = s. Needs sᵀy > 0. */
  abstract update(s: Vector, y: Vector): void;
  abstract gramOf(columns: Columns): GramRow;
}

/** Undefined until `reset`, unless its rows are given. */
export class DenseMetric extends Metric {
  private readonly image: Vector;

  constructor(
    workspace: Workspace,
    n: number,
    private readonly formula: "bfgs" | "dfp" = "bfgs",
    readonly rows = new Rows(workspace, n, n, {
      field: "x0",
      what: `a dense ${n} × ${n} metric`,
      remedy: 'Use limited memory: the method "lbfgs", or a number for `memory`.',
    }),
  ) {
    super(workspace);
    this.image = workspace.scratch(n);
    this.kernels.describeMetric(this.header.address, true, n, this.rows.all.address, this.rows.stride, 0, 0, 0, 0);
  }

  reset(scale: number): void {
    this.rows.setIdentity(scale);
    this.version++;
  }

  resetTo(diagonal: Float64Array): void {
    this.reset(0);
    for (let i = 0; i < diagonal.length; i++) this.rows.row(i).data[i] = diagonal[i];
  }

  update(s: Vector, y: Vector): void {
    const image = this.apply(this.image, y);
    const curvature = s.dot(y);
    const stretch = image.dot(y);
    if (this.formula === "bfgs") this.addRankTwo(s, image, (1 + stretch / curvature) / curvature, -1 / curvature, 0);
    else if (stretch > 0) this.addRankTwo(s, image, 1 / curvature, 0, -1 / stretch);
  }

  /** W ← M·W·M with M = I − c·d·dᵀ. */
  contract(d: Vector, c: number): void {
    const image = this.apply(this.image, d);
    this.addRankTwo(d, image, c * c * image.dot(d), -c, 0);
  }

  gramOf(columns: Columns): GramRow {
    return (out, column) =>
      columns.vectors.dot(out, this.apply(this.image, columns.at(column)), column + 1, columns.slots);
  }

  private addRankTwo(a: Vector, b: Vector, aa: number, ab: number, bb: number): void {
    this.rows.addRankTwo(a, b, aa, ab, bb);
    this.version++;
  }
}

/** BFGS updates of scale·I by the latest `capacity` pairs. With no room for any, it is just scale·I. */
export class LimitedMetric extends Metric {
  private readonly pairs: Rows;
  private readonly products: Vector;
  private readonly productRows: Vector[];
  private readonly coefficients: Vector;
  /** By slot: the version at which its pair arrived. */
  private readonly arrivals: number[];
  private scale = 1;
  private count = 0;
  private oldest = 0;

  constructor(
    workspace: Workspace,
    n: number,
    readonly capacity: number,
  ) {
    super(workspace);
    const purpose = { field: "options.memory", what: `${capacity} pairs of length ${n}`, remedy: "Keep fewer." };
    workspace.expect(2 * capacity * (n + capacity), purpose);
    this.pairs = new Rows(workspace, 2 * capacity, n, purpose);
    this.products = workspace.scratch(2 * capacity * capacity, purpose);
    this.productRows = Array.from({ length: capacity }, (_, slot) =>
      this.products.part(2 * capacity * slot, 2 * capacity),
    );
    this.coefficients = workspace.vector(2 * capacity);
    this.arrivals = new Array(capacity).fill(0);
    const projection = workspace.scratch(4 * capacity * (1 + Math.min(n >> 14, MOST_BLOCKS)));
    this.kernels.describeMetric(
      this.header.address,
      false,
      n,
      this.pairs.all.address,
      this.pairs.stride,
      capacity,
      this.products.address,
      projection.address,
      this.coefficients.address,
    );
    this.rescale(1);
  }

  reset(scale: number): void {
    this.count = 0;
    this.oldest = 0;
    this.rescale(scale);
  }

  /** Changes the matrix that the pairs update to scale·I. */
  rescale(scale: number): void {
    this.scale = scale;
    this.kernels.setMetricPairs(this.header.address, scale, this.count, this.oldest);
    this.version++;
  }

  update(s: Vector, y: Vector): void {
    if (this.capacity === 0) return;
    const slot = this.store(s, y);
    this.pairs.dot(this.productRows[slot], y, 2 * this.count);
  }

  /**
   * `update`, where y is the v of the next `apply` less that of the last. Its products with the other
   * pairs are then differences of theirs, which saves a third of the passes over the pairs.
   */
  updateBetweenProducts({ s, y, sy, yy }: SecantPair): void {
    if (this.capacity === 0) return;
    const slot = this.store(s, y);
    const products = this.productRows[slot].data;
    products[2 * slot] = sy;
    products[2 * slot + 1] = yy;
    this.kernels.awaitProducts(this.header.address, slot);
  }

  private store(s: Vector, y: Vector): number {
    const slot = this.count < this.capacity ? this.count++ : this.oldest++;
    this.oldest %= this.capacity;
    this.pairs.row(2 * slot).copy(s);
    this.pairs.row(2 * slot + 1).copy(y);
    this.rescale(this.scale);
    this.arrivals[slot] = this.version;
    return slot;
  }

  /** K = scale·GᵀG + PᵀC, where P holds the products of pairs with columns, each computed once. */
  gramOf(columns: Columns): GramRow {
    const { pairs, coefficients } = this;
    const projections = new Rows(this.workspace, columns.capacity, 2 * this.capacity);
    const stamps: number[] = new Array(columns.capacity).fill(0);
    const versions: number[] = new Array(columns.capacity).fill(0);
    return (out, column) => {
      const slot = columns.slotOf(column);
      const [g, projection] = [columns.vectors.row(slot), projections.row(slot)];
      if (stamps[slot] !== columns.stamps[slot]) {
        pairs.dot(projection.fill(0), g, 2 * this.count);
      } else {
        for (let row = 0; row < 2 * this.count; row++) {
          if (this.arrivals[row >> 1] > versions[slot]) projection.data[row] = pairs.row(row).dot(g);
        }
      }
      stamps[slot] = columns.stamps[slot];
      versions[slot] = this.version;

      if (this.count === 0) {
        out.data.fill(0, 0, column + 1);
      } else {
        this.kernels.twoLoop(this.header.address, projection.address, coefficients.fill(0).address);
        projections.dot(out, coefficients, column + 1, columns.slots);
      }
      columns.addProducts(out, this.scale, column);
    };
  }
}
