import type { Run } from "../../run/index.js";
import { GradientSource } from "./gradient.js";
import { type HessianModel, HessianSource } from "./hessian.js";
import { HessianProducts } from "./products.js";
import type { DifferenceSettings } from "./settings.js";

/** A run's gradients, and the makers of its second derivatives. */
export class Derivatives {
  readonly gradients: GradientSource;

  constructor(
    private readonly run: Run,
    private readonly settings: DifferenceSettings,
  ) {
    this.gradients = new GradientSource(run, settings);
  }

  hessian(): HessianSource {
    return new HessianSource(this.run, this.gradients, this.settings);
  }

  /** Products with the Hessian, or with a `model` of it. */
  products(model?: HessianModel): HessianProducts {
    return new HessianProducts(this.run, this.gradients, this.settings, model);
  }
}
