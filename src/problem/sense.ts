import { ThalwegError } from "../error.js";
import { flag, refuse } from "./rules.js";

/** Methods minimize this times the user's objective. */
export type Sign = 1 | -1;

/** Reads `maximize`, and `sense` as other libraries write it. */
export function signOf(problem: object): Sign {
  const { maximize, sense } = problem as { maximize?: unknown; sense?: unknown };
  if (maximize !== undefined) flag(maximize, "maximize");
  if (sense === undefined) return maximize ? -1 : 1;
  const [, side] = /^(min|max)(?:imi[sz]e|imum)?$/.exec(String(sense).toLowerCase()) ?? [];
  if (!side) refuse("sense", '"min" or "max", or left out for `maximize: true`', sense);
  if (maximize !== undefined && maximize !== (side === "max"))
    throw new ThalwegError("sense", "contradicts `maximize`. Leave it out.");
  return side === "max" ? -1 : 1;
}

/** For problems that have no maximum. */
export function checkMinimized(problem: object, remedy: string): void {
  if (signOf(problem) < 0)
    throw new ThalwegError("maximize" in problem ? "maximize" : "sense", `has no meaning here. ${remedy}`);
}
