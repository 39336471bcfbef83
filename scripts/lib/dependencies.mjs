// Installs the npm packages. It imports none of them, so it runs in a fresh clone.
import { run } from "./shell.mjs";
import { unlessCurrent } from "./stamps.mjs";

/** @returns {Promise<void>} */
export function installDependencies() {
  const step = {
    name: "dependencies",
    inputs: ["package-lock.json"],
    outputs: ["node_modules/vite"],
  };
  // Lifecycle scripts are off because this package's `prepare` would start the build again.
  return unlessCurrent(step, () => void run("npm", ["ci", "--include=dev", "--ignore-scripts"]));
}
