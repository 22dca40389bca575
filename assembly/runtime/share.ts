// Work in chunks, which a crew of threads may share. Where the chunks decide how a sum is rounded, they follow from the
// problem's size alone, so every crew gets the same bits as one thread.
//
// Each thread has its own instance, and so its own globals, but static data are common to all. A chunk reads its arguments
// from `job`, and must use neither `setResult` nor the scratch space.

export const MOST_CHUNKS = 64;

/** Calls `runChunk` for each chunk on some thread, and returns when all are done. */
declare function shareChunks(chunks: i32): void;

/** The threads, this one included. */
export let crewSize = 1;

export function enlistCrew(size: i32): void {
  crewSize = size;
}

/** What each task makes of these is said where it is shared. */
@unmanaged
export class Job {
  a: f64;
  b: f64;
  task: u32;
  chunks: i32;
  n: i32;
  first: i32;
  length: i32;
  out: usize;
  x: usize;
  y: usize;
  u: usize;
  v: usize;
  w: usize;
}

export const job = changetype<Job>(memory.data(offsetof<Job>(), 8));

export function runChunk(chunk: i32): void {
  call_indirect<void>(job.task, chunk);
}

/** A task cannot capture variables, nor share work itself. */
export function share(chunks: i32, task: (chunk: i32) => void): void {
  job.task = task.index;
  job.chunks = chunks;
  if (ASC_FEATURE_SIMD && crewSize > 1 && chunks > 1) shareChunks(chunks);
  else for (let chunk = 0; chunk < chunks; chunk++) task(chunk);
}
