import { spawnSync } from "node:child_process";
import { SAFE_EXIT } from "../helpers.js";

/** Runs the built command. */
export const thalweg = (...args) =>
  spawnSync(process.execPath, [SAFE_EXIT, "dist/cli/main.js", ...args], { encoding: "utf8" });
