// The property names that the build may shorten, since no caller, file or library can know them.
import * as fs from "node:fs";
import { join } from "node:path";
import { type Node, parseSync } from "oxc-parser";

/** Callers meet no class of these folders, and only those types that `PUBLIC` names or that another folder's mention. */
const INNER = /^src.(kernel|methods|problem|run|steps|verdict)\b/;
const PUBLIC = /(Settings|Options|Problem|Result|Info|Backend)$/;
/** Packages that declare the names of the platform, and of libraries that are not bundled. */
const OUTSIDE = ["@typescript", "@types/node", "bullmq/dist/esm", "commander/typings", "piscina/dist"];

const filesIn = (folder: string, ending: string): string[] =>
  fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .flatMap((file) => (file.endsWith(ending) ? join(folder, file) : []));

/** Only into the nodes that it `enters`. */
function* nodesOf(value: unknown, enters = (_: Node) => true): Generator<Node> {
  if (typeof value !== "object" || value === null) return;
  if ("type" in value) yield value as Node;
  if (!("type" in value) || enters(value as Node))
    for (const part of Object.values(value)) yield* nodesOf(part, enters);
}

/** The name that a member declares, if it is one. */
function nameOf(node: Node): string {
  if (node.type === "TSParameterProperty") return wordOf(node.parameter);
  return /^(MethodDefinition|PropertyDefinition|TS(Property|Method)Signature)$/.test(node.type) && "key" in node
    ? wordOf(node.key as Node)
    : "";
}

function wordOf(node: Node): string {
  if (node.type === "AssignmentPattern") return wordOf(node.left);
  return node.type === "Identifier" ? node.name : "";
}

/** Members of inner classes and types, unless the same word is a string, a key of a table, or a member of a public type. */
export function innerNames(): RegExp {
  const [members, known, publicTypes] = [new Set<string>(), new Set([""]), new Set<string>()];
  let types: [name: string, declaration: Node][] = [];
  for (const file of filesIn("src", ".ts")) {
    const { program } = parseSync(file, fs.readFileSync(file, "utf8"));
    const isInner = INNER.test(file);
    for (const node of nodesOf(program)) {
      (isInner || ("accessibility" in node && node.accessibility === "private") ? members : known).add(nameOf(node));
      if (node.type === "Literal") known.add(String(node.value));
      if (!isInner && node.type === "Identifier") publicTypes.add(node.name);
      if (!isInner && node.type === "Property") known.add(wordOf(node.key));
      if (node.type === "TSInterfaceDeclaration" || node.type === "TSTypeAliasDeclaration")
        types.push([node.id.name, node]);
    }
    // What stands outside all functions may be a table, whose keys are looked up.
    for (const node of nodesOf(program, ({ type }) => !type.includes("Function")))
      if (node.type === "Property") known.add(wordOf(node.key));
  }
  // The kernels' own types are mentioned only on the way to them.
  types = types.filter(([name]) => !name.endsWith("Kernels"));
  for (const [name] of types) if (PUBLIC.test(name)) publicTypes.add(name);
  // The set grows as it is read.
  for (const name of publicTypes) {
    for (const node of nodesOf(types.filter(([other]) => other === name))) {
      known.add(nameOf(node));
      if (node.type === "Identifier") publicTypes.add(node.name);
    }
  }
  for (const file of OUTSIDE.flatMap((folder) => filesIn(join("node_modules", folder), ".d.ts")))
    for (const [, name] of fs.readFileSync(file, "utf8").matchAll(/^ *(?:[a-z]+ )*(\w+)\??[:(<]/gm)) known.add(name);
  return new RegExp(`^(${[...members].filter((name) => !known.has(name)).join("|")})$`);
}
