import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig } from "vite";
import { apiReference } from "../scripts/lib/api-reference.mjs";

const root = import.meta.dirname;

/**
 * Puts the shared head, header and footer into every page.
 * @type {import("vite").Plugin}
 */
const frame = {
  name: "frame",
  transformIndexHtml: {
    order: "pre",
    async handler(html, { path }) {
      const reference = html.includes("include reference") ? await apiReference() : "";
      return html
        .replace(/<!-- include (\w+) -->/g, (_, name) =>
          name === "reference" ? reference : readFileSync(join(root, `shell/${name}.html`), "utf8"),
        )
        .replace(`<a href=".${path}"`, '$& aria-current="page"');
    },
  },
};

export default defineConfig({
  root,
  // Relative addresses let the site work from any sub-path.
  base: "./",
  appType: "mpa",
  plugins: [frame],
  worker: { format: "es" },
  build: {
    outDir: "../site",
    emptyOutDir: true,
    chunkSizeWarningLimit: 2500,
    rolldownOptions: {
      input: readdirSync(root)
        .filter((file) => file.endsWith(".html"))
        .map((file) => join(root, file)),
    },
  },
});
