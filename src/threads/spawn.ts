import { ThalwegError } from "../error.js";
import { type Letter, serve, WORDS, workOn } from "./helper.js";

export interface Helper {
  send(letter: Letter): void;
  /** Settles once it has read its first letter. */
  readonly ready: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** `onLoss` is called if the thread ends, or fails. */
export type Spawn = (onLoss: () => void) => Helper;

const reader = (port: string): string =>
  `(${serve})(${JSON.stringify(WORDS)}, ${workOn}, () => ${port}.postMessage(0))`;

/** By an argument, so that a bundler for browsers does not look for it. */
const builtIn = <Module>(name: string): Promise<Module> => import(/* webpackIgnore: true */ /* @vite-ignore */ name);

async function inNode(): Promise<Spawn> {
  const { Worker } = await builtIn<typeof import("node:worker_threads")>("node:worker_threads");
  const source = `import("node:worker_threads").then(({ parentPort }) => parentPort.on("message", ${reader("parentPort")}));`;
  return (onLoss) => {
    const worker = new Worker(source, { eval: true, execArgv: [] }).on("error", onLoss).on("exit", onLoss);
    const ready = new Promise((resolve, reject) =>
      worker.once("message", resolve).once("error", reject).once("exit", reject),
    );
    return {
      send: (letter) => worker.postMessage(letter),
      ready: ready.then(() => worker.unref()),
      stop: () => worker.terminate(),
    };
  };
}

function inBrowser(): Spawn {
  const refuse = (need: string): ThalwegError =>
    new ThalwegError(
      "openThreadedBackend",
      `needs ${need}. Or leave out \`backend\`, for the same results on one thread.`,
    );
  if (!globalThis.crossOriginIsolated)
    throw refuse(
      'a page served with "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp"',
    );
  if (typeof document === "object" || typeof Worker !== "function")
    throw refuse("to be called in a dedicated worker, since a page's own thread may not wait for others");
  const source = `const read = ${reader("self")}; self.onmessage = ({ data }) => read(data);`;
  return (onLoss) => {
    const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.addEventListener("error", onLoss);
    const ready = new Promise((resolve, reject) => Object.assign(worker, { onmessage: resolve, onerror: reject }));
    return {
      send: (letter) => worker.postMessage(letter),
      ready: ready.finally(() => URL.revokeObjectURL(url)),
      stop: async () => worker.terminate(),
    };
  };
}

export async function spawner(): Promise<Spawn> {
  return globalThis.process?.versions?.node ? inNode() : inBrowser();
}

export async function countCores(): Promise<number> {
  return (
    globalThis.navigator?.hardwareConcurrency ??
    (await builtIn<typeof import("node:os")>("node:os")).availableParallelism()
  );
}
