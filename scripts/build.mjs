// npm run build: the package in dist/, and the static site in site/.
import { buildSite } from "./lib/build-site.mjs";

await buildSite();
