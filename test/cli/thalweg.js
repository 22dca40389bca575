import { spawnSync } from "node:child_process";

/** Runs the built command. */
export const thalweg = (...args) => spawnSync(process.execPath, ["dist/cli/main.js", ...args], { encoding: "utf8" });
