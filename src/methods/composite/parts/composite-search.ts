import type { Procedure, Run } from "../../../run/index.js";
import { Search } from "../../derivative-free/index.js";
import { Components } from "./components.js";
import type { Sampled } from "./models.js";

/** A search that sees the components. */
export abstract class CompositeSearch extends Search {
  protected readonly components: Components;
  /** The best point, with F there. */
  protected readonly centre: Sampled;

  constructor(run: Run, tolerances: { stepTolerance?: number }) {
    super(run, tolerances);
    this.components = new Components(run);
    this.centre = { x: run.vector(), z: run.workspace.vector(this.components.size), f: NaN };
  }

  protected override *startingValue(): Procedure<number> {
    yield* this.recentre();
    return this.run.checkStartingValue(
      this.centre.f < Infinity || !Number.isFinite(this.run.firstValue) ? this.run.firstValue : NaN,
    );
  }

  /** For a start, or a point to which the audit has moved. */
  protected *recentre(): Procedure {
    const { centre } = this;
    centre.f = yield* this.components.evaluate(centre.z, centre.x.copy(this.best.x));
  }

  protected moveTo({ x, z, f }: Sampled): void {
    this.centre.x.copy(x);
    this.centre.z.copy(z);
    this.centre.f = f;
  }
}
