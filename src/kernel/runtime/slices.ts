// Long kernels return every few milliseconds (see assembly/runtime/slices.ts), so that a limit can end them, and so that a
// method which passes their pauses on lets the event loop turn.

import type { Workspace } from "./workspace.js";

export const PAUSE = { kind: "pause" } as const;

/** Work that pauses now and then. Call it with `yield*`, or through `atOnce`. */
export type Slices<T = void> = Generator<typeof PAUSE, T, unknown>;

/** Returns whether the kernel succeeded. */
export function* inSlices(workspace: Workspace, slice: (from: number) => number): Slices<boolean> {
  let next = slice(0);
  for (; next > 0; next = slice(next)) {
    yield PAUSE;
    workspace.checkLimits?.();
  }
  return next === 0;
}

/** Without pauses. Limits still end it. */
export function atOnce<T>(work: Slices<T>): T {
  let step = work.next();
  while (!step.done) step = work.next();
  return step.value;
}
