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

/** Reads "a=1,b=2", and adds it to what earlier uses of the flag gave. */
export function assignments(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const entries = Object.entries(earlier);
  for (const part of text.split(",")) {
    const [name, value = "", ...rest] = part.split("=").map((word) => word.trim());
    if (name === "" || value === "" || rest.length > 0 || Number.isNaN(Number(value)))
      throw new InvalidArgumentError("Use names and numbers, such as a=2,tau=0.5.");
    if (entries.some(([other]) => other === name)) throw new InvalidArgumentError("Give each name once.");
    entries.push([name, Number(value)]);
  }
  return Object.fromEntries(entries);
}
