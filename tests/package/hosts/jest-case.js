const { expect, test } = require("@jest/globals");
const { fit } = require("./fit.js");

test("fits", async () => {
  const found = await fit(require("manifold-stats"), require("manifold-stats/io"));
  expect(found).toBe(process.env.EXPECTED);
}, 300_000);
