import type { Backend } from "./backend.js";
import type { Kernels } from "./generated/kernels.js";
import { Workspace } from "./workspace.js";

const MOST_IDLE = 4;
/** First touching fresh memory costs as much as a whole Newton run, so large workspaces are kept too. */
const MOST_IDLE_BYTES = 256 * 2 ** 20;

/** A backend: lends each run a kernel instance of its own, so that runs can nest and interleave. */
export class WorkspacePool implements Backend {
  private readonly idle: Workspace[] = [];

  constructor(
    readonly name: string,
    readonly memoryLimit: number,
    private readonly instantiate: () => Kernels,
  ) {}

  lease(): Workspace {
    return this.idle.pop() ?? this.create();
  }

  /** A workspace that is never returned, and lives as long as its owner. */
  create(): Workspace {
    return new Workspace(this.instantiate(), this.memoryLimit);
  }

  release(workspace: Workspace): void {
    workspace.reset();
    let held = workspace.capacity;
    for (const other of this.idle) held += other.capacity;
    if (this.idle.length < MOST_IDLE && held <= MOST_IDLE_BYTES) this.idle.push(workspace);
  }

  /** Runs `work` on a leased workspace. */
  with<T>(work: (workspace: Workspace) => T): T {
    const workspace = this.lease();
    try {
      return work(workspace);
    } finally {
      this.release(workspace);
    }
  }
}
