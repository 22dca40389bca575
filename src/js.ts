import { instantiateScalar } from "./kernel/generated/scalar.js";
import type { Backend } from "./kernel/runtime/backend.js";
import { WorkspacePool } from "./kernel/runtime/pool.js";

/** The translated kernels treat addresses as signed 32-bit integers. */
const MEMORY_LIMIT = 2 ** 31 - 2 ** 24;

/** The kernels translated to plain JavaScript, for comparisons and for pages that forbid Wasm. */
export const jsBackend: Backend = new WorkspacePool("js", MEMORY_LIMIT, () => ({ kernels: instantiateScalar() }));
