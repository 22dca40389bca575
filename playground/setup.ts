/** What the visitor chose, as the text of each field. */
export interface Setup {
  /** The name of a preset, or `OWN_FORMULA`. */
  problem: string;
  formula: string;
  n: string;
  /** Lists of numbers, repeated to length n. Empty means the problem's own start, or no bound. */
  start: string;
  lower: string;
  upper: string;
  /** Names with commas between them. */
  methods: string;
  /** Declarations, one to a line. In a fit, `variables` holds starts and bounds. */
  variables: string;
  parameters: string;
  constraints: string;
  /** Of a fit: the table, its column of standard deviations, and its decimal mark. */
  data: string;
  sigma: string;
  decimal: string;
}

/** A formula in x[i] or a catalog problem, a model with names, or a fit. */
export type Mode = "indexed" | "named" | "fit";

/** The fields that each mode shows, and keeps in a link. */
export const FIELDS_OF = {
  indexed: ["problem", "formula", "n", "start", "lower", "upper", "methods"],
  named: ["problem", "formula", "variables", "parameters", "constraints", "methods"],
  fit: ["problem", "formula", "variables", "sigma", "decimal", "data"],
} as const satisfies Record<Mode, (keyof Setup)[]>;

export const OWN_FORMULA = "formula";
export const OWN_MODEL = "named";
export const FIT = "fit";
export const AUTOMATIC = "automatic";
export const MOST_METHODS = 4;
export const MOST_VARIABLES = 2e6;

export const methodsOf = ({ methods }: Setup): string[] => (methods || AUTOMATIC).split(",");

export const wordsOf = (list: string): string[] => list.split(/[\s,]+/).filter(Boolean);

export const numberOf = (word: string): number => Number(word.replace("−", "-").replace(/inf(inity)?|∞/i, "Infinity"));
