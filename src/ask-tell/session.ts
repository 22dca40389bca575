// A run whose caller makes the evaluations. It replays the answers that it was saved with, and where the method no
// longer asks for those, it takes a detour: a new run from the best of them.

import { jobFor } from "../api/jobs.js";
import { describe, ThalwegError } from "../error.js";
import { WorkspacePool } from "../kernel/runtime/pool.js";
import { refusePromise } from "../problem/answers.js";
import { type Callback, replaceCallbacks, withFields } from "../problem/callbacks.js";
import { checkObject } from "../problem/rules.js";
import { signOf } from "../problem/sense.js";
import { converse, type Round } from "../run/converse.js";
import type { Job } from "../run/job.js";
import { poolOf } from "../run/options.js";
import { answerOf, type Call, outputFor, Relay } from "../run/relay.js";
import type { KnownPoint, Run } from "../run/run.js";
import type { CommonOptions, Progress, Result } from "../run/types.js";
import { type Answered, type Asked, copyInputs, costOf, type Input, QuestionIndex, readAnswer } from "./answers.js";
import type { Question } from "./ask-tell.js";
import { bestAnswer } from "./best-answer.js";
import { type Detour, type History, type OpenQuestion, RunWriter } from "./saved-run.js";

const DETOUR_NOTICE =
  "The saved answers did not replay, as happens with another release, backend or options, so the run went on from the best of them.";

function withObjectiveAsked(problem: Record<string, unknown>): object {
  const field = ["objective", "residuals", "components"].find((each) => each in problem);
  const { terms } = problem;
  if (field || !terms) return withFields(problem, { [field ?? "objective"]: "ask" });
  checkObject(terms, "terms");
  return withFields(problem, { terms: withFields(terms, { values: "ask" }) });
}

const askedBy = ({ field, inputs }: Call): Asked => ({ kind: field, inputs: inputs as Input[] });

export class Session {
  result: Result | undefined;
  private readonly problem: object;
  private readonly options: CommonOptions;
  private readonly writer: RunWriter;
  private readonly evaluations: Answered[];
  private iterations: number;
  private nextId: number;
  private detour: Detour | undefined;
  /** Whether the end came from outside, so that a resumed run goes on. */
  private wasInterrupted = false;
  private failure: { thrown: unknown } | undefined;

  private conversation: Generator<Round, Result> | undefined;
  private run: Run | undefined;
  /** The answers from before the detour, which are paid for, and the later ones that have not been replayed. */
  private paid = new QuestionIndex<Answered>([]);
  private unreplayed = new QuestionIndex<Answered>([]);
  private readonly open = new Map<number, Call>();
  /** Questions that were open at the save. They keep their ids, and may be answered even if they are not asked again. */
  private readonly inherited: Map<number, OpenQuestion>;
  private readonly inheritedIndex: QuestionIndex<OpenQuestion>;

  constructor(given: object, options: CommonOptions, history: History) {
    checkObject(given, "problem");
    checkObject(options, "options");
    this.problem = withObjectiveAsked(given);
    const { backend, warmStart: earlier } = options as CommonOptions;
    // A copy brings no lesson, which a saved run would lack.
    const warmStart = earlier?.x ? { ...earlier, x: Array.from(earlier.x) } : earlier;
    this.options = { ...options, warmStart, backend: backend ?? WorkspacePool.byName.get(history.backend ?? "") };
    ({
      evaluations: this.evaluations,
      iterations: this.iterations,
      nextId: this.nextId,
      detour: this.detour,
    } = history);
    this.inherited = new Map(history.questions.map((question) => [question.id, question]));
    this.inheritedIndex = new QuestionIndex(history.questions);
    const { onIteration: _report, signal: _signal, backend: _backend, ...settled } = options as CommonOptions;
    const relay = new Relay();
    const job = this.jobThrough(relay);
    this.writer = new RunWriter(this.problem, { ...settled, method: job.isMethodOpen ? undefined : job.method });
    this.result = history.result;
    if (this.done) return;
    this.begin(job, relay);
    this.advance();
  }

  get done(): boolean {
    return this.result !== undefined;
  }

  get notice(): string | undefined {
    return this.detour && DETOUR_NOTICE;
  }

  ask(): Question[] {
    if (this.failure) throw this.failure.thrown;
    if (this.run?.budget.interruption() && this.run.budget.hasValue) this.advance();
    return Array.from(this.open, ([id, call]) => {
      const { kind, inputs } = askedBy(call);
      const [x, ...rest] = copyInputs(inputs);
      return { id, kind, x: x as Float64Array, inputs: rest };
    });
  }

  tell(id: number, answer: unknown): void {
    const [call, question] = [this.open.get(id), this.inherited.get(id)];
    if (call) {
      this.record(call, readAnswer(call.shape, answer, "answer"));
      this.open.delete(id);
      if (this.open.size === 0) this.advance();
    } else if (question) {
      this.recordUnasked(question, readAnswer(question.shape, answer, "answer"));
    } else {
      throw new ThalwegError("id", `${describe(id)} is not an open question. Call ask() for those that are.`);
    }
  }

  save(): string {
    return this.writer.text(this.history());
  }

  saveInPieces(): Iterable<string> {
    return this.writer.pieces(this.history());
  }

  private history(): History {
    const { evaluations, iterations, nextId, detour } = this;
    const open = Array.from(this.open, ([id, call]) => ({ id, ...askedBy(call), shape: call.shape }));
    const best = this.bestOf(evaluations);
    return {
      backend: poolOf(this.options.backend).name,
      iterations,
      nextId,
      questions: [...this.inherited.values(), ...open],
      detour,
      best: best && { ...best, f: signOf(this.problem) * best.f },
      result: this.wasInterrupted ? undefined : this.result,
      evaluations,
    };
  }

  private bestOf(answers: readonly Answered[]): KnownPoint | undefined {
    return bestAnswer(answers, this.problem, this.options as object);
  }

  private jobThrough(relay: Relay): Job<Result> {
    const { detour, options, iterations: reported } = this;
    const relayed = replaceCallbacks(this.problem, (callback, site) => {
      if (callback === "ask") return relay.standIn(site, undefined);
      return typeof callback === "function" ? relay.standIn(site, callback as Callback) : undefined;
    });
    const { onIteration } = options;
    const report = (progress: Progress) => {
      const reply = progress.iteration > reported ? onIteration?.(progress) : undefined;
      this.wasInterrupted ||= reply === "stop";
      return reply;
    };
    return jobFor(
      detour ? withFields(relayed, { x0: detour.x0 }) : relayed,
      typeof onIteration === "function" ? { ...options, onIteration: report } : options,
    );
  }

  private begin(job: Job<Result>, relay: Relay): void {
    const { evaluations, detour } = this;
    const earlier = evaluations.slice(0, detour?.evaluations ?? 0);
    this.paid = new QuestionIndex(earlier);
    this.unreplayed = new QuestionIndex(evaluations.slice(earlier.length));
    this.conversation = converse(job, relay, (run) => {
      this.run = run;
      if (this.unreplayed.size > 0) run.budget.hold();
      run.budget.iterations = detour?.iterations ?? 0;
      this.credit(run, earlier);
    });
  }

  private credit(run: Run, answers: readonly Answered[]): void {
    for (const [callback, calls] of costOf(answers)) run.budget.count(callback, calls);
    const best = answers.length > 0 ? this.bestOf(answers) : undefined;
    if (best) run.recall(best);
  }

  private takeDetour(): void {
    const { evaluations, iterations } = this;
    this.conversation?.return(undefined as never);
    const x0 = this.bestOf(evaluations)?.x ?? (this.problem as Detour).x0;
    this.detour = { x0, evaluations: evaluations.length, iterations };
    const relay = new Relay();
    this.begin(this.jobThrough(relay), relay);
  }

  /** Runs on until there is something to ask. After an exception, the run can still be saved. */
  private advance(): void {
    // Answers that are under way when a run is interrupted are still worth keeping.
    for (const [id, call] of this.open) this.inherited.set(id, { id, ...askedBy(call), shape: call.shape });
    this.open.clear();
    try {
      while (this.open.size === 0 && !this.done) {
        const step = (this.conversation as Generator<Round, Result>).next();
        if (step.done) this.finish(step.value);
        else this.route(step.value);
      }
    } catch (thrown) {
      this.failure = { thrown };
      this.conversation?.return(undefined as never);
      this.run = undefined;
      throw thrown;
    }
  }

  private finish(result: Result): void {
    if (this.unreplayed.size > 0 && !result.converged) return void this.takeDetour();
    this.iterations = Math.max(this.iterations, result.iterations);
    this.wasInterrupted ||= !result.converged && this.run?.budget.interruption()?.status === result.status;
    this.result = this.detour ? { ...result, message: `${result.message} ${DETOUR_NOTICE}` } : result;
    this.run = undefined;
  }

  private route({ calls, budget }: Round): void {
    const unknown = calls.filter((call) => !this.replay(call));
    if (unknown.length > 0 && this.unreplayed.size > 0) return void this.takeDetour();
    this.iterations = Math.max(this.iterations, budget.iterations);
    if (unknown.length > 0) budget.release();
    for (const call of unknown) {
      if (call.callback) this.callNow(call, call.callback);
      else this.open.set(this.idFor(call), call);
    }
  }

  /** Returns whether the answer was known. */
  private replay(call: Call): boolean {
    const saved = this.unreplayed.take(askedBy(call));
    const known = saved ?? this.paid.take(askedBy(call));
    if (!known) return false;
    const answer = readAnswer(call.shape, known.answer, `the saved answer of ${call.field}`);
    Object.assign(call, { answer, state: "answered", isPaid: !saved });
    return true;
  }

  private callNow(call: Call, callback: Callback): void {
    const { field, shape } = call;
    const out = outputFor(shape);
    const returned = callback(...copyInputs(askedBy(call).inputs), ...(out ? [out] : []));
    refusePromise(returned, field);
    this.record(call, readAnswer(shape, answerOf(returned, out), `the answer of ${field}`));
  }

  private idFor(call: Call): number {
    const earlier = this.inheritedIndex.take(askedBy(call));
    return earlier && this.inherited.delete(earlier.id) ? earlier.id : this.nextId++;
  }

  private record(call: Call, answer: unknown): void {
    Object.assign(call, { answer, state: "answered" });
    this.evaluations.push({ ...askedBy(call), answer });
  }

  /** On a detour it joins the answers from before. Otherwise the run has been interrupted, and replay will ask for it. */
  private recordUnasked({ id, kind, inputs }: OpenQuestion, answer: unknown): void {
    const { detour, evaluations, run } = this;
    const entry = { kind, inputs, answer };
    this.inherited.delete(id);
    evaluations.splice(detour?.evaluations ?? evaluations.length, 0, entry);
    this.detour = detour && { ...detour, evaluations: detour.evaluations + 1 };
    if (run) this.credit(run, [entry]);
  }
}
