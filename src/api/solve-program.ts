import { STEPLENGTH_RULES, type SteplengthRule } from "../kernel/qp/bundle-qp.js";
import type { ProgramEnding } from "../kernel/runtime/ending.js";
import {
  ActiveSetMethod,
  type Entries,
  hasDescentRay,
  InteriorPointMethod,
  isConvex,
  type LinearProblem,
  mergeEntries,
  Program,
  type QuadraticProblem,
  readProgram,
  solveBySimplex,
  undoRounding,
} from "../methods/programs/index.js";
import { checkUnused, oneOf, settings } from "../problem/rules.js";
import { Budget } from "../run/budget.js";
import { type Evidence, holds } from "../run/evidence.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { type Ending, Halt } from "../run/protocol.js";
import { FEASIBLE } from "../run/run.js";
import type { CommonOptions, Result } from "../run/types.js";
import { judge } from "../verdict/judge.js";

interface ProgramOptions<Method> extends Pick<CommonOptions, "maxIterations" | "maxTimeMs" | "signal" | "backend"> {
  /** Chosen from the problem's size and sparsity unless named. */
  method?: Method | "interior-point";
  /** Of the method "interior-point". Default "curtis-nocedal". */
  steplength?: SteplengthRule;
}

export type LinearOptions = ProgramOptions<"simplex">;
export type QuadraticOptions = ProgramOptions<"active-set">;
type MethodName = "simplex" | "active-set" | "interior-point";

/** On the relative error of the optimality conditions: what a method aims for, and what is accepted. */
const AIM = 1e-12;
const ACCEPTED = 1e-9;
const MOST_SURPLUS = 0.01;
/** Up to these sizes the simplex and the active-set method are faster, whatever the sparsity. */
const SIMPLEX_ROWS = 300;
const ACTIVE_SET_VARIABLES = 100;

/** The methods to try, in order. Each family's weak spots are not the other's. */
function chooseMethods(program: Program, own: MethodName, isDefinite: () => boolean): MethodName[] {
  const { n, m, q, a } = program;
  const isDense = q.entries.length + a.entries.length > (n * n) / 16;
  const suitsOwn = own === "simplex" ? m <= SIMPLEX_ROWS : (n <= ACTIVE_SET_VARIABLES || isDense) && isDefinite();
  if (suitsOwn) return [own, "interior-point"];
  return own === "simplex" || n <= 10 * ACTIVE_SET_VARIABLES ? ["interior-point", own] : ["interior-point"];
}

class ProgramSolver {
  method: MethodName;
  /** What has been added to the diagonal of Q. */
  private added: Float64Array | undefined;
  private best: { x: Float64Array; f: number; excess: number } | undefined;
  private activeSet: ActiveSetMethod | undefined;

  constructor(
    private readonly program: Program,
    private readonly givenQ: Entries,
    private readonly own: MethodName,
    private readonly options: ProgramOptions<MethodName>,
  ) {
    this.method = options.method ?? own;
  }

  solve(): Ending {
    const { program, options } = this;
    const methods = options.method ? [options.method] : chooseMethods(program, this.own, () => this.dense().isDefinite);
    if (!(methods[0] === "active-set" || this.activeSet ? this.dense().isConvex : isConvex(program))) {
      this.added = undoRounding(program, this.givenQ);
      this.activeSet = undefined;
    }
    for (const method of methods) {
      this.method = method;
      let ending = this.run(method);
      this.keepIfBest();
      const evidence = this.evidence();
      if (ending !== "unbounded" && holds(evidence)) return judge(evidence);
      if (method !== "simplex" && method === methods[0]) ending = this.diagnose();
      else if (method !== "simplex") ending = "unfinished";
      if (ending === "infeasible")
        return { status: ending, message: "No point meets all the bounds. Check the rows that x breaks." };
      if (ending === "unbounded")
        return {
          status: ending,
          message: "The objective improves without limit from this feasible x. Check its sign, or add bounds.",
        };
    }
    return judge({ ...this.evidence(), objection: "no method finished" });
  }

  /** The part of the program's objective that is not the user's. */
  get surplus(): number {
    const x = this.program.primal.top.data;
    return this.added?.reduce((sum, added, i) => sum + (added * x[i] ** 2) / 2, 0) ?? 0;
  }

  /** A limit may come while a diagnosis, or a method that has started afresh, is at a worse point. */
  restoreBest(): void {
    this.keepIfBest();
    if (this.best) this.program.primal.top.load(this.best.x);
  }

  /** Feasible points rank by the objective, and ahead of the others, which rank by their violation. */
  private keepIfBest(): void {
    const { program, best } = this;
    program.judge();
    const [excess, f] = [Math.max(violationOf(program), FEASIBLE), program.objective()];
    if (excess < (best?.excess ?? Infinity) || (excess === best?.excess && f < best.f))
      this.best = { x: program.primal.top.data.slice(), f, excess };
  }

  private evidence(): Evidence {
    const { program, surplus } = this;
    // Along a direction that Q leaves flat, what was added could stop an objective that has no bound.
    const size = Math.max(Math.abs(program.objective()), 1e-6) / program.weight;
    const rounding = {
      what: "the rounding of Q could change f by",
      value: surplus / program.weight,
      tolerance: MOST_SURPLUS * size,
    };
    const what = "the optimality conditions hold to a relative";
    return {
      measures: [{ what, value: program.judge(), tolerance: ACCEPTED }, ...(this.added ? [rounding] : [])],
      advice: "Rescale the problem.",
    };
  }

  private dense(): ActiveSetMethod {
    this.activeSet ??= new ActiveSetMethod(this.program);
    return this.activeSet;
  }

  private run(method: MethodName): ProgramEnding {
    if (method === "simplex") return solveBySimplex(this.program);
    if (method === "active-set") return this.dense().solve(AIM);
    return new InteriorPointMethod(this.program, this.options.steplength).solve(AIM);
  }

  /** A method's failure proves nothing, so two linear programs decide whether the problem has a solution. */
  private diagnose(): ProgramEnding {
    const { program } = this;
    const [x, multipliers] = [program.primal.top.data.slice(), program.dual.bottom.data.slice()];
    const ending = solveBySimplex(program, false);
    if (ending === "infeasible") return ending;
    if (ending === "optimal" && hasDescentRay(program)) return "unbounded";
    if (x.every(Number.isFinite)) {
      program.primal.top.load(x);
      program.dual.bottom.load(multipliers);
    }
    return "unfinished";
  }
}

/** In the user's units, after `judge`. */
function violationOf({ workspace, rows, m, primal, units }: Program): number {
  return workspace.briefly(() => {
    const excess = rows.excess(workspace.scratch(m), primal.bottom);
    return excess.setQuotient(excess, units.bottom).maxNorm();
  });
}

function resultOf(
  program: Program,
  sign: number,
  { method, surplus }: ProgramSolver,
  { status, message }: Ending,
): Result {
  const { primal, dual, units, weight, budget, slope } = program;
  const optimality = program.judge();
  const f = (sign * (program.objective() - surplus)) / weight + 0;
  const result: Result = {
    x: slope.setProduct(primal.top, units.top).data.slice(),
    f,
    converged: status === "converged",
    status,
    message,
    method,
    iterations: budget.iterations,
    timeMs: budget.elapsedMs,
    evaluations: budget.evaluations,
    violation: violationOf(program),
  };
  if (status !== "converged" && status !== "stalled") return result;
  const inUserUnits = (value: number): number => (sign * value) / weight + 0;
  const multipliers = dual.bottom.setProduct(dual.bottom, units.bottom).data.map(inUserUnits);
  return {
    ...result,
    optimality,
    multipliers,
    boundMultipliers: dual.top.setQuotient(dual.top, units.top).data.map(inUserUnits),
  };
}

function solveProgram(
  listed: ReturnType<typeof readProgram>,
  own: MethodName,
  options: ProgramOptions<MethodName>,
): Result {
  const { maxIterations, maxTimeMs, signal, backend } = COMMON_RULES;
  const rules = {
    maxIterations,
    maxTimeMs,
    signal,
    backend,
    method: oneOf(own, "interior-point"),
    steplength: oneOf(...STEPLENGTH_RULES),
  };
  settings(rules, "option")(options, "options");
  if (options.method !== "interior-point") checkUnused(options, ["steplength"], 'needs method: "interior-point"');
  const budget = new Budget(options, Infinity);
  const room =
    256 * (listed.n + listed.m) +
    32 * (listed.q.values.length + listed.a.values.length) +
    4 * Math.min(listed.n, 2000) ** 2;
  return poolOf(options.backend).with(room, (workspace) => {
    const data = mergeEntries(workspace, listed);
    const program = new Program(workspace, data, budget);
    const solver = new ProgramSolver(program, data.q, own, options);
    let ending: Ending;
    try {
      workspace.checkLimits = () => budget.checkInterruption();
      ending = solver.solve();
    } catch (thrown) {
      if (!(thrown instanceof Halt)) throw thrown;
      ending = thrown;
      solver.restoreBest();
    }
    return resultOf(program, data.sign, solver, ending);
  });
}

/** Solves a linear program. An infeasible or unbounded one ends with that status. */
export function solveLP(problem: LinearProblem, options: LinearOptions = {}): Result {
  return solveProgram(readProgram(problem, false), "simplex", options);
}

/**
 * Solves a convex quadratic program. An infeasible or unbounded one ends with that status.
 *
 * @throws ThalwegError if Q is not positive semidefinite.
 */
export function solveQP(problem: QuadraticProblem, options: QuadraticOptions = {}): Result {
  return solveProgram(readProgram(problem, true), "active-set", options);
}
