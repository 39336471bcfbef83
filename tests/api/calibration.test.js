// A slice of the calibration table, which `npm run experiments -- calibration` prints whole.
import { expect, test } from "vitest";
import { lawCells, uniformityCells } from "../../experiments/calibration/cells.mjs";
import { measurePower } from "../../experiments/calibration/power.mjs";
import { measureUncertainty } from "../../experiments/calibration/prediction-errors.mjs";
import { realCells } from "../../experiments/calibration/real-sets.mjs";
import { testWithData } from "../support/helpers.js";

/** A prime, so that the slice meets every method, law and space. */
const STRIDE = 17;

const isOfSlopes = ({ method }) => method.startsWith("slopeTest");
const cells = [...lawCells(), ...uniformityCells()];
const slice = [...cells.filter((cell) => !isOfSlopes(cell)), ...cells.filter(isOfSlopes)]
  .filter(({ rows }) => rows <= 40)
  .filter((_, index) => index % STRIDE === 0);

/** One time in 16, five rows all come from one of two modes, and nothing in them shows the other. */
const FIVE_BIPOLAR_MISSES = 1 / 16 + 0.05 * (15 / 16);

async function expectCalibrated({ method, measure, limit, line, column, rows }) {
  const hidesMode = method === "meanConfidence" && column === "bipolar" && rows === 5;
  const most = hidesMode ? FIVE_BIPOLAR_MISSES : limit;
  expect((await measure()).silent, `${line}, ${column}`).toBeLessThanOrEqual(most);
}

test.each(slice)("$method keeps its level: $line, $column, $rows rows", expectCalibrated);

for (const name of ["turtles", "joints", "tim8"]) {
  testWithData(`every test keeps its level on random labels of the ${name}`, async () => {
    for (const cell of realCells(name)) await expectCalibrated(cell);
  });
}

test.each([
  "compareMeans; Watson-Williams; κ 4, 20 and 20",
  "compareMeans; paired t; 12 pairs",
  "compareDistributions; Watson's U²; κ 2, 25 and 25",
])("power is within five points of the classical test's: %s", async (name) => {
  const { ours, classical } = await measurePower(name, 1000);
  expect(classical).toBeGreaterThan(0.4);
  expect(ours).toBeGreaterThan(classical - 0.05);
});

test.each(["plain", "heavy tails", "unequal noise"])(
  "DP-MGLM's uncertainty is near its error within the data, and not far short beyond: %s",
  async (noise) => {
    const [within, near, far] = await measureUncertainty("curve", noise, { sets: 8, sweeps: 400 });
    expect(within.ratio).toBeGreaterThan(0.7);
    expect(within.ratio).toBeLessThan(1.4);
    expect(Math.min(near.ratio, far.ratio)).toBeGreaterThan(0.7);
  },
);
