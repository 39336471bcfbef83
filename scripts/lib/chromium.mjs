// Finds or fetches a Chromium for the browser tests and screenshots.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { unpackDebianPackages, writeLauncher } from "./debian.mjs";
import { cacheRoot, findOnPath, succeeds } from "./shell.mjs";

const debianChromium = join(cacheRoot, "debian-chromium");

/** @returns {string} The path of a Chromium executable. */
export function chromiumPath() {
  const installed = [
    process.env.CHROMIUM_PATH,
    ...["chromium", "chromium-browser", "google-chrome"].map(findOnPath),
    [chromium.executablePath(), join(debianChromium, "launch")].find((path) => existsSync(path)),
  ].find(Boolean);
  if (installed) return installed;

  if (findOnPath("apt-get") && findOnPath("dpkg") && existsSync("/etc/debian_version")) {
    try {
      return unpackChromium();
    } catch (error) {
      console.warn(`Debian's Chromium could not be unpacked: ${error}`);
    }
  }
  const install = ["node_modules/playwright-core/cli.js", "install", "chromium"];
  if (succeeds(process.execPath, install, { timeout: 600_000 })) return chromium.executablePath();
  throw new Error("No Chromium found. Install one, or name it in CHROMIUM_PATH.");
}

/** @returns {string} */
function unpackChromium() {
  console.log(`No Chromium found. Unpacking Debian's into ${debianChromium}`);
  unpackDebianPackages(debianChromium, (apt) => {
    const plan = apt("apt-get", ["--simulate", "--no-install-recommends", "install", "chromium"]);
    const packages = Array.from(plan.match(/(?<=^Inst )\S+/gm) ?? []);
    // Ubuntu's package of this name only installs a snap.
    if (!packages.includes("chromium")) throw new Error("this distribution does not package it");
    return packages;
  });
  return writeLauncher(debianChromium, "usr/lib/chromium/chromium");
}

/** @returns {Promise<import("playwright-core").Browser>} */
export function launchChromium() {
  return chromium.launch({
    executablePath: chromiumPath(),
    args: ["--disable-gpu", "--disable-quic"],
  });
}
