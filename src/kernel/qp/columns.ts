import type { Purpose, Workspace } from "../runtime/workspace.js";
import { Rows } from "../vector/rows.js";
import type { Indices, Vector } from "../vector/vector.js";

/**
 * The columns G of a subproblem, in order, with their products GᵀG. Each lives in a slot that stays
 * put while others come and go.
 */
export class Columns {
  count = 0;
  /** The slot of each column, followed by the free slots. */
  readonly slots: Indices;
  /** By slot. */
  readonly vectors: Rows;
  /** By slot: a number that is new for each column ever added, so that caches can tell. */
  readonly stamps: number[];
  private readonly products: Rows;
  private readonly productStamps: number[];
  private readonly scratch: Vector;
  private lastStamp = 0;

  constructor(
    workspace: Workspace,
    n: number,
    readonly capacity: number,
    purpose: Purpose,
  ) {
    workspace.expect(capacity * (n + capacity), purpose);
    this.vectors = new Rows(workspace, capacity, n, purpose);
    this.products = new Rows(workspace, capacity, capacity, purpose);
    this.slots = workspace.indicesOf(Array.from({ length: capacity }, (_, slot) => slot));
    this.stamps = new Array(capacity).fill(0);
    this.productStamps = new Array(capacity).fill(0);
    this.scratch = workspace.scratch(capacity);
  }

  slotOf(column: number): number {
    return this.slots.data[column];
  }

  at(column: number): Vector {
    return this.vectors.row(this.slotOf(column));
  }

  /** Appends a column, for the caller to fill. */
  add(): Vector {
    this.stamps[this.slotOf(this.count)] = ++this.lastStamp;
    return this.at(this.count++);
  }

  remove(column: number): void {
    const slots = this.slots.data;
    const slot = slots[column];
    slots.copyWithin(column, column + 1, this.count--);
    slots[this.count] = slot;
  }

  /** out[k] += factor·(column k)·(this column), for k up to this column. Each product is computed once. */
  addProducts(out: Vector, factor: number, column: number): void {
    const slot = this.slotOf(column);
    if (this.productStamps[slot] !== this.stamps[slot]) this.multiplyFrom(column);
    out.workspace.kernels.addGathered(
      column + 1,
      this.slots.address,
      factor,
      this.products.row(slot).address,
      out.address,
    );
  }

  /** The columns that lack their products are always the last ones. */
  private multiplyFrom(first: number): void {
    const { vectors, products, slots, count, scratch } = this;
    const column = this.at(first);
    if (first === count - 1) {
      vectors.dot(scratch, column, count, slots);
      products.setSymmetric(this.slotOf(first), scratch, count, slots);
    } else {
      column.workspace.kernels.gramProducts(
        column.length,
        vectors.all.address,
        vectors.stride,
        slots.address,
        first,
        count,
        products.all.address,
        products.stride,
      );
    }
    for (let k = first; k < count; k++) this.productStamps[this.slotOf(k)] = this.stamps[this.slotOf(k)];
  }
}
