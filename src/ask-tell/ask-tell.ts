import type { FitOptions, FitResult } from "../api/least-squares.js";
import type { CompositeProblem } from "../api/minimize-composite.js";
import type { Options } from "../methods/registry.js";
import { checkObject, settings } from "../problem/rules.js";
import type { Problem } from "../problem/types.js";
import type { Variables } from "../problem/validate.js";
import type { CommonOptions, Result } from "../run/types.js";
import { toPlain } from "./plain.js";
import { readRun } from "./saved-run.js";
import { Session } from "./session.js";

/** Any callback may be the word "ask". */
type Askable<T> = T extends (...args: never[]) => unknown
  ? T | "ask"
  : T extends ArrayLike<number | null> | string
    ? T
    : { [Key in keyof T]: Askable<T[Key]> };

/** The objective is always asked for, so it may be left out. */
export type AskTellProblem = Variables & Askable<Partial<Problem>>;
export type AskTellFit = Variables & { size: number; residuals: "ask"; jacobian?: Askable<Problem["hessian"]> };

type AskTellComposite = Pick<CompositeProblem, "outer"> & Askable<Omit<CompositeProblem, "outer">>;

export interface Question {
  readonly id: number;
  /** The callback's field: "objective", "gradient", "constraints[0].value" and so on. */
  readonly kind: string;
  /** The caller's own copy. */
  readonly x: Float64Array;
  /** What the callback takes between x and its output, such as the v of a product. */
  readonly inputs: (number | Float64Array)[];
}

declare const resultType: unique symbol;

/** What `save` returns. It remembers the type of the run's result, and any string will do for it. */
export type SavedText<R extends Result = Result> = string & { readonly [resultType]?: R };

interface AskTellMembers<R extends Result> {
  /** Says so if a resumed run had to go on from its best point, because its answers did not replay. */
  readonly notice: string | undefined;
  /** The open questions, which may be answered in any order. Empty once it is done. */
  ask(): Question[];
  /** A number (NaN for a failure), or what the callback would have filled. */
  tell(id: number, answer: number | ArrayLike<number> | ArrayLike<ArrayLike<number>>): void;
  /** JSON for `askTell.resume`, with every answer so far. */
  save(): SavedText<R>;
  /** The same in lines of JSON of a few megabytes each, for a run too large for one string. */
  saveInPieces(): Iterable<SavedText<R>>;
}

export type AskTell<R extends Result = Result> = AskTellMembers<R> &
  ({ readonly done: true; readonly result: R } | { readonly done: false; readonly result: R | undefined });

/** A run in which the caller makes the evaluations. It takes the same steps as `minimize` or `leastSquares`. */
export function askTell(problem: AskTellFit, options?: FitOptions): AskTell<FitResult>;
export function askTell(problem: AskTellProblem | AskTellComposite, options?: Options): AskTell;
export function askTell(problem: object, options: CommonOptions = {}): AskTell {
  return new Session(problem, options, { iterations: 0, nextId: 0, questions: [], evaluations: [] }) as AskTell;
}

const checkSupplied = settings({ problem: checkObject, options: checkObject }, "field");
const LIMITS = ["maxEvaluations", "maxIterations"];
const OUTSIDE_THE_METHOD = ["maxTimeMs", "signal", "onIteration", "backend", "concurrency"];

/** Whether other options leave a saved result as it was. */
function stands({ status }: Result, saved: object, supplied: object): boolean {
  const harmless = status.startsWith("max-") ? OUTSIDE_THE_METHOD : [...OUTSIDE_THE_METHOD, ...LIMITS];
  const textOf = (value: unknown): string => JSON.stringify(toPlain(value, "options"));
  return Object.entries(supplied).every(
    ([key, value]) => harmless.includes(key) || textOf(value) === textOf((saved as Record<string, unknown>)[key]),
  );
}

/**
 * Goes on from what `save` or `saveInPieces` returned, and asks for nothing that was answered. `supplied.problem`
 * gives the functions again, and `supplied.options` adds to the saved options or replaces them.
 */
askTell.resume = <R extends Result = Result>(
  saved: SavedText<R> | Iterable<SavedText<R>> | object,
  supplied: { problem?: object; options?: object } = {},
): AskTell<R> => {
  checkSupplied(supplied, "supplied");
  const { problem, options, result, ...history } = readRun(saved, supplied);
  const kept = result && stands(result, options, supplied.options ?? {}) ? result : undefined;
  return new Session(problem, { ...options, ...supplied.options }, { ...history, result: kept }) as AskTell<R>;
};
