import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { launchChromium } from "../../scripts/lib/chromium.mjs";
import { projectRoot } from "../../scripts/lib/shell.mjs";
import { serveFolder } from "../../scripts/lib/static-server.mjs";

/**
 * Serves a folder of the project, and keeps a browser, for the tests of one file. A test fails if it
 * leaves anything in `faults`.
 */
export function useBrowser(folder, serverOptions) {
  const rig = { server: undefined, browser: undefined, faults: [] };
  beforeAll(async () => {
    rig.server = await serveFolder(join(projectRoot, folder), serverOptions);
    rig.browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(rig.browser.contexts().map((context) => context.close()));
    expect(rig.faults.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await rig.browser?.close();
    rig.server?.close();
  });
  return rig;
}

/**
 * Serves the built site from a sub-path, and returns a way to open its pages, each in a new context.
 * A test fails if a page throws, misses a file, or asks another host for anything.
 */
export function useSite() {
  const rig = useBrowser("site", { prefix: "/some/sub-path/" });
  return async (address, options = {}) => {
    const { server, browser, faults } = rig;
    const context = await browser.newContext({
      permissions: ["clipboard-read", "clipboard-write"],
      ...options,
    });
    context.setDefaultTimeout(180_000);
    context.on("request", (request) => {
      if (!request.url().replace("blob:", "").startsWith(new URL(server.url).origin))
        faults.push(request.url());
    });
    context.on("response", (response) => response.ok() || faults.push(response.url()));
    const page = await context.newPage();
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(new URL(address, server.url).href);
    return page;
  };
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const reach = (page, state) => page.waitForSelector(`#transport[data-state=${state}]`);
export const status = (page) => page.locator("#transport output").textContent();

/** Sets a choice by its value, or a slider by the index of its step. */
export async function set(page, name, value) {
  const control = page.locator(`#field-${name}`);
  if (await control.evaluate((input) => input.tagName === "SELECT"))
    return control.selectOption(value);
  if (typeof value === "boolean") return control.setChecked(value);
  await control.fill(String(value));
  await control.blur();
}

/** Waits for the run to end, and returns its figures by label. */
export async function figures(page) {
  await page.waitForSelector("#transport:is([data-state=done], [data-state=failed])");
  expect(await page.locator("#transport .error").textContent()).toBe("");
  const [labels, values] = await Promise.all(
    ["dt", "dd"].map((tag) => page.locator(`#result ${tag}`).allTextContents()),
  );
  return Object.fromEntries(labels.map((label, index) => [label, values[index]]));
}

export const give = (page, name, content) =>
  page.setInputFiles("#file", { name, mimeType: "text/plain", buffer: Buffer.from(content) });

export async function saved(page, label) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, label)]);
  return readFileSync(await download.path());
}

export const pixelsOf = (canvas) => canvas.evaluate((element) => element.toDataURL());

/** The number of strong colours that each cover a noticeable part of a canvas. */
export function hueCount(canvas) {
  return canvas.evaluate((element) => {
    const { data } = element.getContext("2d").getImageData(0, 0, element.width, element.height);
    const counts = new Map();
    for (let i = 0; i < data.length; i += 4) {
      const [r, g, b] = data.subarray(i, i + 3);
      if (data[i + 3] < 200 || Math.max(r, g, b) - Math.min(r, g, b) < 60) continue;
      const hue = Math.round(3 * Math.atan2(Math.sqrt(3) * (g - b), 2 * r - g - b));
      counts.set(hue, (counts.get(hue) ?? 0) + 1);
    }
    return [...counts.values()].filter((count) => count > 30).length;
  });
}
