// Fails if a public item of the released crate is gone or has changed. With --print it lists the items.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cacheRoot, capture, projectRoot, run } from "./lib/shell.mjs";

const VERSION = "0.52.0";
const RELEASED = "tests/fixtures/released/crate.txt";

const home = join(cacheRoot, `cargo-public-api-${VERSION}`);
if (!existsSync(join(home, "bin")))
  run("cargo", [
    "install",
    "--quiet",
    "--locked",
    "--debug",
    `--root=${home}`,
    `cargo-public-api@${VERSION}`,
  ]);
// Only rustdoc's JSON output needs this. The crate itself is stable Rust.
const env = { ...process.env, RUSTC_BOOTSTRAP: "manifold_stats" };
const asJson = ["-Zunstable-options", "--output-format=json"];
run("cargo", ["rustdoc", "--quiet", "--locked", "--lib", "--", ...asJson], { env });
const listing = capture(join(home, "bin/cargo-public-api"), [
  "--omit=blanket-impls",
  "--rustdoc-json=target/doc/manifold_stats.json",
]);

if (process.argv.includes("--print")) console.log(listing);
else {
  const items = new Set(listing.split("\n").map(withoutPaths));
  const released = readFileSync(join(projectRoot, RELEASED), "utf8").trim().split("\n");
  const lost = released.filter((item) => !items.has(withoutPaths(item)));
  if (lost.length > 0)
    throw new Error(`These released items are gone or changed:\n${lost.join("\n")}`);
  console.log(`All ${released.length} released items of the crate are kept.`);
}

/**
 * Removes the module paths before type names, because a type with several paths may be listed under
 * any of them. A declaration keeps its path.
 * @param {string} item
 * @returns {string}
 */
function withoutPaths(item) {
  const isDeclaration = /(^| )pub (struct|enum|trait|type|use) /.test(item);
  return isDeclaration ? item : item.replace(/manifold_stats::([a-z_]+::)*(?=[A-Z])/g, "");
}
