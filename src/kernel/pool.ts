import { ThalwegError } from "../error.js";
import type { Backend } from "./backend.js";
import type { Kernels } from "./generated/kernels.js";
import { Workspace } from "./workspace.js";

const MOST_IDLE = 4;
/** First touching fresh memory costs as much as a whole Newton run, so large workspaces are kept too. */
const MOST_IDLE_BYTES = 256 * 2 ** 20;
/** More would start a full garbage collection in a process's first solve. */
const LEAST_POOLED_BYTES = 12 * 2 ** 20;
/** Room for the kernels' own data, and for rounding. */
const OVERHEAD_BYTES = 2 ** 15;

/**
 * A backend: lends each run a kernel instance of its own, so that runs can nest and interleave.
 *
 * Callers say how many doubles they may need, and that much is reserved at once. Untouched pages are
 * free, whereas growing a Wasm memory detaches its buffer, after which V8 checks every typed array
 * in the process for detachment and users' callbacks run 1.6 times slower.
 */
export class WorkspacePool implements Backend {
  /** The backends that this program has imported. */
  static readonly byName = new Map<string, Backend>();
  /** The most recently used comes first. */
  private readonly idle: Workspace[] = [];

  constructor(
    readonly name: string,
    readonly memoryLimit: number,
    private readonly instantiate: (bytes: number) => Kernels,
  ) {
    if (!WorkspacePool.byName.has(name)) WorkspacePool.byName.set(name, this);
  }

  lease(doubles: number): Workspace {
    const bytes = this.bytesFor(doubles);
    const index = this.idle.findIndex((workspace) => workspace.reserved >= bytes);
    return index >= 0 ? this.idle.splice(index, 1)[0] : this.create(Math.max(doubles, LEAST_POOLED_BYTES / 8));
  }

  /** A workspace that need not be returned, and lives as long as its owner. */
  create(doubles: number): Workspace {
    const bytes = this.bytesFor(doubles);
    try {
      return new Workspace(this.instantiate(bytes), this.memoryLimit, bytes);
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      const remedy = "Let other runs end, and reuse factorizations with refactor.";
      throw new ThalwegError("x0", `needs a new memory, which this system refused. ${remedy}`, { cause });
    }
  }

  release(workspace: Workspace): void {
    if (workspace.used > MOST_IDLE_BYTES) return;
    workspace.reset();
    const { idle } = this;
    idle.unshift(workspace);
    while (idle.length > MOST_IDLE || idle.reduce((sum, { used }) => sum + used, 0) > MOST_IDLE_BYTES) idle.pop();
  }

  /** Runs `work` on a leased workspace. */
  with<T>(doubles: number, work: (workspace: Workspace) => T): T {
    const workspace = this.lease(doubles);
    try {
      return work(workspace);
    } finally {
      this.release(workspace);
    }
  }

  private bytesFor(doubles: number): number {
    return Math.min(8 * doubles + OVERHEAD_BYTES, this.memoryLimit);
  }
}
