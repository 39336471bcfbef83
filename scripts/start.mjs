// npm start: builds the site and serves it. Further arguments go to `vite preview`.
import { buildSite, viteOptions } from "./lib/build-site.mjs";
import { runTool } from "./lib/shell.mjs";

await buildSite();
runTool("vite/bin/vite.js", [
  "preview",
  "--config",
  viteOptions.configFile,
  ...process.argv.slice(2),
]);
