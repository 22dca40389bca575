import { InvalidArgumentError, Option } from "commander";
import { type Backend, ThalwegError } from "../index.js";

export function wholeNumber(text: string, least = 0): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new InvalidArgumentError(`Use a whole number, ${least} or more.`);
}

export function decimal(text: string): number {
  if (text.trim() !== "" && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError("Use a number, zero or more.");
}

export function sizeList(text: string): number[] {
  return text.split(",").map((size) => wholeNumber(size, 1));
}

export function backendOption(): Option {
  return new Option("--backend <name>", "where the arithmetic runs").choices(["wasm", "js"]).default("wasm");
}

export function threadsOption(): Option {
  return new Option("--threads <count>", "threads that share each large run (default: 1)").argParser((text) =>
    wholeNumber(text, 1),
  );
}

export async function loadBackend(name: string, threads = 1): Promise<Backend | undefined> {
  if (threads === 1) return name === "js" ? (await import("../js.js")).jsBackend : undefined;
  if (name === "js") throw new ThalwegError("--threads", "needs the Wasm backend. Leave out one of the two flags.");
  return (await import("../threads/index.js")).openThreadedBackend({ threads });
}
