#!/usr/bin/env node
import { Command } from "commander";
import { ThalwegError } from "../index.js";
import { experimentCommand } from "./experiment-command.js";
import { fitCommand } from "./fit-command.js";
import { solveCommand } from "./solve-command.js";

const program = new Command("thalweg")
  .description("Numerical optimization on WebAssembly SIMD kernels")
  .addCommand(experimentCommand)
  .addCommand(fitCommand)
  .addCommand(solveCommand);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof ThalwegError)) throw error;
  program.error(`error: ${error.message}`);
}
// Node 20 can hang at exit if V8 is still optimizing code in the background, so that gets a moment to finish.
setTimeout(() => undefined, 30);
