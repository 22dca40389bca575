import { ThalwegError } from "../error.js";
import type { SharedRun } from "../kernel/runtime/crew.js";
import { type Letter, WORDS, workOn } from "./helper.js";
import type { Helper, Spawn } from "./spawn.js";

const ROUNDS = 2 ** 15;
const SPINS = 100_000;
/** A chunk is lost once it has taken this long, and this many times as long as the round's others. */
const PATIENCE = { ms: 5000, times: 50 };

export type Recruit = Omit<Extract<Letter, { kind: "enlist" }>, "kind" | "id">;

/** This thread and its helpers. It never waits for one that has claimed no chunk. */
export class Team {
  private readonly control: Int32Array;
  private helpers: Helper[] = [];
  private round = 0;
  private modules = 0;
  private state: "open" | "closed" | "broken" = "open";
  private readonly dismissals = new FinalizationRegistry((id: number) => this.send({ kind: "dismiss", id }));

  constructor(readonly threads: number) {
    this.control = new Int32Array(new SharedArrayBuffer(4 * (WORDS.queues + WORDS.line * threads)));
  }

  async start(spawn: Spawn): Promise<void> {
    const { control, threads } = this;
    control[WORDS.letters] = 1;
    try {
      for (let place = 1; place < threads; place++) {
        const helper = spawn(() => Atomics.store(control, WORDS.failed, 1));
        this.helpers.push(helper);
        helper.send({ kind: "start", control, place, threads });
      }
      await Promise.all(this.helpers.map(({ ready }) => ready));
    } catch (cause) {
      await this.close();
      const remedy = "Ask for fewer, and in a page allow blob: workers.";
      throw new ThalwegError("options.threads", `is ${threads}, but a thread could not start. ${remedy}`, { cause });
    }
  }

  async close(): Promise<void> {
    const { helpers } = this;
    if (this.state === "open") this.state = "closed";
    this.helpers = [];
    await Promise.all(helpers.map((helper) => helper.stop()));
  }

  check(): void {
    if (this.state === "open" && Atomics.load(this.control, WORDS.failed)) this.state = "broken";
    if (this.state === "open") return;
    void this.close();
    throw new ThalwegError(
      "options.backend",
      `${this.state === "closed" ? "is closed" : "has lost a thread"}. Open another.`,
    );
  }

  /** The helpers get the module when it first has work to share, so that small problems never wake them. */
  enlist(recruit: () => Recruit, run: (argument: number) => void): SharedRun {
    let id = 0;
    const shared: SharedRun = (first, stride, chunks) => {
      if (id === 0) {
        id = ++this.modules;
        this.send({ kind: "enlist", id, ...recruit() });
        this.dismissals.register(shared, id);
      }
      this.begin(id, first, stride, chunks);
      const start = performance.now();
      workOn(WORDS, this.control, this.round, 0, this.threads, run);
      this.finish(chunks, start);
    };
    return shared;
  }

  private send(letter: Letter): void {
    for (const helper of this.helpers) helper.send(letter);
    Atomics.add(this.control, WORDS.letters, 1);
    this.begin(0, 0, 0, 0);
  }

  private begin(id: number, first: number, stride: number, chunks: number): void {
    const { control, threads } = this;
    this.round = (this.round + 1) % ROUNDS;
    Atomics.store(control, WORDS.module, id);
    Atomics.store(control, WORDS.first, first);
    Atomics.store(control, WORDS.stride, stride);
    Atomics.store(control, WORDS.done, 0);
    for (let place = 0; place < threads; place++) {
      const next = Math.ceil((place * chunks) / threads);
      const end = Math.ceil(((place + 1) * chunks) / threads);
      Atomics.store(control, WORDS.queues + WORDS.line * place, (this.round << 16) | (end << 8) | next);
    }
    Atomics.store(control, WORDS.round, this.round);
    if (Atomics.load(control, WORDS.sleepers) > 0) Atomics.notify(control, WORDS.round);
  }

  private finish(chunks: number, start: number): void {
    const { control } = this;
    for (let spins = 0; spins < SPINS; spins++) if (Atomics.load(control, WORDS.done) === chunks) return;
    const now = performance.now();
    const deadline = now + PATIENCE.ms + PATIENCE.times * (now - start);
    for (let done = 0; done < chunks; done = Atomics.load(control, WORDS.done)) {
      if (performance.now() > deadline) Atomics.store(control, WORDS.failed, 1);
      this.check();
      Atomics.wait(control, WORDS.done, done, 0.1);
    }
  }
}
