import type { Vector } from "../../../kernel/index.js";

/** Is told what a Newton method spends, and may end its turn by throwing. */
export interface Referee {
  /** With 0 for each variable that the last step held on a bound. */
  beforeStep(free: Vector | undefined): void;
  beforeProduct(): void;
}
