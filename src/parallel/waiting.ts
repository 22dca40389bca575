const LONGEST_TIMER_MS = 2 ** 30;

/** Waits for `work`, but not past the time or the signal. Undefined if it gave up. */
export async function atMost<T>(ms: number, work: Promise<T>, signal?: AbortSignal): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let giveUp = (): void => undefined;
  const givenUp = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
    if (ms < LONGEST_TIMER_MS) timer = setTimeout(giveUp, Math.max(ms, 0));
    signal?.addEventListener("abort", giveUp);
    if (signal?.aborted) giveUp();
  });
  try {
    return await Promise.race([work, givenUp]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
  }
}
