// Methods for a smooth function plus a `regularizer`, the family that users know as "sparse". μ smooths the penalty's
// kinks. `parts/descent.ts` holds the iterate and the test that all three share.

import { ista } from "./ista.js";
import { l1Sampling } from "./l1-sampling.js";
import { smoothing } from "./smoothing.js";

export const regularizedMethods = { smoothing, "l1-sampling": l1Sampling, ista };
