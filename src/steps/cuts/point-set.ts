import { BundleQp, Columns, type Metric, type Purpose, Rows, type Vector } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import type { Iterate } from "../derivatives/iterate.js";

type Centre = Pick<Iterate, "x" | "f">;

/** What is known about one gradient of the set. */
export interface Member {
  /** Where it was taken, and the objective there, or NaN if that was not evaluated. */
  readonly x: Vector;
  readonly g: Vector;
  f: number;
  /** How far from x the points lie that an aggregate stands for. */
  spread: number;
  /** From the centre, spread included. */
  distance: number;
  /** The value of its linearization at the centre, less f there. At most 0 if f is convex. */
  offset: number;
  /** Its weight in the last subproblem. */
  weight: number;
  isCentre: boolean;
  /** The centre that `distance` and `offset` belong to. */
  measuredAt: number;
}

/** Gradients at points near a centre, oldest first: a bundle, or a sample set. */
export class PointSet {
  readonly columns: Columns;
  readonly members: Member[] = [];
  private readonly bySlot: Member[];
  private readonly purpose: Purpose;
  private readonly displacement: Vector;
  private centreCount = 0;

  constructor(
    private readonly run: Run,
    readonly capacity: number,
  ) {
    const { workspace, n } = run;
    this.purpose = {
      field: "options.maxPoints",
      what: `a set of ${capacity} gradients of length ${n}`,
      remedy: 'Keep fewer, or use the default preset of "bundle".',
    };
    workspace.expect(capacity * (2 * n + 3 * capacity), this.purpose);
    this.columns = new Columns(workspace, n, capacity, this.purpose);
    const points = new Rows(workspace, capacity, n, this.purpose);
    this.bySlot = Array.from({ length: capacity }, (_, slot) => ({
      x: points.row(slot),
      g: this.columns.vectors.row(slot),
      f: NaN,
      spread: 0,
      distance: 0,
      offset: 0,
      weight: 0,
      isCentre: false,
      measuredAt: -1,
    }));
    this.displacement = run.vector();
  }

  get size(): number {
    return this.members.length;
  }

  subproblem(metric: Metric, mostSides = 0): BundleQp {
    return new BundleQp(this.run.workspace, this.columns, metric, { totals: [1], mostSides, purpose: this.purpose });
  }

  /** Appends a member for the caller to fill. When the set is full, the oldest but the centre goes. */
  append(): Member {
    if (this.size === this.capacity) this.remove(this.members[0].isCentre ? 1 : 0);
    const member = this.bySlot[this.columns.slotOf(this.size)];
    this.columns.add();
    this.members.push(member);
    member.f = NaN;
    member.spread = 0;
    member.weight = 0;
    member.isCentre = false;
    member.measuredAt = -1;
    return member;
  }

  add({ x, f, g }: Pick<Iterate, "x" | "f" | "g">): Member {
    const member = this.append();
    member.x.copy(x);
    member.g.copy(g);
    member.f = f;
    return member;
  }

  addCentre(centre: Iterate): void {
    for (const member of this.members) member.isCentre = false;
    this.noteMove();
    this.add(centre).isCentre = true;
  }

  /** The centre has moved, so distances and offsets are out of date. */
  noteMove(): void {
    this.centreCount++;
  }

  remove(index: number): void {
    const { members } = this;
    this.columns.remove(index);
    members.copyWithin(index, index + 1).pop();
  }

  /** The centre always stays. */
  removeWhere(shouldGo: (member: Member) => boolean): void {
    for (let index = this.size - 1; index >= 0; index--) {
      if (!this.members[index].isCentre && shouldGo(this.members[index])) this.remove(index);
    }
  }

  clear(): void {
    while (this.size > 0) this.remove(this.size - 1);
  }

  /** Brings every `distance` and `offset` up to date. */
  measure(centre: Centre): void {
    for (const member of this.members) {
      if (member.measuredAt === this.centreCount) continue;
      const displacement = this.displacement.setSum(centre.x, -1, member.x);
      member.distance = displacement.norm() + member.spread;
      member.offset = member.f - centre.f + member.g.dot(displacement);
      member.measuredAt = this.centreCount;
    }
  }

  /**
   * Frees `count` places without changing the last subproblem's answer: members without weight go
   * first, and then the oldest others merge into their weighted mean (Kiwiel 1985).
   */
  makeRoom(count: number, centre: Centre, keeps: "all" | "aggregate" = "all"): void {
    const { members } = this;
    const excess = (): number => this.size + count - this.capacity;
    if (keeps === "aggregate") this.removeWhere((member) => member.weight === 0);
    for (let index = 0; index < this.size && excess() > 0; ) {
      if (members[index].weight === 0 && !members[index].isCentre) this.remove(index);
      else index++;
    }
    // Merging half at a time spares the Gram matrix a rebuild for every new member.
    if (keeps === "aggregate") this.merge(this.size, centre);
    else if (excess() > 0) this.merge(Math.max(excess() + 1, this.size >> 1), centre);
  }

  private merge(count: number, centre: Centre): void {
    this.measure(centre);
    const g = this.displacement.fill(0);
    let [weight, offset, spread] = [0, 0, 0];
    for (let index = 0; index < this.size && count > 0; ) {
      const member = this.members[index];
      if (member.isCentre) {
        index++;
        continue;
      }
      g.add(member.weight, member.g);
      weight += member.weight;
      offset -= member.weight * Math.abs(member.offset);
      spread += member.weight * member.distance;
      this.remove(index);
      count--;
    }
    if (weight === 0) return;
    const aggregate = this.add({ x: centre.x, f: centre.f + offset / weight, g: g.setScaled(1 / weight, g) });
    aggregate.spread = spread / weight;
    aggregate.weight = weight;
  }

  /** Solves `qp` with the given offsets, from the weights of the last solve, and records the new ones. */
  solve(qp: BundleQp, offsetOf: (member: Member) => number, ...how: Parameters<BundleQp["solve"]>): void {
    const { members } = this;
    const [offsets, weights, groups] = [qp.offsets.data, qp.weights.data, qp.groups.data];
    for (let j = 0; j < members.length; j++) {
      offsets[j] = offsetOf(members[j]);
      weights[j] = members[j].weight;
      groups[j] = 0;
    }
    qp.solve(...how);
    for (let j = 0; j < members.length; j++) members[j].weight = weights[j];
  }

  /** Σ weight·value over the members. */
  mean(quantity: (member: Member) => number): number {
    let total = 0;
    for (const member of this.members) if (member.weight > 0) total += member.weight * quantity(member);
    return total;
  }
}
