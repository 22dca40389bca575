// Positive definite approximations of the Lagrangian's Hessian.

import { bandPattern, type Indices, SecantPair, SymmetricEntries, type Vector } from "../../../../kernel/index.js";
import { denseTriangle } from "../../../../problem/lagrangian.js";
import type { Procedure } from "../../../../run/index.js";
import { SecantMatrix } from "../../../../steps/quasi-newton/secant-hessian.js";
import type { Nlp, NlpPoint } from "../nlp.js";
import { LimitedBfgs } from "./limited-bfgs.js";
import { LagrangianMatrix } from "./model.js";

/** Powell (1978) keeps sᵀy at or above this share of sᵀBs. */
const DAMPING = 0.2;

export abstract class SecantLagrangian extends LagrangianMatrix {
  /** May change a pair before it is used, and returns whether to use it. */
  filter: (pair: SecantPair) => boolean = () => true;
  protected readonly pair: SecantPair;
  private readonly previous: NlpPoint;
  private hasPrevious = false;
  private readonly image: Vector;

  constructor(
    private readonly nlp: Nlp,
    stored: SymmetricEntries,
  ) {
    super(stored);
    this.pair = new SecantPair(nlp.run.workspace, nlp.n);
    this.previous = nlp.newPoint();
    this.image = nlp.run.vector();
  }

  *update(multipliers: Vector): Procedure<boolean> {
    const { pair, previous, image } = this;
    const { x, g, jacobian } = this.nlp.point;
    if (this.hasPrevious) {
      previous.jacobian.addTransposed(previous.g, multipliers);
      pair.set(previous.x, x, previous.g, jacobian.addTransposed(image.copy(g), multipliers));
      if (pair.ss > 0 && pair.yy < Infinity && this.filter(pair)) yield* this.dampAndLearn();
    } else {
      this.reset();
    }
    this.hasPrevious = true;
    previous.x.copy(x);
    previous.g.copy(g);
    previous.jacobian.entries.copy(jacobian.entries);
    return true;
  }

  /** Back to the identity, for when what it has learned misleads. */
  forget(): void {
    this.hasPrevious = false;
  }

  private *dampAndLearn(): Procedure {
    const { pair, image } = this;
    yield* this.multiply(image, pair.s);
    const bend = image.dot(pair.s);
    if (pair.sy < DAMPING * bend) {
      pair.y.setBetween(image, ((1 - DAMPING) * bend) / (bend - pair.sy), 1, pair.y);
      pair.remeasure();
    }
    if (pair.sy > 0) this.learn();
  }

  protected abstract learn(): void;
  protected abstract reset(): void;
}

export class DenseBfgsLagrangian extends SecantLagrangian {
  private readonly secant: SecantMatrix;
  private readonly places: Indices;

  constructor(nlp: Nlp) {
    const { workspace, n } = nlp.run;
    super(nlp, new SymmetricEntries(workspace, n, denseTriangle(workspace, n)));
    this.secant = new SecantMatrix(workspace, n, "bfgs");
    this.places = this.secant.matrix.placesOf(this.stored.pattern);
  }

  protected reset(): void {
    this.secant.matrix.rows.setIdentity(1);
    this.stored.entries.gather(this.secant.matrix.entries, this.places);
  }

  protected learn(): void {
    this.secant.update(this.pair);
    this.stored.entries.gather(this.secant.matrix.entries, this.places);
  }
}

export class LimitedLagrangian extends SecantLagrangian {
  override readonly lowRank: LimitedBfgs;

  constructor(nlp: Nlp, memory: number) {
    const { workspace, n } = nlp.run;
    super(nlp, new SymmetricEntries(workspace, n, bandPattern(n, 0)));
    this.lowRank = new LimitedBfgs(workspace, n, memory);
  }

  protected reset(): void {
    this.lowRank.rank = 0;
    this.lowRank.theta = 1;
    this.stored.entries.fill(1);
  }

  protected learn(): void {
    this.lowRank.update(this.pair);
    this.stored.entries.fill(this.lowRank.theta);
  }
}
