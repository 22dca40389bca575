import { ThalwegError } from "../../error.js";
import type { Backend } from "./backend.js";
import { type Machine, Workspace } from "./workspace.js";

const MOST_IDLE = 4;
/** First touching fresh memory costs as much as a whole Newton run, so large workspaces are kept too. */
const MOST_IDLE_BYTES = 256 * 2 ** 20;
/** More would start a full garbage collection in a process's first solve. */
const LEAST_POOLED_BYTES = 12 * 2 ** 20;
/** Lasting allocations up to this size share memories, since a browser has room for about a hundred of those. */
const MOST_SHARING_BYTES = 2 ** 20;
/** Each shared memory is twice the last, up to this. */
const MOST_SHARED_BYTES = 64 * 2 ** 20;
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
  protected readonly idle: Workspace[] = [];
  private shared: Workspace | undefined;

  constructor(
    readonly name: string,
    readonly memoryLimit: number,
    private readonly instantiate: (bytes: number) => Machine,
  ) {
    if (!WorkspacePool.byName.has(name)) WorkspacePool.byName.set(name, this);
  }

  lease(doubles: number): Workspace {
    const bytes = this.bytesFor(doubles);
    const index = this.idle.findIndex((workspace) => workspace.reserved >= bytes);
    return index >= 0 ? this.idle.splice(index, 1)[0] : this.create(Math.max(doubles, LEAST_POOLED_BYTES / 8));
  }

  /** Room that need not be returned. Its memory lives as long as any of its owners. */
  keep(doubles: number): Workspace {
    const { shared } = this;
    if (8 * doubles > MOST_SHARING_BYTES) return this.create(doubles);
    if (shared && shared.used + this.bytesFor(doubles) <= shared.reserved) return shared;
    this.shared = this.create(Math.min(2 * (shared?.reserved ?? MOST_SHARING_BYTES), MOST_SHARED_BYTES) / 8);
    return this.shared;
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

  /** A memory of its own. */
  create(doubles: number): Workspace {
    const bytes = this.bytesFor(doubles);
    try {
      return new Workspace(this.instantiate(bytes), this.memoryLimit, bytes);
    } catch (cause) {
      // Engines throw all kinds of things here, and Firefox a string.
      if (cause instanceof ThalwegError) throw cause;
      const remedy =
        this.name === "js"
          ? "Use a smaller problem, or raise the process's limit on memory."
          : 'Each takes about 10 GB of address space. Let other runs and large factorizations go, raise `ulimit -v`, or pass `backend: jsBackend` from "thalweg/js".';
      throw new ThalwegError("x0", `needs a new memory, which this system refused. ${remedy}`, { cause });
    }
  }

  private bytesFor(doubles: number): number {
    return Math.min(8 * doubles + OVERHEAD_BYTES, this.memoryLimit);
  }
}
