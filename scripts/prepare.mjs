// npm runs this before it packs the package, and when the package is installed from git.
import { buildPackage } from "./lib/build-package.mjs";

// A plain `npm install` or `npm ci` in a checkout need not wait for the Rust build.
const isCheckout = process.env.INIT_CWD === process.cwd() && !process.cwd().includes("git-clone");
if (process.env.npm_command === "pack" || process.env.npm_command === "publish" || !isCheckout)
  await buildPackage();
