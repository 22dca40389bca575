// Chooses a program's method, and hands its work on to another where that cannot finish.

import { ConvexKkt, type ProgramEnding, type SteplengthRule } from "../../kernel/index.js";
import { ActiveSetMethod } from "./active-set.js";
import { InteriorPointMethod } from "./interior-point.js";
import { provesInfeasible } from "./parts/certificates.js";
import { Polish } from "./parts/polish.js";
import { presolve } from "./parts/presolve.js";
import { ACCEPTED, AIM, type Program } from "./parts/program.js";
import { hasDescentRay, SimplexMethod } from "./simplex-method.js";

export type ProgramMethod = "simplex" | "active-set" | "interior-point";

export interface ProgramSettings {
  method?: ProgramMethod;
  steplength?: SteplengthRule;
  presolve?: boolean;
}

/** Up to this size the active-set method is faster. */
const ACTIVE_SET_VARIABLES = 100;
/** The active-set method stands in up to this many variables. */
const MOST_DENSE_VARIABLES = 1000;
const LINEAR_GOAL = { aim: 1e-10, enough: 1e-7, isRough: true };
const QUADRATIC_GOAL = { aim: AIM, enough: ACCEPTED / 2, isRough: false };
const MOST_WARM_JUMPS = 8;

export class Strategy {
  /** The one that began, or that started afresh last. */
  method: ProgramMethod;
  private simplex: SimplexMethod | undefined;

  /** `own` is the method for this kind of program alone. */
  constructor(
    private readonly program: Program,
    private readonly own: "simplex" | "active-set",
    private readonly settings: ProgramSettings,
  ) {
    this.method = settings.method ?? own;
  }

  /** Every ending but "unfinished" has been checked on the program itself, whose candidate it explains. */
  solve(): ProgramEnding {
    return this.finish(this.settings.presolve === false ? this.solveAfresh(this.program) : this.solveReduced());
  }

  /** From the program's candidate, which solved a similar one. */
  resolve(): ProgramEnding {
    const { program, settings } = this;
    if (this.own === "simplex" && this.method === "simplex")
      return this.finish(this.simplexFor(program).crossOver("vertex"));
    if (this.method === "active-set" && this.jumpToSolution()) return "optimal";
    if (settings.method === "active-set") return this.solve();
    const error = program.judge();
    const ending = this.check(this.followPath(program, undefined, Math.min(Math.max(error * error, 1e-8), 1e-2)));
    return ending === "unfinished" ? this.solve() : ending;
  }

  /** If it fails, the candidate is as it was. */
  private jumpToSolution(): boolean {
    const { program } = this;
    const polish = new Polish(program, new ConvexKkt(program.workspace, program.a, program.q));
    const goBack = program.remember();
    for (let count = 0; count < MOST_WARM_JUMPS; count++) {
      program.watch.allow();
      polish.jump();
      program.watch.count(1);
      const goOn = program.remember();
      if (program.judge() <= 100 * AIM) return true;
      goOn();
    }
    goBack();
    return false;
  }

  private solveReduced(): ProgramEnding {
    const reduction = presolve(this.program);
    const { rest } = reduction;
    let ending: ProgramEnding = reduction.contradiction ? "infeasible" : "optimal";
    try {
      if (!reduction.contradiction && rest.n + rest.m > 0) ending = this.solveAfresh(rest);
    } finally {
      reduction.restore(ending === "infeasible");
    }
    return ending;
  }

  private solveAfresh(program: Program): ProgramEnding {
    const { n, q, a } = program;
    const { method } = this.settings;
    if (method === "interior-point") return this.followPath(program);
    if (this.own === "simplex") return method ? this.simplexFor(program).solve() : this.race(program);
    const isDense = q.entries.length + a.entries.length > (n * n) / 16;
    if (method || n <= ACTIVE_SET_VARIABLES || isDense) {
      const activeSet = new ActiveSetMethod(program);
      if (method || activeSet.isDefinite) return activeSet.solve(AIM);
    }
    return this.followPath(program);
  }

  /**
   * The simplex method starts, since it is the faster while its vectors are sparse, and soon finds a contradiction among a
   * few rows. It gives way once a pivot for each row would cost more than the interior-point method.
   */
  private race(program: Program): ProgramEnding {
    const leastWork = InteriorPointMethod.workOf(program);
    let rival: InteriorPointMethod | undefined;
    const ending = this.simplexFor(program).solve((work, perPivot) => {
      const expected = work + perPivot * Math.min(program.m, program.n);
      if (expected <= leastWork) return true;
      rival ??= this.interiorPointFor(program);
      return expected <= rival.work;
    });
    return ending === "unfinished" ? this.followPath(program, rival) : ending;
  }

  private interiorPointFor(program: Program): InteriorPointMethod {
    return new InteriorPointMethod(
      program,
      this.own === "simplex" ? LINEAR_GOAL : QUADRATIC_GOAL,
      this.settings.steplength,
    );
  }

  private simplexFor(program: Program): SimplexMethod {
    if (this.simplex?.program !== program) this.simplex = new SimplexMethod(program);
    return this.simplex;
  }

  private followPath(program: Program, method = this.interiorPointFor(program), warmProduct?: number): ProgramEnding {
    this.method = "interior-point";
    const ending = method.solve(warmProduct);
    if (this.own !== "simplex" || ending === "infeasible" || ending === "unbounded") return ending;
    program.complete();
    return this.simplexFor(program).crossOver("interior");
  }

  private check(ending: ProgramEnding): ProgramEnding {
    const { program } = this;
    if (ending === "infeasible") return provesInfeasible(program, program.dual.bottom) ? ending : "unfinished";
    if (ending !== "unbounded") return program.offer() <= ACCEPTED ? "optimal" : "unfinished";
    return this.diagnose();
  }

  private finish(first: ProgramEnding): ProgramEnding {
    const { program, settings, own } = this;
    let ending = this.check(first);
    const orElse = (attempt: () => ProgramEnding): void => {
      if (ending === "unfinished") ending = this.check(attempt());
    };
    if (own === "simplex") {
      orElse(() => this.simplexFor(program.complete()).crossOver("interior"));
      if (settings.method !== "simplex") orElse(() => this.followPath(program));
      if (settings.method !== "interior-point") {
        orElse(() => {
          this.method = "simplex";
          return this.simplexFor(program).solve();
        });
      }
      return ending;
    }
    if (settings.method !== "active-set") orElse(() => this.followPath(program));
    if (ending === "unfinished") ending = this.diagnose();
    if (!settings.method && program.n <= MOST_DENSE_VARIABLES) {
      orElse(() => {
        this.method = "active-set";
        return new ActiveSetMethod(program).solve(AIM);
      });
    }
    return ending;
  }

  /** Two linear programs decide whether it has a solution: one for a feasible point, and one for a ray. */
  private diagnose(): ProgramEnding {
    const ending = new SimplexMethod(this.program, false).solve();
    if (ending === "infeasible") return this.check(ending);
    return ending === "optimal" && hasDescentRay(this.program) ? "unbounded" : "unfinished";
  }
}
