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
}

export const OWN_FORMULA = "formula";
export const AUTOMATIC = "automatic";
export const MOST_METHODS = 4;
export const MOST_VARIABLES = 2e6;

export const methodsOf = ({ methods }: Setup): string[] => (methods || AUTOMATIC).split(",");

export const wordsOf = (list: string): string[] => list.split(/[\s,]+/).filter(Boolean);

export const numberOf = (word: string): number => Number(word.replace("−", "-").replace(/inf(inity)?|∞/i, "Infinity"));
