import { expect, test } from "vitest";
import { expectClose } from "../support/helpers.js";
import { figures, pixelsOf, press, set, useSite } from "../support/site.js";

const open = useSite();

test("the LAND beats the Gaussian, and answers the pointer, the switch and the draws", async () => {
  const page = await open("land.html");
  const scores = await figures(page);
  expect(Number(scores["Log density of LAND"])).toBeGreaterThan(
    Number(scores["Of the Gaussians"]) + 0.4,
  );
  const canvas = page.locator("canvas").first();
  for (const act of [
    () => canvas.hover({ position: { x: 90, y: 300 } }),
    () => press(page, "Draw from the fits"),
    () => page.uncheck("#show-metric"),
  ]) {
    await page.waitForTimeout(300);
    const before = await pixelsOf(canvas);
    await act();
    await expect.poll(async () => (await pixelsOf(canvas)) !== before).toBe(true);
  }
  await set(page, "paper", true);
  expect((await figures(page))["Log density of LAND"]).not.toBe(scores["Log density of LAND"]);
});

test("painted points are fitted, and so are the spiral and the digits", async () => {
  const page = await open("land.html");
  await press(page, "Paint points");
  const box = await page.locator("canvas").first().boundingBox();
  await page.mouse.move(box.x + 80, box.y + 300);
  await page.mouse.down();
  await page.mouse.move(box.x + 250, box.y + 80, { steps: 25 });
  await page.mouse.move(box.x + 450, box.y + 300, { steps: 25 });
  await page.mouse.up();
  expect(await page.inputValue("#field-dataset")).toBe("own");
  await figures(page);
  // The points lie where they were painted.
  await page.mouse.move(box.x + 250, box.y + 80);
  await page.getByText(/^Row \d+.* cluster 0$/).waitFor();
  for (const dataset of ["own", "spiral", "ones"]) {
    await set(page, "dataset", dataset);
    const scores = await figures(page);
    expect(Number(scores["Log density of LAND"])).toBeGreaterThan(
      Number(scores["Of the Gaussians"]),
    );
  }
});

test("the moons open as two components, one for each", async () => {
  const page = await open("land.html");
  await set(page, "dataset", "moons");
  await figures(page);
  const sizes = await page.locator("#clusters tbody td:nth-child(2)").allTextContents();
  expectClose(
    sizes.map((size) => Number.parseInt(size, 10)),
    [150, 150],
    5,
  );
});
