// The property names that the build may shorten, since no caller, file or library can know them.
import * as fs from "node:fs";
import { join } from "node:path";
import { type Node, parseSync } from "oxc-parser";

/** No class of these folders is part of the API. */
const INNER = /^src.(kernel|methods|problem|run|steps|verdict)\b/;
/** Packages that declare the names of the platform, and of libraries that are not bundled. */
const OUTSIDE = ["@typescript", "@types/node", "bullmq/dist/esm", "commander/typings", "piscina/dist"];

const filesIn = (folder: string, ending: string): string[] =>
  fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .flatMap((file) => (file.endsWith(ending) ? join(folder, file) : []));

function* nodesOf(value: unknown): Generator<Node> {
  if (typeof value !== "object" || value === null) return;
  if ("type" in value) yield value as Node;
  for (const part of Object.values(value)) yield* nodesOf(part);
}

function nameOf(node: Node): string {
  if (node.type === "AssignmentPattern") return nameOf(node.left);
  return node.type === "Identifier" ? node.name : "";
}

/** Members of inner classes, and private ones, unless the same word is also a string, a key or a member of some type. */
export function innerNames(): RegExp {
  const [members, known] = [new Set<string>(), new Set<string>([""])];
  for (const file of filesIn("src", ".ts")) {
    for (const node of nodesOf(parseSync(file, fs.readFileSync(file, "utf8")).program)) {
      const isHidden = INNER.test(file) || ("accessibility" in node && node.accessibility === "private");
      const ofClass = isHidden ? members : known;
      if (node.type === "MethodDefinition" || node.type === "PropertyDefinition") ofClass.add(nameOf(node.key));
      else if (node.type === "TSParameterProperty") ofClass.add(nameOf(node.parameter));
      else if (node.type === "TSPropertySignature" || node.type === "TSMethodSignature") known.add(nameOf(node.key));
      else if (node.type === "Literal") known.add(String(node.value));
      else if (node.type === "ObjectExpression")
        for (const property of node.properties) if (property.type === "Property") known.add(nameOf(property.key));
    }
  }
  for (const file of OUTSIDE.flatMap((folder) => filesIn(join("node_modules", folder), ".d.ts")))
    for (const [name] of fs.readFileSync(file, "utf8").matchAll(/(?<=^\s*(?:[a-z]+ )*)\w+(?=\??[:(<])/gm))
      known.add(name);
  return new RegExp(`^(${[...members].filter((name) => !known.has(name)).join("|")})$`);
}
