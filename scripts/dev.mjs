// npm run dev: serves the site, and reloads it when the site, the package or the crate changes.
import { watch } from "node:fs";
import { join, sep } from "node:path";
import { buildPackage } from "./lib/build-package.mjs";
import { buildDemoData, viteOptions } from "./lib/build-site.mjs";
import { projectRoot } from "./lib/shell.mjs";

await buildPackage();
await buildDemoData();
const { createServer } = await import("vite");
// A half-built package must not reach the page, so it is reloaded only after a whole build.
const server = await createServer({
  ...viteOptions,
  server: { watch: { ignored: ["**/dist/**"] } },
});
await server.listen();
server.printUrls();

let building = Promise.resolve();
watch(join(projectRoot, "src"), { recursive: true }, (_, file) => {
  if (file?.split(sep).includes("generated")) return;
  building = building
    .then(buildPackage)
    .then(() => {
      server.moduleGraph.invalidateAll();
      server.ws.send({ type: "full-reload" });
    })
    .catch((/** @type {Error} */ error) => console.error(error.message));
});
