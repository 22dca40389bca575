// A saved run holds the problem, the options and every answer, but nothing of a method's state. Resuming
// replays the answers, so the format does not depend on how any method works.

import { describe, ThalwegError } from "../error.js";
import { checkEach, checkObject, refuse, rule, wholeNumber } from "../problem/rules.js";
import { fromPlain, toPlain } from "./plain.js";

const FORMAT = "thalweg-run";
const VERSION = 1;
const MOST_CHARACTERS = 5e8;

/** What a problem and its parts may hold. Users' own fields are not saved. */
const PROBLEM_KEYS = new Set(
  `x0 lower upper scale smoothness maximize sense objective gradient hessian terms constraints lagrangianHessian size residuals jacobian
   components outer regularizer weight parameter value values variables kind evaluate transpose bandwidth rows cols`.split(
    /\s+/,
  ),
);

export interface Answered {
  /** The callback's field. */
  readonly kind: string;
  /** x, and any further inputs. */
  readonly inputs: unknown[];
  readonly answer: unknown;
}

export interface History {
  iterations: number;
  readonly evaluations: Answered[];
}

interface SavedRun extends History {
  readonly problem: object;
  readonly options: object;
}

/** Copies the problem and the options at once, since their owner may change them before the run is saved. */
export function writerFor(problem: object, options: object): (history: History) => string {
  const head = {
    format: FORMAT,
    version: VERSION,
    problem: toPlain(problem, "problem", PROBLEM_KEYS),
    options: toPlain(options, "options"),
  };
  return ({ iterations, evaluations }) =>
    JSON.stringify({ ...head, iterations, evaluations: toPlain(evaluations, "evaluations") });
}

function parse(text: string): unknown {
  if (text.length > MOST_CHARACTERS) throw new ThalwegError("saved", `is longer than ${MOST_CHARACTERS} characters.`);
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (cause) {
    throw new ThalwegError("saved", "is not valid JSON. Pass the whole text that save() returned.", { cause });
  }
}

const isNumbers = (value: unknown): boolean => Array.isArray(value) && value.every((each) => typeof each === "number");
const input = rule("a number or an array of numbers", (value) => typeof value === "number" || isNumbers(value));

function checkAnswered(entry: unknown, field: string): void {
  checkObject(entry, field);
  const names = typeof entry.kind === "string" ? entry.kind.split(/(?:\[\d+\])?\./) : [""];
  if (!names.every((name) => PROBLEM_KEYS.has(name))) refuse(`${field}.kind`, "a callback's name", entry.kind);
  if (!Array.isArray(entry.inputs)) refuse(`${field}.inputs`, "an array", entry.inputs);
  checkEach(entry.inputs, `${field}.inputs`, input);
  if (Array.isArray(entry.answer)) checkEach(entry.answer, `${field}.answer`, input);
  else input(entry.answer, `${field}.answer`);
}

/** `supplied` has the functions that the text cannot hold. */
export function readRun(text: unknown, supplied: { problem?: object; options?: object }): SavedRun {
  const saved = typeof text === "string" ? parse(text) : text;
  if (ArrayBuffer.isView(saved)) throw new ThalwegError("saved", "is bytes. Read it as UTF-8 text.");
  checkObject(saved, "saved");
  if (saved.format !== FORMAT) refuse("saved.format", `"${FORMAT}", as save() writes it`, saved.format);
  wholeNumber(1)(saved.version, "saved.version");
  if (saved.version !== VERSION) {
    throw new ThalwegError(
      "saved.version",
      `is ${describe(saved.version)}, but this release reads ${VERSION}. Upgrade thalweg.`,
    );
  }
  wholeNumber(0)(saved.iterations, "saved.iterations");
  const [problem, options] = (["problem", "options"] as const).map((key) => {
    checkObject(saved[key], `saved.${key}`);
    return fromPlain(saved[key], key, supplied[key]) as object;
  });
  const evaluations = fromPlain(saved.evaluations, "saved.evaluations");
  if (!Array.isArray(evaluations)) refuse("saved.evaluations", "an array", evaluations);
  checkEach(evaluations as unknown[], "saved.evaluations", checkAnswered);
  return { problem, options, iterations: saved.iterations as number, evaluations };
}
