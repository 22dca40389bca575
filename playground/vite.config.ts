import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses let the site be served from any folder.
  base: "./",
  build: { outDir: "../build/playground", emptyOutDir: true, chunkSizeWarningLimit: 1500 },
  worker: { format: "es" },
});
