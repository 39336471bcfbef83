// The level, coverage and power of every test and region. docs/calibration.md shows the tables.
import { lawCells, uniformityCells } from "./calibration/cells.mjs";
import { contests, measurePower } from "./calibration/power.mjs";
import { measureUncertainty, noises, places, trends } from "./calibration/prediction-errors.mjs";
import { realCells, realSets } from "./calibration/real-sets.mjs";
import { methods } from "./calibration/trials.mjs";
import { inTurn, printTable } from "./lib/report.mjs";

/** @typedef {import("./calibration/cells.mjs").Cell} Cell */
/** @typedef {Cell & import("./calibration/rates.mjs").Rate} Measured */

const POWER_RUNS = 2000;
/** A cell counts as noted if notes fire in more than this share of its runs. */
const MOSTLY = 0.5;

/** @type {(share: number) => string} */
const percent = (share) => (100 * share).toFixed(1);

/** @type {(cell: Measured) => string} */
function entryOf({ wrong, silent, noted, limit, rows, line, column }) {
  const rate =
    wrong > limit && silent < wrong ? `${percent(wrong)} / ${percent(silent)}` : percent(wrong);
  const size = `${line} ${column}`.includes(`${rows} rows`) ? "" : ` (${rows})`;
  return `${silent > limit ? `**${rate}**` : rate}${noted > MOSTLY ? "†" : ""}${size}`;
}

/** @type {(cells: Cell[]) => Promise<void>} */
async function printCells(cells) {
  const measured = await inTurn(cells, async (cell) => ({ ...cell, ...(await cell.measure()) }));
  const columns = [...new Set(cells.map(({ column }) => column))];
  const lines = [...new Set(cells.map(({ line }) => line))].map((line) => [
    line,
    ...columns.map((column) => {
      const cell = measured.find((other) => other.line === line && other.column === column);
      return cell ? entryOf(cell) : "";
    }),
  ]);
  printTable(["", ...columns], lines);
  const over = measured.filter(({ silent, limit }) => silent > limit).length;
  const noted = measured.filter((cell) => cell.noted > MOSTLY).length;
  console.log(`${cells.length} cells: ${over} over the limit, ${noted} noted.`);
}

/** @returns {Promise<void>} */
async function printPower() {
  const lines = await inTurn(Object.keys(contests), async (name) => {
    const { ours, classical } = await measurePower(name, POWER_RUNS);
    return [...name.split("; "), percent(ours), percent(classical), percent(ours - classical)];
  });
  printTable(["Our test", "Classical test", "Data", "Our power", "Its power", "Difference"], lines);
}

/** @returns {Promise<void>} */
async function printUncertainty() {
  const designs = Object.keys(trends).flatMap((trend) =>
    Object.keys(noises).map((noise) => ({ trend, noise })),
  );
  const lines = await inTurn(designs, async ({ trend, noise }) => {
    const measured = await measureUncertainty(trend, noise, { sets: 30 });
    const entries = measured.map(
      ({ ratio, coverage }) => `${ratio.toFixed(2)}, ${(100 * coverage).toFixed(0)}%`,
    );
    return [`${trend}, ${noise}`, ...entries];
  });
  printTable(["Trend and noise", ...Object.keys(places)], lines);
}

/** @type {import("./lib/report.mjs").Experiment[]} */
export const experiments = [
  ...Object.keys(methods).map((method) => ({
    name: `calibration of ${method}`,
    needsData: false,
    run: () => printCells(lawCells().filter((cell) => cell.method === method)),
  })),
  {
    name: "calibration of uniformityTest",
    needsData: false,
    run: () => printCells(uniformityCells()),
  },
  {
    name: "calibration on real data",
    needsData: true,
    run: () => printCells(Object.keys(realSets).flatMap(realCells)),
  },
  { name: "calibration of power", needsData: false, run: printPower },
  { name: "calibration of DP-MGLM's uncertainty", needsData: false, run: printUncertainty },
];
