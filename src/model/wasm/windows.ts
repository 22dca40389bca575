// A loop that adds to g[i − 1], g[i] and g[i + 1] would read each entry back three times, and as
// overlapping vectors, which stalls the processor. So neighbouring additions are summed in a window of
// registers that slides with the loop, and each entry is written once.

import type { Affine, Store } from "../node.js";
import { isAffine, type Repeat, type Step } from "../schedule.js";

export interface Window {
  readonly store: Store;
  /** The index of its first place, in the first of two paired iterations. */
  readonly start: Affine;
  /** How far it moves in one iteration, and so how many pairs are finished in two. */
  readonly stride: number;
  readonly pairs: number;
  /** The places still unwritten when the loop ends. */
  readonly overhang: number;
  readonly steps: readonly Step[];
}

const LONGEST_STRIDE = 2;
const WIDEST = 8;

export function planWindows({ counter, body }: Repeat): Window[] {
  const alike = new Map<string, { step: Step; store: Store; index: Affine }[]>();
  for (const step of body.steps) {
    if (step.kind !== "add" || !isAffine(step.index)) continue;
    const stride = step.index.factors.get(counter) ?? 0;
    if (stride < 1 || stride > LONGEST_STRIDE) continue;
    const key = [step.store.id, ...[...step.index.factors].map(([{ id }, factor]) => `${factor}*${id}`).sort()].join();
    alike.set(key, [...(alike.get(key) ?? []), { step, store: step.store, index: step.index }]);
  }

  const windows: Window[] = [];
  for (let rest of alike.values()) {
    rest.sort((a, b) => a.index.constant - b.index.constant);
    while (rest.length > 0) {
      const { store, index: start } = rest[0];
      const near = rest.filter(({ index }) => index.constant < start.constant + WIDEST);
      rest = rest.slice(near.length);
      const stride = start.factors.get(counter) as number;
      const width = near[near.length - 1].index.constant - start.constant + 1;
      // A narrower window would write past the last entry that the loop touches.
      if (width < stride) continue;
      windows.push({
        store,
        start,
        stride,
        pairs: Math.ceil((width + stride) / 2),
        overhang: width - stride,
        steps: near.map(({ step }) => step),
      });
    }
  }
  return windows;
}
