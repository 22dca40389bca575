import { describe, ThalwegError } from "../error.js";
import { jobFor } from "../jobs.js";
import type { FitOptions, FitResult } from "../least-squares.js";
import type { Options } from "../methods/registry.js";
import type { CompositeProblem } from "../minimize-composite.js";
import { refusePromise } from "../problem/answers.js";
import { type Callback, replaceCallbacks, withFields } from "../problem/callbacks.js";
import { checkLength, checkNumbers, checkObject, refuse, settings } from "../problem/rules.js";
import type { Problem } from "../problem/types.js";
import type { Variables } from "../problem/validate.js";
import { converse, type Round } from "../run/converse.js";
import { answerOf, type Call, outputFor, Relay } from "../run/relay.js";
import type { CommonOptions, Progress, Result } from "../run/types.js";
import { toPlain } from "./plain.js";
import { type Answered, type History, readRun, writerFor } from "./saved-run.js";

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

export interface AskTell<R extends Result = Result> {
  readonly done: boolean;
  /** Once it is done. */
  readonly result: R | undefined;
  /** The open questions, which may be answered in any order. Empty once it is done. */
  ask(): Question[];
  /** A number (NaN for a failure), or what the callback would have filled. */
  tell(id: number, answer: number | ArrayLike<number> | ArrayLike<ArrayLike<number>>): void;
  /** JSON for `askTell.resume`, with every answer so far. */
  save(): string;
}

function withObjectiveAsked(problem: Record<string, unknown>): object {
  const field = ["objective", "residuals", "components"].find((each) => each in problem);
  const { terms } = problem;
  if (field || !terms) return withFields(problem, { [field ?? "objective"]: "ask" });
  checkObject(terms, "terms");
  return withFields(problem, { terms: withFields(terms, { values: "ask" }) });
}

const keyOf = (kind: string, inputs: unknown[]): string => kind + JSON.stringify(toPlain(inputs, kind));
const copyInputs = (inputs: unknown[]): unknown[] =>
  inputs.map((each) => (each instanceof Float64Array ? each.slice() : each));

/** A checked copy. */
function readAnswer({ shape }: Call, answer: unknown, field: string): unknown {
  if (shape === undefined)
    return typeof answer === "number" ? answer : refuse(field, "a number, or NaN for a failure", answer);
  if (typeof shape === "number") {
    checkNumbers(answer, field, shape);
    return Float64Array.from(answer);
  }
  checkLength(answer, field, shape.length, "one array for each row");
  return shape.map((length, i) => {
    const row = answer[i];
    checkNumbers(row, `${field}[${i}]`, length, Math.max(...shape));
    return Float64Array.from(row);
  });
}

class Session implements AskTell {
  result: Result | undefined;
  private readonly conversation: Generator<Round, Result>;
  private readonly write: (history: History) => string;
  /** Saved answers that have not been replayed. A noisy run has several for one point. */
  private readonly known = new Map<string, Answered[]>();
  private readonly open = new Map<number, Call>();
  private round: Round | undefined;
  private nextId = 0;
  private failure: { thrown: unknown } | undefined;

  constructor(
    given: object,
    options: CommonOptions,
    private readonly history: History,
  ) {
    const { iterations, evaluations } = history;
    checkObject(given, "problem");
    checkObject(options, "options");
    const problem = withObjectiveAsked(given);
    const relay = new Relay();
    const relayed = replaceCallbacks(problem, (callback, site) => {
      if (callback === "ask") return relay.standIn(site, undefined);
      return typeof callback === "function" ? relay.standIn(site, callback as Callback) : undefined;
    });
    const { onIteration, signal: _signal, backend: _backend, ...settled } = options as CommonOptions;
    const report = (progress: Progress) => (progress.iteration > iterations ? onIteration?.(progress) : undefined);
    const job = jobFor(relayed, typeof onIteration === "function" ? { ...options, onIteration: report } : options);
    this.conversation = converse(job, relay);
    this.write = writerFor(problem, { ...settled, method: job.method });
    for (const entry of evaluations) {
      const key = keyOf(entry.kind, entry.inputs);
      this.known.set(key, [...(this.known.get(key) ?? []), entry]);
    }
    this.advance();
  }

  get done(): boolean {
    return this.result !== undefined;
  }

  ask(): Question[] {
    if (this.failure) throw this.failure.thrown;
    if (this.round?.budget.interruption() && this.round.budget.hasValue) this.advance();
    return Array.from(this.open, ([id, { field, inputs }]) => {
      const [x, ...rest] = copyInputs(inputs) as Float64Array[];
      return { id, kind: field, x, inputs: rest };
    });
  }

  tell(id: number, answer: unknown): void {
    const call = this.open.get(id);
    if (!call) throw new ThalwegError("id", `${describe(id)} is not an open question. Call ask() for those that are.`);
    this.record(call, readAnswer(call, answer, "answer"));
    this.open.delete(id);
    if (this.open.size === 0) this.advance();
  }

  save(): string {
    return this.write(this.history);
  }

  private record(call: Call, answer: unknown): void {
    Object.assign(call, { answer, state: "answered" });
    this.history.evaluations.push({ kind: call.field, inputs: call.inputs, answer });
  }

  /** Runs on until there is something to ask. After an exception, the run can still be saved. */
  private advance(): void {
    this.open.clear();
    try {
      while (this.open.size === 0 && !this.done) {
        const step = this.conversation.next();
        if (step.done) [this.result, this.round] = [step.value, undefined];
        else this.round = step.value;
        const iterations = this.result?.iterations ?? this.round?.budget.iterations ?? 0;
        this.history.iterations = Math.max(this.history.iterations, iterations);
        for (const call of this.round?.calls ?? []) this.route(call);
      }
    } catch (thrown) {
      this.failure = { thrown };
      this.conversation.return(undefined as never);
      throw thrown;
    }
  }

  private route(call: Call): void {
    const { field, inputs, shape, callback } = call;
    const known = this.known.size > 0 ? this.known.get(keyOf(field, inputs))?.shift() : undefined;
    if (known) {
      Object.assign(call, {
        answer: readAnswer(call, known.answer, `the saved answer of ${field}`),
        state: "answered",
      });
    } else if (callback) {
      const out = outputFor(shape);
      const returned = callback(...copyInputs(inputs), ...(out ? [out] : []));
      refusePromise(returned, field);
      this.record(call, readAnswer(call, answerOf(returned, out), `the answer of ${field}`));
    } else {
      this.open.set(this.nextId++, call);
    }
  }
}

/** A run in which the caller makes the evaluations. It takes the same steps as `minimize` or `leastSquares`. */
export function askTell(problem: AskTellFit, options?: FitOptions): AskTell<FitResult>;
export function askTell(problem: AskTellProblem | AskTellComposite, options?: Options): AskTell;
export function askTell(problem: object, options: CommonOptions = {}): AskTell {
  return new Session(problem, options, { iterations: 0, evaluations: [] });
}

const checkSupplied = settings({ problem: checkObject, options: checkObject }, "field");

/**
 * Goes on from what `save` returned, and asks for nothing that was answered. `supplied.problem` gives the
 * functions again, and `supplied.options` adds to the saved options or replaces them.
 */
askTell.resume = (saved: string | object, supplied: { problem?: object; options?: object } = {}): AskTell => {
  checkSupplied(supplied, "supplied");
  const { problem, options, ...history } = readRun(saved, supplied);
  return new Session(problem, { ...options, ...supplied.options }, history);
};
