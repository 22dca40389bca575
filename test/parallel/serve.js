import { serveQueue } from "thalweg/parallel";

await serveQueue(new URL("himmelblau.js", import.meta.url), JSON.parse(process.argv[2]));
