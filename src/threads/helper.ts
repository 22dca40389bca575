// What runs on the other threads. These functions are sent as their own text, which works with any bundler, so they may
// use nothing from outside themselves.

/** Places in the words that the threads share. Each thread's queue has a cache line of its own. */
export const WORDS = {
  round: 0,
  module: 1,
  first: 2,
  stride: 3,
  letters: 4,
  done: 16,
  sleepers: 32,
  failed: 33,
  queues: 48,
  line: 16,
};
type Words = typeof WORDS;

export type Letter =
  | { kind: "start"; control: Int32Array; place: number; threads: number }
  | { kind: "enlist"; id: number; module: WebAssembly.Module; memory: WebAssembly.Memory; math?: WebAssembly.Module }
  | { kind: "dismiss"; id: number };

/**
 * Runs the chunks in a thread's own queue, and then those left in the others'. A queue's word is round·2¹⁶ + end·2⁸ + next,
 * so a thread that comes late can claim nothing of a later round.
 */
export function workOn(
  words: Words,
  control: Int32Array,
  round: number,
  place: number,
  threads: number,
  run: (argument: number) => void,
): void {
  const first = Atomics.load(control, words.first);
  const stride = Atomics.load(control, words.stride);
  for (let k = 0; k < threads; k++) {
    const queue = words.queues + words.line * ((place + k) % threads);
    for (
      let word = Atomics.load(control, queue);
      word >> 16 === round && (word & 255) < ((word >> 8) & 255);
      word = Atomics.load(control, queue)
    ) {
      if (Atomics.compareExchange(control, queue, word, word + 1) !== word) continue;
      run(first + stride * (word & 255));
      Atomics.add(control, words.done, 1);
    }
  }
}

/** Returns the reader of a helper's letters. Between them it waits for rounds: awake for a moment, and then asleep. */
export function serve(words: Words, work: typeof workOn, sayReady: () => void): (letter: Letter) => void {
  const SPINS = 200_000;
  const runs = new Map<number, (argument: number) => void>();
  const own = {
    control: new Int32Array() as Int32Array,
    place: 0,
    threads: 1,
    letters: 0,
    ballast: new ArrayBuffer(0),
  };
  return (letter) => {
    if (letter.kind === "start") {
      Object.assign(own, letter);
      sayReady();
    }
    const { control } = own;
    try {
      if (letter.kind === "enlist") {
        const math = letter.math ? new WebAssembly.Instance(letter.math).exports : {};
        const imports = { env: { memory: letter.memory }, share: { shareChunks: Number }, math };
        const { run, runChunk = run } = new WebAssembly.Instance(letter.module, imports).exports;
        runs.set(letter.id, runChunk as (argument: number) => void);
      } else if (letter.kind === "dismiss") {
        runs.delete(letter.id);
        // A thread that allocates nothing never collects garbage, and would keep the memory alive.
        own.ballast = new ArrayBuffer(2 ** 26);
      }
      for (own.letters++; Atomics.load(control, words.letters) === own.letters; ) {
        const round = Atomics.load(control, words.round);
        const run = runs.get(Atomics.load(control, words.module));
        if (run) work(words, control, round, own.place, own.threads, run);
        let spins = 0;
        while (spins < SPINS && Atomics.load(control, words.round) === round) spins++;
        if (spins < SPINS) continue;
        Atomics.add(control, words.sleepers, 1);
        if (Atomics.load(control, words.letters) === own.letters) Atomics.wait(control, words.round, round);
        Atomics.sub(control, words.sleepers, 1);
      }
    } catch (error) {
      Atomics.store(control, words.failed, 1);
      throw error;
    }
  };
}
