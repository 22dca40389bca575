// A saved run holds the problem, the options and every answer, but nothing of a method's state. Resuming
// replays the answers, so the format does not depend on how any method works.

import { describe, ThalwegError } from "../error.js";
import { PROBLEM_KEYS } from "../problem/fields.js";
import { checkEach, checkFinite, checkObject, type Rule, refuse, rule, wholeNumber } from "../problem/rules.js";
import type { Shape } from "../run/relay.js";
import type { Result } from "../run/types.js";
import type { Answered, Asked, Input } from "./answers.js";
import { fromPlain, toPlain } from "./plain.js";

const FORMAT = "thalweg-run";
const VERSION = 2;
const MOST_CHARACTERS = 5e8;
/** A piece ends with the evaluation that takes it past this many characters. */
const PIECE_CHARACTERS = 2 ** 23;
/** Version 1 did not save its ids, so the next ones start beyond any that it gave out. */
const FIRST_ID_AFTER_VERSION_1 = 1e9;

export interface OpenQuestion extends Asked {
  readonly id: number;
  readonly shape: Shape;
}

/** Where a run went on after its answers had failed to replay, and how many answers and iterations came before. */
export interface Detour {
  readonly x0: ArrayLike<number>;
  readonly evaluations: number;
  readonly iterations: number;
}

export interface History {
  readonly backend?: string;
  readonly iterations: number;
  readonly nextId: number;
  readonly questions: readonly OpenQuestion[];
  readonly detour?: Detour;
  /** For programs that read the file. */
  readonly best?: { x: Float64Array; f: number; violation?: number };
  readonly result?: Result;
  readonly evaluations: Answered[];
}

interface SavedRun extends History {
  readonly problem: object;
  readonly options: object;
}

function* listsOf(evaluations: readonly Answered[]): Generator<string> {
  let list = "";
  for (const entry of evaluations) {
    list += `${list && ","}${JSON.stringify(toPlain(entry, "evaluations"))}`;
    if (list.length < PIECE_CHARACTERS) continue;
    yield list;
    list = "";
  }
  if (list) yield list;
}

export class RunWriter {
  private readonly head: object;

  /** Copies the problem and the options at once, since their owner may change them before the run is saved. */
  constructor(problem: object, options: object) {
    this.head = {
      format: FORMAT,
      version: VERSION,
      problem: toPlain(problem, "problem", PROBLEM_KEYS),
      options: toPlain(options, "options"),
    };
  }

  text({ evaluations, ...state }: History): string {
    const opening = this.opening(state, {}).slice(0, -"]}".length);
    const lists: string[] = [];
    let length = opening.length + "]}".length;
    for (const list of listsOf(evaluations)) {
      length += list.length + 1;
      if (length > MOST_CHARACTERS)
        throw new ThalwegError("save", `would be longer than ${MOST_CHARACTERS} characters. Use saveInPieces.`);
      lists.push(list);
    }
    return `${opening}${lists.join(",")}]}`;
  }

  /** Takes its copy at once, however slowly the pieces are read. */
  pieces({ evaluations, ...state }: History): Iterable<string> {
    const [opening, later] = [this.opening(state, { inPieces: evaluations.length }), evaluations.slice()];
    return {
      *[Symbol.iterator]() {
        yield opening;
        for (const list of listsOf(later)) yield `[${list}]`;
      },
    };
  }

  private opening(state: object, more: object): string {
    return JSON.stringify({ ...this.head, ...(toPlain(state, "run") as object), ...more, evaluations: [] });
  }
}

function parse(text: unknown): unknown {
  if (ArrayBuffer.isView(text)) throw new ThalwegError("saved", "is bytes. Read it as UTF-8 text.");
  if (typeof text !== "string") return text;
  if (text.length > MOST_CHARACTERS) throw new ThalwegError("saved", `is longer than ${MOST_CHARACTERS} characters.`);
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (cause) {
    throw new ThalwegError("saved", "is not valid JSON. Pass the whole text that save() returned.", { cause });
  }
}

/** Blank pieces are passed over, since a file of lines ends in one. */
function* partsOf(saved: unknown): Generator<unknown, undefined> {
  const isList = typeof saved === "object" && saved !== null && Symbol.iterator in saved && !ArrayBuffer.isView(saved);
  if (!isList) return void (yield parse(saved));
  for (const piece of saved as Iterable<unknown>) if (typeof piece !== "string" || /\S/.test(piece)) yield parse(piece);
}

const isNumbers = (value: unknown): boolean => Array.isArray(value) && value.every((each) => typeof each === "number");
const numeric = rule("a number or an array of numbers", (value) => typeof value === "number" || isNumbers(value));
const text = rule("text", (value) => typeof value === "string");
const typed = (value: unknown): Input => (typeof value === "number" ? value : new Float64Array(value as number[]));

function readList<T>(given: unknown, field: string, read: (entry: Record<string, unknown>, field: string) => T): T[] {
  if (!Array.isArray(given)) refuse(field, "an array", given);
  return given.map((plain, k) => {
    const entry = fromPlain(plain, `${field}[${k}]`);
    checkObject(entry, `${field}[${k}]`);
    return read(entry, `${field}[${k}]`);
  });
}

function readAsked({ kind, inputs }: Record<string, unknown>, field: string): Asked {
  const names = typeof kind === "string" ? kind.split(/(?:\[\d+\])?\./) : [""];
  if (!names.every((name) => PROBLEM_KEYS.has(name))) refuse(`${field}.kind`, "a callback's name", kind);
  if (!Array.isArray(inputs)) refuse(`${field}.inputs`, "an array", inputs);
  checkEach(inputs, `${field}.inputs`, numeric);
  return { kind: kind as string, inputs: inputs.map(typed) };
}

function readAnswered(entry: Record<string, unknown>, field: string): Answered {
  const [asked, { answer }] = [readAsked(entry, field), entry];
  if (Array.isArray(answer)) checkEach(answer, `${field}.answer`, numeric);
  else numeric(answer, `${field}.answer`);
  return { ...asked, answer };
}

function readQuestion(entry: Record<string, unknown>, field: string): OpenQuestion {
  wholeNumber(0)(entry.id, `${field}.id`);
  if (entry.shape !== undefined) numeric(entry.shape, `${field}.shape`);
  return { id: entry.id as number, ...readAsked(entry, field), shape: entry.shape as Shape };
}

/** An optional part, with the given fields checked. */
function readPart(given: unknown, field: string, rules: Record<string, Rule>): Record<string, unknown> | undefined {
  if (given === undefined) return undefined;
  const part = fromPlain(given, field);
  checkObject(part, field);
  for (const [key, check] of Object.entries(rules)) check(part[key], `${field}.${key}`);
  return part;
}

const point: Rule = (value, field) =>
  Array.isArray(value) ? checkFinite(value, field) : refuse(field, "an array", value);

function readResult(given: unknown): Result | undefined {
  const result = readPart(given, "saved.result", { x: point, f: numeric, status: text, message: text });
  if (!result) return undefined;
  for (const key of ["x", "multipliers", "boundMultipliers", "standardErrors"])
    if (isNumbers(result[key])) result[key] = typed(result[key]);
  if (Array.isArray(result.covariance)) result.covariance = result.covariance.filter(isNumbers).map(typed);
  return result as unknown as Result;
}

function checkVersion({ format, version }: Record<string, unknown>): void {
  if (format !== FORMAT) refuse("saved.format", `"${FORMAT}", as save() writes it`, format);
  wholeNumber(1)(version, "saved.version");
  if ((version as number) <= VERSION) return;
  throw new ThalwegError(
    "saved.version",
    `is ${describe(version)}, but this release reads up to ${VERSION}. Upgrade thalweg.`,
  );
}

/** `supplied` has the functions that the text cannot hold. */
export function readRun(given: unknown, supplied: { problem?: object; options?: object }): SavedRun {
  const parts = partsOf(given);
  const saved = parts.next().value;
  checkObject(saved, "saved");
  checkVersion(saved);
  const { backend, iterations, nextId = FIRST_ID_AFTER_VERSION_1, questions = [], inPieces } = saved;
  const count = wholeNumber(0);
  count(iterations, "saved.iterations");
  count(nextId, "saved.nextId");
  if (backend !== undefined) text(backend, "saved.backend");
  const [problem, options] = (["problem", "options"] as const).map((key) => {
    checkObject(saved[key], `saved.${key}`);
    return fromPlain(saved[key], key, supplied[key]) as object;
  });
  const lists = [readList(saved.evaluations, "saved.evaluations", readAnswered)];
  for (const part of parts) lists.push(readList(part, `saved[${lists.length}]`, readAnswered));
  const evaluations = lists.flat();
  if (inPieces !== undefined && inPieces !== evaluations.length) {
    const complaint = `has ${evaluations.length} of its ${describe(inPieces)} evaluations. Pass every piece once, in order.`;
    throw new ThalwegError("saved", complaint);
  }
  return {
    problem,
    options,
    ...({ backend, iterations, nextId } as Pick<History, "backend" | "iterations" | "nextId">),
    questions: readList(questions, "saved.questions", readQuestion),
    detour: readPart(saved.detour, "saved.detour", { x0: point, evaluations: count, iterations: count }) as
      | Detour
      | undefined,
    result: readResult(saved.result),
    evaluations,
  };
}
