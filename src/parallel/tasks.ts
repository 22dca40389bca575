// What a worker does. Functions cannot be sent, so both sides import the module that exports the problem.

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { solveAsync } from "../api/minimize-async.js";
import { describe, ThalwegError } from "../error.js";
import { type Callback, replaceCallbacks, withFields } from "../problem/callbacks.js";
import { checkObject, refuse } from "../problem/rules.js";
import { invoke, type Shape } from "../run/relay.js";
import type { CommonOptions } from "../run/types.js";

export type Task =
  | { readonly kind: "call"; readonly field: string; readonly inputs: unknown[]; readonly shape: Shape }
  | { readonly kind: "solve"; readonly x0: ArrayLike<number>; readonly options: CommonOptions };

/** A copied error loses its class and its fields, so a `ThalwegError` travels as data. */
export type Reply = { readonly answer: unknown } | { readonly field: string; readonly complaint: string };

export function moduleUrl(module: unknown): string {
  if (module instanceof URL) return module.href;
  if (typeof module !== "string") refuse("module", "the path or URL of a module that exports the problem", module);
  return module.startsWith("file:") ? module : pathToFileURL(resolve(module)).href;
}

/** The module's default export, or else its named exports. */
export async function loadProblem(url: string): Promise<object> {
  const exported = await import(url).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new ThalwegError("module", `cannot be loaded: ${cause.message}. Check the path.`, { cause });
  });
  // Node makes a CommonJS module's exports its default, and a compiler puts the real default inside those.
  const outer = exported.default ?? { ...exported };
  const problem: unknown = outer.__esModule ? (outer.default ?? outer) : outer;
  checkObject(problem, "the module's default export");
  return problem;
}

export function performerFor(problem: object): (task: Task) => Promise<Reply> {
  const callbacks = new Map<string, Callback>();
  const bound = replaceCallbacks(problem, (given, { field, isCompiled }) => {
    if (typeof given === "function") callbacks.set(field, given as Callback);
    return isCompiled ? undefined : callbacks.get(field);
  });
  const perform = (task: Task): Promise<unknown> => {
    if (task.kind === "solve") return solveAsync(withFields(bound, { x0: task.x0 }), task.options);
    const callback = callbacks.get(task.field);
    if (callback) return invoke(callback, task.inputs, task.shape);
    throw new ThalwegError("module", `has no ${describe(task.field)} on a worker. Give every worker the same module.`);
  };
  return async (task) => {
    try {
      return { answer: await perform(task) };
    } catch (error) {
      if (!(error instanceof ThalwegError)) throw error;
      return { field: error.field, complaint: error.message.slice(error.field.length + 1) };
    }
  };
}

/** Loads an optional peer dependency. */
export function needs<T>(names: string, loading: Promise<T>): Promise<T> {
  return loading.catch((cause: NodeJS.ErrnoException) => {
    if (cause.code !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new ThalwegError("thalweg/parallel", `needs a package that is missing. Run: npm install ${names}`, { cause });
  });
}
