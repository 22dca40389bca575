import { STEPLENGTH_RULES, type SteplengthRule } from "../kernel/qp/bundle-qp.js";
import type { ProgramEnding, Watch } from "../kernel/runtime/ending.js";
import {
  ACCEPTED,
  isConvex,
  type LinearProblem,
  mergeEntries,
  Program,
  type ProgramMethod,
  type QuadraticProblem,
  readProgram,
  Strategy,
  undoRounding,
} from "../methods/programs/index.js";
import { callback, checkUnused, flag, oneOf, settings } from "../problem/rules.js";
import type { Sign } from "../problem/sense.js";
import { Budget } from "../run/budget.js";
import type { Evidence } from "../run/evidence.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { type Ending, Halt } from "../run/protocol.js";
import type { CommonOptions, Result, WarmStart } from "../run/types.js";
import { checkWarmStart } from "../run/warm-start.js";
import { judge } from "../verdict/judge.js";

/** Of an earlier result. */
export interface ProgramProgress {
  iterations: number;
  /** Of the interior-point method: the relative error of the optimality conditions. */
  error?: number;
}

interface ProgramOptions<Method> extends Pick<CommonOptions, "maxIterations" | "maxTimeMs" | "signal" | "backend"> {
  /** Chosen from the problem's size and sparsity unless named. */
  method?: Method | "interior-point";
  /** Of the method "interior-point". By default each side goes nearly as far as its bounds allow. */
  steplength?: SteplengthRule;
  /** Whether to take out the rows and variables that need no solver first. Default true. */
  presolve?: boolean;
  /** The result for a similar program of the same size. The solve starts from its basis, or its active set. */
  warmStart?: WarmStart;
  /** Called after each iteration, or each batch of pivots. */
  onProgress?(progress: ProgramProgress): void;
}

export type LinearOptions = ProgramOptions<"simplex">;
export type QuadraticOptions = ProgramOptions<"active-set">;

const MOST_SURPLUS = 0.01;
const MOST_ROWS_NAMED = 6;

function watchOf(budget: Budget, onProgress: LinearOptions["onProgress"]): Watch {
  const { allow, count } = budget.watchAsIterations();
  return {
    allow,
    count(steps, error) {
      count(steps);
      onProgress?.({ iterations: budget.iterations, ...(error !== undefined && { error }) });
    },
  };
}

/** Makes it the program's candidate. */
function adopt(program: Program, sign: Sign, { x, multipliers, boundMultipliers }: WarmStart): void {
  const { primal, dual, units, weight } = program;
  primal.top.load(x).setQuotient(primal.top, units.top);
  if (multipliers)
    dual.bottom
      .load(multipliers)
      .setQuotient(dual.bottom, units.bottom)
      .setScaled(sign * weight, dual.bottom);
  program.complete();
  if (boundMultipliers)
    dual.top
      .load(boundMultipliers)
      .setProduct(dual.top, units.top)
      .setScaled(sign * weight, dual.top);
  else if (!multipliers) dual.top.fill(0);
}

/** The part of the program's objective that comes from what was `added` to the diagonal of Q. */
function surplusOf(program: Program, added: Float64Array | undefined): number {
  const x = program.primal.top.data;
  return added?.reduce((sum, entry, i) => sum + (entry * x[i] ** 2) / 2, 0) ?? 0;
}

function evidenceOf(program: Program, error: number, added: Float64Array | undefined): Evidence {
  const measures = [{ what: "the optimality conditions hold to a relative", value: error, tolerance: ACCEPTED }];
  if (added) {
    // Along a direction that Q leaves flat, what was added could stop an objective that has no bound.
    const size = Math.max(Math.abs(program.objective()), 1e-6) / program.weight;
    const value = surplusOf(program, added) / program.weight;
    measures.push({ what: "the rounding of Q could change f by", value, tolerance: MOST_SURPLUS * size });
  }
  return { measures, advice: "Rescale the problem." };
}

/** Names the rows that weigh most in the proof, which the candidate's multipliers are. */
function describeConflict({ dual }: Program, { rowNames }: LinearProblem): string {
  const weights = dual.bottom.data.map(Math.abs);
  const least = 1e-9 * dual.bottom.maxNorm();
  const rows = [...weights.keys()].filter((i) => weights[i] > least).sort((i, k) => weights[k] - weights[i]);
  const names = rows.slice(0, MOST_ROWS_NAMED).map((i) => (typeof rowNames?.[i] === "string" ? rowNames[i] : i));
  const others = rows.length > names.length ? ` and ${rows.length - names.length} more` : "";
  return rows.length === 1 ? `row ${names[0]} cannot hold` : `rows ${names.join(", ")}${others} cannot hold together`;
}

function resultOf(
  program: Program,
  budget: Budget,
  sign: Sign,
  f: number,
  method: string,
  { status, message }: Ending,
): Result {
  const { primal, dual, units, weight, slope } = program;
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
    violation: program.violation(),
  };
  if (status !== "converged" && status !== "stalled") return result;
  dual.top.setQuotient(dual.top, units.top);
  dual.bottom.setProduct(dual.bottom, units.bottom);
  // Adding 0 leaves no −0.
  dual.all.setSum(units.all.fill(0), sign / weight, dual.all);
  return {
    ...result,
    optimality: program.error,
    multipliers: dual.bottom.data.slice(),
    boundMultipliers: dual.top.data.slice(),
  };
}

function checkOptions(options: ProgramOptions<ProgramMethod>, own: ProgramMethod, n: number, m: number): void {
  const { maxIterations, maxTimeMs, signal, backend } = COMMON_RULES;
  const rules = {
    maxIterations,
    maxTimeMs,
    signal,
    backend,
    method: oneOf(own, "interior-point"),
    steplength: oneOf(...STEPLENGTH_RULES),
    presolve: flag,
    onProgress: callback,
    warmStart: (value: unknown) => checkWarmStart(value, n, m),
  };
  settings(rules, "option")(options, "options");
  if (options.method !== "interior-point") checkUnused(options, ["steplength"], 'needs method: "interior-point"');
}

function solveProgram(
  problem: LinearProblem,
  own: "simplex" | "active-set",
  options: ProgramOptions<ProgramMethod>,
): Result {
  const listed = readProgram(problem, own === "active-set");
  const { n, m, sign } = listed;
  checkOptions(options, own, n, m);
  const budget = new Budget(options, Infinity);
  const room = 320 * (n + m) + 64 * (listed.q.values.length + listed.a.values.length) + 4 * Math.min(n, 2000) ** 2;
  return poolOf(options.backend).with(room, (workspace) => {
    const data = mergeEntries(workspace, listed);
    const program = new Program(workspace, data, watchOf(budget, options.onProgress)).scale();
    const strategy = new Strategy(program, own, options);
    let added: Float64Array | undefined;
    let outcome: ProgramEnding | Halt;
    try {
      workspace.checkLimits = () => budget.checkInterruption();
      if (!isConvex(program)) added = undoRounding(program, data.q);
      if (options.warmStart) adopt(program, sign, options.warmStart);
      outcome = options.warmStart ? strategy.resolve() : strategy.solve();
    } catch (thrown) {
      if (!(thrown instanceof Halt)) throw thrown;
      outcome = thrown;
    }
    const conflict = outcome === "infeasible" && describeConflict(program, problem);
    if (outcome === "unfinished" || outcome instanceof Halt) program.returnToBest();
    if (outcome !== "optimal") program.judge();
    const objection = outcome === "unfinished" ? "no method finished" : undefined;
    let ending: Ending =
      outcome instanceof Halt ? outcome : judge({ ...evidenceOf(program, program.error, added), objection });
    if (outcome === "infeasible")
      ending = {
        status: outcome,
        message: `No point meets all the bounds: ${conflict} within those on x. Check or relax them.`,
      };
    if (outcome === "unbounded")
      ending = {
        status: outcome,
        message: "The objective improves without limit from this feasible x. Check its sign, or add bounds.",
      };
    const f =
      (sign * (program.objective() - surplusOf(program, added))) / program.weight + (problem.objectiveConstant ?? 0);
    return resultOf(program, budget, sign, f, strategy.method, ending);
  });
}

/** Solves a linear program. An infeasible or unbounded one ends with that status. */
export function solveLP(problem: LinearProblem, options: LinearOptions = {}): Result {
  return solveProgram(problem, "simplex", options);
}

/**
 * Solves a convex quadratic program. An infeasible or unbounded one ends with that status.
 *
 * @throws ThalwegError if Q is not positive semidefinite.
 */
export function solveQP(problem: QuadraticProblem, options: QuadraticOptions = {}): Result {
  return solveProgram(problem, "active-set", options);
}
