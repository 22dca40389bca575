import type { Backend } from "../kernel/runtime/backend.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { drive } from "./drive.js";
import { poolOf } from "./options.js";
import type { Ending, Procedure } from "./protocol.js";
import type { Run } from "./run.js";

/** A problem and its options, checked and ready for any driver. */
export interface Job<R> {
  readonly method: string;
  /** Whether another may take its place. */
  readonly isMethodOpen?: boolean;
  readonly backend: Backend | undefined;
  /** The doubles to reserve. */
  readonly room: number;
  start(workspace: Workspace): { run: Run; procedure: Procedure<Ending>; finish(ending: Ending): R };
}

export function solveNow<R>(job: Job<R>): R {
  return poolOf(job.backend).with(job.room, (workspace) => {
    const { run, procedure, finish } = job.start(workspace);
    return finish(drive(run, procedure));
  });
}
