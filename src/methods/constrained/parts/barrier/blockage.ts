import type { Nlp } from "../nlp.js";

/** A step below the first share of its length is cut short, and below the second it is all but lost. */
const SHORT = 0.1;
const TINY = 1e-3;
const MOST_TINY = 8;
/** So many short steps, with this growth of the multipliers, are a jam as well. */
const MOST_SHORT = 4;
const MOST_GROWTH = 1e4;

/** Notices when the bounds block the Newton steps. */
export class Blockage {
  /** How many steps in a row were cut short. */
  short = 0;
  private tiny = 0;
  /** The size of the multipliers before them. */
  private calm = NaN;

  constructor(private readonly nlp: Nlp) {}

  reset(): void {
    this.note(1);
  }

  note(alpha: number): void {
    this.short = alpha < SHORT ? this.short + 1 : 0;
    this.tiny = alpha < TINY ? this.tiny + 1 : 0;
    if (this.short === 0) this.calm = 1 + this.nlp.multipliers.maxNorm();
  }

  /** Whether they block the way to feasibility. */
  get isJammed(): boolean {
    const { point, multipliers, allowedViolation } = this.nlp;
    if (!(point.violation > allowedViolation)) return false;
    return this.tiny >= MOST_TINY || (this.short >= MOST_SHORT && multipliers.maxNorm() > MOST_GROWTH * this.calm);
  }
}
