// The workbench's samples that are derived from other real data, as the tables that a visitor would bring.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { init, sampleCovariance } from "manifold-stats";
import { readTable, toNumbers } from "manifold-stats/io";
import Papa from "papaparse";
import { projectRoot } from "./shell.mjs";

/** @type {(path: string) => any} */
const readJson = (path) => JSON.parse(readFileSync(join(projectRoot, path), "utf8"));

/** @type {Record<string, () => Record<string, unknown>[]>} */
const TABLES = {
  earthquakes() {
    /** @type {{ geometry: { coordinates: number[] }, properties: Record<string, any> }[]} */
    const quakes = readJson("node_modules/vega-datasets/data/earthquakes.json").features;
    return quakes.map(({ geometry, properties }) => {
      const [longitude, latitude, depth] = geometry.coordinates;
      return {
        place: properties.place,
        latitude,
        longitude,
        depth,
        magnitude: properties.mag,
        type: properties.type,
        time: new Date(properties.time).toISOString(),
      };
    });
  },
  penguins: () => readJson("node_modules/vega-datasets/data/penguins.json"),
  "brain-tensors"() {
    /** @type {number[][]} */
    const voxels = readJson("www/data/diffusion-slice.json").voxels;
    return voxels.map(([i, j, xx, xy, xz, yy, yz, zz]) => ({ i, j, xx, xy, xz, yy, yz, zz }));
  },
  "sign-covariances"() {
    const table = readTable(readFileSync(join(projectRoot, "www/data/recipes/hand-signs.csv")));
    const samples = toNumbers(table, table.columns.slice(4));
    const firstRows = table.rows.filter(([trial], row) => trial !== table.rows[row - 1]?.[0]);
    return firstRows.map(([trial, hold, session, sign]) => {
      const trialSamples = samples.filter((_, row) => table.rows[row]?.[0] === trial);
      const covariance = sampleCovariance(trialSamples, { shrinkage: "auto", standardize: true });
      const upperTriangle = covariance.flatMap((row, i) =>
        row.map((entry, j) => [`c${i}${j}`, Number(entry.toPrecision(6))]).slice(i),
      );
      return { trial, hold, session, sign, ...Object.fromEntries(upperTriangle) };
    });
  },
};

/**
 * @param {string} folder
 * @returns {Promise<void>}
 */
export async function writeWorkbenchSamples(folder) {
  await init();
  for (const [name, make] of Object.entries(TABLES))
    writeFileSync(join(folder, `${name}.csv`), Papa.unparse(make(), { newline: "\n" }));
}
