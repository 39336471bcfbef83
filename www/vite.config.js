import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { defineConfig } from "vite";
import { apiReference } from "../scripts/lib/api-reference.mjs";
import { manualPage } from "../scripts/lib/manual.mjs";

const root = import.meta.dirname;

/**
 * Puts the shared head, header and footer into every page, and the manual into its own.
 * @type {import("vite").Plugin}
 */
const frame = {
  name: "frame",
  transformIndexHtml: {
    order: "pre",
    async handler(html, { path }) {
      const page = html.includes("include manual")
        ? manualPage(basename(path, ".html"))
        : undefined;
      const reference = html.includes("include reference") ? await apiReference() : undefined;
      /** @type {Record<string, string | undefined>} */
      const made = { reference, manual: page?.body, title: page?.title };
      return html
        .replace(
          /<!-- include (\w+) -->/g,
          (_, name) => made[name] ?? readFileSync(join(root, `shell/${name}.html`), "utf8"),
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
      checks: { pluginTimings: false },
      input: readdirSync(root)
        .filter((file) => file.endsWith(".html"))
        .map((file) => join(root, file)),
    },
  },
});
