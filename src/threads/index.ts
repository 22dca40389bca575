// thalweg/threads: the Wasm backend on several threads.

import type { Backend } from "../kernel/runtime/backend.js";
import type { Crew } from "../kernel/runtime/crew.js";
import { WorkspacePool } from "../kernel/runtime/pool.js";
import { instantiateOn, mainBinary, wasmBackend } from "../kernel/runtime/wasm-backend.js";
import { type Machine, PAGE, type Workspace } from "../kernel/runtime/workspace.js";
import { numberRule, settings } from "../problem/rules.js";
import { compileShared, MOST_PAGES } from "./shared-module.js";
import { countCores, spawner } from "./spawn.js";
import { Team } from "./team.js";

const MOST_THREADS = 64;
/** Beyond this, memory is the limit for most work. */
const MOST_BY_DEFAULT = 8;

export interface ThreadedBackendOptions {
  /** The calling thread counts as one. Default: the machine's cores, up to 8. */
  threads?: number;
}

export interface ThreadedBackend extends Backend {
  readonly threads: number;
  /** Ends the threads. Until then they sleep when idle, and do not keep Node alive. */
  close(): Promise<void>;
}

let modules: { own: WebAssembly.Module; forHelpers: WebAssembly.Module } | undefined;

function machineFor(team: Team, bytes: number): Machine {
  modules ??= { own: compileShared(mainBinary()), forHelpers: compileShared(mainBinary(), false) };
  const { own, forHelpers } = modules;
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE), maximum: MOST_PAGES, shared: true });
  const kernels = instantiateOn(own, memory, (chunks) => share(0, 1, chunks));
  const share = team.enlist(() => ({ module: forHelpers, memory }), kernels.runChunk);
  kernels.enlistCrew(team.threads);
  const crew: Crew = {
    compile: compileShared,
    enlist: (module, run, math) => team.enlist(() => ({ module, memory, math }), run),
  };
  return { kernels, crew };
}

/** It has the default's name, since its results are the same, and so a saved run may go on with either. */
class ThreadedPool extends WorkspacePool implements ThreadedBackend {
  readonly threads: number;

  constructor(private readonly team: Team) {
    super(wasmBackend.name, wasmBackend.memoryLimit, (bytes) => machineFor(team, bytes));
    this.threads = team.threads;
  }

  override lease(doubles: number): Workspace {
    this.team.check();
    return super.lease(doubles);
  }

  override keep(doubles: number): Workspace {
    this.team.check();
    return super.keep(doubles);
  }

  close(): Promise<void> {
    this.idle.length = 0;
    return this.team.close();
  }
}

/**
 * Starts a backend whose threads share long vector passes, compiled formulas and factorizations. Calls that use it stay
 * synchronous, and give the same bits as the default backend.
 *
 * @throws ThalwegError outside Node, unless called in a worker of a cross-origin-isolated page.
 */
export async function openThreadedBackend(options: ThreadedBackendOptions = {}): Promise<ThreadedBackend> {
  const threads = numberRule(
    `a whole number from 1 to ${MOST_THREADS}`,
    (v) => Number.isInteger(v) && v >= 1 && v <= MOST_THREADS,
  );
  settings({ threads }, "option")(options, "options");
  const spawn = await spawner();
  const team = new Team(options.threads ?? Math.min(await countCores(), MOST_BY_DEFAULT));
  await team.start(spawn);
  return new ThreadedPool(team);
}
