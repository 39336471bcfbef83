const { expect, test } = require("@jest/globals");
const { fit } = require("./fit.js");

test("fits", async () => {
  const found = await fit(require("manifold-stats"), require("manifold-stats/io"));
  expect(found).toBe(process.env.EXPECTED);
}, 300_000);

test("draws", () => {
  const { rose } = require("manifold-stats/plot");
  expect(rose({ points: [10, 20] }).toSvg()).toContain("2 rows");
});
