import { InvalidArgumentError, Option } from "commander";
import type { Backend } from "../index.js";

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

export async function loadBackend(name: string): Promise<Backend | undefined> {
  return name === "js" ? (await import("../js.js")).jsBackend : undefined;
}
