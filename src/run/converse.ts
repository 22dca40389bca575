// The driver behind promises and ask/tell: it pauses a run whenever answers are due.

import type { Budget } from "./budget.js";
import { callUser, countedAs, evaluate, takeAnswer } from "./drive.js";
import type { Job } from "./job.js";
import { poolOf } from "./options.js";
import { type Batch, type Evaluation, Halt } from "./protocol.js";
import type { Call, Relay } from "./relay.js";
import type { Run } from "./run.js";

/** Independent calls. Resume once all are answered, or once the budget is interrupted. */
export interface Round {
  readonly calls: Call[];
  readonly budget: Budget;
}

/** A round's points hold about this many numbers at most, so a large batch goes out in parts. */
const MOST_NUMBERS = 2 ** 22;

function* answerBatch(run: Run, relay: Relay, batch: Batch): Generator<Round, void> {
  const { budget } = run;
  // The two sides of a central difference share their storage with the next pair, so no round splits them.
  const most = 2 * Math.max(Math.floor(MOST_NUMBERS / (2 * run.n)), 4);
  for (let first = 0; first < batch.size; ) {
    const counted = countedAs(batch.prepare(first));
    const length = Math.min(batch.size - first, most, budget.allowance(counted));
    const noted = Array.from({ length }, (_, k) => relay.note(() => callUser(run, batch.prepare(first + k))));
    yield { calls: noted.flat(), budget };

    let isWhole = true;
    for (const calls of noted) {
      const index = first++;
      const isAnswered = calls.every(({ state }) => state === "answered");
      isWhole &&= isAnswered;
      if (calls.length === 0 || calls.some(({ state, isPaid }) => state !== "waiting" && !isPaid))
        budget.count(counted);
      if (!isAnswered) continue;
      relay.replay(calls);
      const value = takeAnswer(run, batch.prepare(index));
      if (isWhole) batch.receive(index, value);
    }
    if (!isWhole) throw budget.interruption();
  }
}

class Single implements Batch {
  readonly kind = "batch";
  readonly size = 1;
  value = NaN;

  constructor(private readonly request: Evaluation) {}

  prepare(): Evaluation {
    return this.request;
  }

  receive(_: number, value: number): void {
    this.value = value;
  }
}

/** For a problem that is compiled throughout. The empty rounds only give the caller a chance to pause. */
function* answerCompiled(run: Run, _: Relay, batch: Batch): Generator<Round, void> {
  for (let k = 0; k < batch.size; k++) {
    batch.receive(k, evaluate(run, batch.prepare(k)));
    yield { calls: [], budget: run.budget };
  }
}

/** The job's problem must have its callbacks from the relay. */
export function* converse<R>(job: Job<R>, relay: Relay, prepare?: (run: Run) => void): Generator<Round, R> {
  const pool = poolOf(job.backend);
  const workspace = pool.lease(job.room);
  const answer = relay.isUsed ? answerBatch : answerCompiled;
  try {
    const { run, procedure, finish } = job.start(workspace);
    // A run may be stopped while it waits for its first value.
    run.best.set(run.space.start, NaN);
    prepare?.(run);
    try {
      let step = procedure.next();
      while (!step.done) {
        const request = step.value;
        const batch = request.kind === "batch" ? request : request.kind === "pause" ? undefined : new Single(request);
        if (batch) yield* answer(run, relay, batch);
        else yield { calls: [], budget: run.budget };
        step = procedure.next(batch instanceof Single ? batch.value : NaN);
      }
      return finish(step.value);
    } catch (thrown) {
      if (thrown instanceof Halt) return finish(thrown);
      throw thrown;
    }
  } finally {
    pool.release(workspace);
  }
}
