// Runs a model's routines, on a solver's workspace or for a caller with plain arrays.

import { ThalwegError } from "../error.js";
import { LinkedModule } from "../kernel/runtime/linked.js";
import { isWasmAvailable, wasmBackend } from "../kernel/runtime/wasm-backend.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import type { Vector } from "../kernel/vector/vector.js";
import { checkNumbers } from "../problem/rules.js";
import type { Graph } from "./graph.js";
import { type Arrays, interpret } from "./interpret.js";
import { MOST_WORK } from "./limits.js";
import type { Setting, Store } from "./node.js";
import { type Piece, type PieceStores, partition } from "./partition.js";
import { type Block, type Nest, type Statement, schedule, storesOf } from "./schedule.js";
import { emit } from "./wasm/emit.js";
import { encodeModule } from "./wasm/encode.js";
import { countWork } from "./work.js";

/** Engines refuse larger functions, or overflow their stack on them. Such a routine is interpreted. */
const MOST_LOCALS = 10_000;
const MOST_GLOBALS = 100_000;
/** Only a loop's body can be this long. Optimizing a longer one would outlast the run, and keep Node alive. */
const MOST_CODE_BYTES = 2 ** 20;

/** The stores that a call supplies. */
export interface Arguments extends PieceStores {
  readonly out: Store;
  readonly direction: Store;
  /** The objective's weight in the Lagrangian, and then the multipliers. */
  readonly weights: Store;
}

export function argumentsIn(graph: Graph): Arguments {
  const [out, direction, weights, chunk, totals] = Array.from({ length: 5 }, () => graph.store());
  return { out, direction, weights, chunk, totals };
}

export type BoundRoutine = (x: Vector, out: Vector, direction?: Vector, weights?: Vector) => void;

interface LinkedPiece {
  readonly module: LinkedModule;
  readonly total?: number;
}

/** Undefined where Wasm is forbidden, or refused its memory. */
export function leaseWasm(doubles: number): Workspace | undefined {
  try {
    return isWasmAvailable() ? wasmBackend.lease(doubles) : undefined;
  } catch {
    return undefined;
  }
}

/** Statements that add to `out`, with their code for each backend made when it is first needed. */
export class Routine {
  private readonly root: Block;
  private readonly data: Store[];
  private readonly code: { linked?: LinkedPiece[] | "too large"; interpreted?: (arrays: Arrays) => void } = {};
  private setting: Setting | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly stores: Arguments,
    private readonly n: number,
    field: string,
    private readonly statements: Nest<Statement>,
  ) {
    this.root = schedule(statements);
    this.data = storesOf(this.root).filter((store) => store.values || store.isParameter);
    if (!(countWork(graph, this.root, MOST_WORK) <= MOST_WORK)) {
      throw new ThalwegError(
        field,
        `takes more than ${MOST_WORK} operations to evaluate. Shorten its ranges, or nest fewer of them.`,
      );
    }
  }

  /** The same code, for these values of the parameters. */
  given(setting: Setting | undefined): Routine {
    const routine: Routine = Object.assign(Object.create(Routine.prototype), this);
    routine.setting = setting;
    return routine;
  }

  private knownArrays(): (Float64Array | undefined)[] {
    return this.graph.stores.map((store) => store.values ?? this.setting?.get(store));
  }

  bind(workspace: Workspace): BoundRoutine {
    const { graph, stores } = this;
    const linked = LinkedModule.canRunOn(workspace) ? this.link() : undefined;
    const vectors: (Vector | undefined)[] = graph.stores.map(() => undefined);
    const arrays = this.knownArrays();
    const runs = linked?.map(({ module }) => module.bind(workspace, vectors.length)) ?? [];
    const totals = workspace.scratch(runs.length);
    vectors[stores.totals.id] = totals;
    for (const { id } of linked ? this.data : []) vectors[id] = workspace.vectorOf(arrays[id] as Float64Array);
    return (x, out, direction, weights) => {
      vectors[graph.x.id] = x;
      vectors[stores.out.id] = out;
      vectors[stores.direction.id] = direction;
      vectors[stores.weights.id] = weights;
      if (linked) {
        for (let k = 0; k < runs.length; k++) {
          const sum = runs[k](vectors);
          const { total } = linked[k];
          if (total !== undefined) totals.data[total] = sum;
        }
        return;
      }
      for (let id = 0; id < vectors.length; id++) arrays[id] = vectors[id]?.data ?? arrays[id];
      this.interpret(arrays);
    };
  }

  /** A call by hand. `read` gets the `length` numbers of the answer, which are valid only meanwhile. */
  call<T>(
    x: ArrayLike<number>,
    length: number,
    read: (out: Float64Array) => T,
    direction?: ArrayLike<number>,
    weights?: ArrayLike<number>,
  ): T {
    checkNumbers(x, "x", this.n);
    if (direction) checkNumbers(direction, "v", this.n);
    const room = this.data.reduce(
      (sum, store) => sum + ((store.values ?? this.setting?.get(store))?.length ?? 0),
      2 * (length + 2 * this.n),
    );
    const workspace = leaseWasm(room);
    if (!workspace) return read(this.callInterpreted(x, length, direction, weights));
    try {
      const out = workspace.vector(length);
      this.bind(workspace)(
        workspace.vectorOf(x),
        out,
        direction && workspace.vectorOf(direction),
        weights && workspace.vectorOf(weights),
      );
      return read(out.data);
    } finally {
      wasmBackend.release(workspace);
    }
  }

  /** A call that needs no backend. */
  callInterpreted(
    x: ArrayLike<number>,
    length: number,
    direction?: ArrayLike<number>,
    weights?: ArrayLike<number>,
  ): Float64Array {
    const out = new Float64Array(length);
    const arrays = this.knownArrays();
    const given = [
      [this.graph.x, x],
      [this.stores.direction, direction],
      [this.stores.weights, weights],
    ] as const;
    for (const [{ id }, values] of given) arrays[id] = values && Float64Array.from(values);
    this.interpret(arrays.with(this.stores.out.id, out));
    return out;
  }

  private interpret(arrays: Arrays): void {
    this.code.interpreted ??= interpret(this.root);
    this.code.interpreted(arrays);
  }

  private link(): LinkedPiece[] | undefined {
    if (!this.code.linked) {
      const pieces = partition(this.graph, this.stores, this.statements, this.root);
      const emitted = pieces.map(({ root }) => emit(root));
      const fits = emitted.every(
        ({ globals, parts }) =>
          globals <= MOST_GLOBALS &&
          parts.every(({ locals, code }) => locals.length <= MOST_LOCALS && code.bytes.length <= MOST_CODE_BYTES),
      );
      const link = ({ chunks, total }: Piece, k: number): LinkedPiece => ({
        module: new LinkedModule(encodeModule(emitted[k]), chunks),
        total,
      });
      this.code.linked = fits ? pieces.map(link) : "too large";
    }
    return this.code.linked === "too large" ? undefined : this.code.linked;
  }
}
