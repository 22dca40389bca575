// Methods for functions with kinks. A cut is a value and a subgradient g at some point, the centre is the best point so
// far, and ε is the radius within which cuts count. Each method is a `Scheme` in the loop of `parts/framework.ts`.

import { cuttingPlane } from "./cutting-plane.js";
import { withBounds } from "./parts/bounded.js";
import { bundle, gradientSampling, nonsmoothBfgs } from "./presets.js";
import { proximalPoint } from "./proximal-point.js";
import { subgradient } from "./subgradient.js";

export { BfgsSampling } from "./bfgs-sampling.js";
export { Descent } from "./parts/framework.js";
export { RADIUS_RULES, type RadiusSettings } from "./parts/settings.js";

export const nonsmoothMethods = {
  bundle: withBounds(bundle),
  "gradient-sampling": withBounds(gradientSampling),
  "nonsmooth-bfgs": withBounds(nonsmoothBfgs),
  subgradient: withBounds(subgradient),
  "proximal-point": withBounds(proximalPoint),
  "cutting-plane": cuttingPlane,
};
