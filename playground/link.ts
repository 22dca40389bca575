// A set-up travels in the fragment of a link, which browsers do not send to the server.
import { modeOf, presetOf, setupOf } from "./presets.ts";
import { FIELDS_OF, MOST_METHODS, methodsOf, type Setup } from "./setup.ts";

/** Links are kept by their users: a change of meaning needs a new version, and a reader for this one. */
const VERSION = "1";
const LONGEST_LINK = 100_000;

/** A table that would make the link too long to open is left out. */
export function writeLink(setup: Setup): string {
  const filled = FIELDS_OF[modeOf(setup)].filter((field) => setup[field] !== "").map((field) => [field, setup[field]]);
  const link = `#${new URLSearchParams([["v", VERSION], ...filled])}`;
  return link.length > LONGEST_LINK && setup.data ? writeLink({ ...setup, data: "" }) : link;
}

/** The set-up, or what is wrong with the link. */
export function readLink(fragment: string): Setup | string {
  if (fragment.length > LONGEST_LINK)
    return `This link is longer than ${LONGEST_LINK} characters. Shorten its formula.`;
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  const [version, problem] = [fields.get("v"), fields.get("problem") ?? ""];
  const quoted = (text: string): string => `“${text.slice(0, 60)}”`;
  if (version === null) return "This link has no version, v. Copy the whole of it again.";
  if (version !== VERSION) return `This link has version ${quoted(version)}. Open it in a newer playground.`;
  const preset = presetOf(problem);
  if (!preset) return `This link names an unknown problem, ${quoted(problem)}. Choose one from the list.`;
  const setup = setupOf(preset);
  for (const field of FIELDS_OF[modeOf(setup)]) setup[field] = fields.get(field) ?? "";
  if (methodsOf(setup).length > MOST_METHODS) return `This link lists over ${MOST_METHODS} methods. Remove some.`;
  return setup;
}
