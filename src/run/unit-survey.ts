import type { Vector } from "../kernel/vector.js";
import type { Procedure } from "./protocol.js";
import { FEASIBLE, type Run } from "./run.js";

/** A size this many times above or below a variable's unit is suspect. */
const FAR = 1e4;
/** A variable that starts at 0 and stays there could be this many times smaller or larger than 1. */
const GUESS = 1e8;
const RESOLVED = 1e-6;
const MOST_TRIED_ALONE = 100;
/** Changes of f count from these shares of its decrease and of its size. */
const NOTABLE = { ofDecrease: 1e-6, ofValue: 1e-12 };

type Point = { x: Vector; f: number; violation?: number };
/** Variables, each with the size that it may really have. */
type Suspects = { i: number; size: number }[];

/** Asks values of f around a run's answer whether its variables are as large as the run took them to be. */
export class UnitSurvey {
  readonly x: Float64Array;
  readonly f: number;
  readonly isFeasible: boolean;
  readonly notable: number;
  /** Whether much of f's decrease lies within the tests' tolerances on x, so that their verdict means nothing. */
  isUnresolved = false;
  private readonly decrease: number;
  private readonly probe: Vector;

  private constructor(
    private readonly run: Run,
    { x, f, violation = 0 }: Point,
    private readonly small: Suspects,
    private readonly large: Suspects,
  ) {
    [this.x, this.f, this.isFeasible] = [x.data.slice(), f, violation <= FEASIBLE];
    this.decrease = Math.min(Math.abs(run.firstValue - f), Math.max(Math.abs(f), 1));
    this.notable = NOTABLE.ofDecrease * this.decrease + NOTABLE.ofValue * Math.abs(f);
    this.probe = run.vector();
  }

  /** Undefined if the start, the bounds and the answer raise no suspicion, as is usual. */
  static of(run: Run, answer: Point): UnitSurvey | undefined {
    const [x, { x0 }, { box }] = [answer.x.data, run.problem, run.space];
    const [small, large] = [[], []] as Suspects[];
    for (let i = 0; i < x.length; i++) {
      const size = Math.abs(x[i]);
      const start = Math.abs(x0[i]);
      if (start > FAR * Math.max(size, 1)) large.push({ i, size: start });
      if (size >= 1 / FAR || box?.isFixed(i)) continue;
      const [below, above] = box ? [x[i] - box.lower.data[i], box.upper.data[i] - x[i]] : [Infinity, Infinity];
      const shown = Math.max(size, below + above < 1 / FAR ? below + above : start || 1 / GUESS);
      if (shown < 1 / FAR && shown > 1e-100) small.push({ i, size: shown });
      if (start === 0 && Math.min(below, above) > 0 && Math.max(below, above) > FAR)
        large.push({ i, size: Math.min(GUESS, Math.max(below, above)) });
    }
    // Among many variables, a few are near 0 by chance.
    if (x.length > MOST_TRIED_ALONE)
      for (const suspects of [small, large]) if (suspects.length < x.length / 5) suspects.length = 0;
    return small.length + large.length > 0 ? new UnitSurvey(run, answer, small, large) : undefined;
  }

  /** Small suspects are confirmed if f feels their own size, and large ones if it does not feel a unit step. */
  *findScale(): Procedure<Float64Array | undefined> {
    const { small, large, notable } = this;
    const scale = new Float64Array(this.x.length).fill(1);
    const together = small.length > 0 ? yield* this.effectOf(small) : 0;
    for (const group of together > notable || !this.isFeasible ? groupsOf(small) : []) {
      if (group.length < small.length && (yield* this.effectOf(group)) <= notable) continue;
      for (const { i, size } of group) scale[i] = size;
      this.isUnresolved ||= group[0].size < RESOLVED && this.decrease > 0 && together > this.decrease / 100;
    }
    for (const group of groupsOf(large)) {
      const unitSteps = group.map(({ i }) => ({ i, size: Math.max(Math.abs(this.x[i]), 1) }));
      if ((yield* this.effectOf(unitSteps)) > 10 * notable) continue;
      for (const { i, size } of group) scale[i] = size;
    }
    return scale.some((size) => size !== 1) ? scale : undefined;
  }

  /** The change of f when each variable moves by a good part of its size, away from its nearer bound. */
  private *effectOf(sizes: Suspects): Procedure<number> {
    const { run, probe } = this;
    const { box } = run.space;
    const x = probe.load(this.x).data;
    for (const { i, size } of sizes) {
      const side = box && box.upper.data[i] - x[i] < x[i] - box.lower.data[i] ? -1 : 1;
      x[i] += side * size * run.random.between(0.25, 0.5);
    }
    box?.clamp(probe);
    const value = (yield run.ask.objective(probe)) + (run.penalty?.value(probe.data) ?? 0);
    return Number.isNaN(value) ? Infinity : Math.abs(value - this.f);
  }
}

const groupsOf = (suspects: Suspects): Suspects[] =>
  suspects.length > MOST_TRIED_ALONE ? [suspects] : suspects.map((each) => [each]);
