// Each folder of real data, as points on its manifold, and the cells that label them at random.
import * as ms from "manifold-stats";
import { fromLatLon, parseClockTime, readNpy, readTable, toNumbers } from "manifold-stats/io";
import * as sets from "../../scripts/lib/datasets.mjs";
import { range } from "../lib/report.mjs";
import { FIRST_SEED, seeded } from "../scoreboard/random.mjs";
import { isNoted, LIMITS, measureRate, rejection } from "./rates.mjs";
import { inRows } from "./spaces.mjs";

/** @typedef {[manifold: any, points: any[]]} RealSet */

/** The rows in one run. */
const ROWS = 60;
/** The same above `COSTLY_DIMENSION`, where a distance is costly. */
const COSTLY_ROWS = 18;
const COSTLY_DIMENSION = 30;
/** Of a longer set, so many evenly spaced rows are the population. */
const MOST_ROWS = 2000;

const compass = ms.circle({ period: 360 });
const torus = ms.product(ms.circle(), ms.circle());

/** @type {(path: string, pattern: RegExp) => number[][]} */
function columns(path, pattern) {
  const table = sets.readCsv(path);
  return table.numbers(...table.columns.filter((name) => pattern.test(name)));
}

/** @type {(rows: number[][]) => RealSet} */
const flat = (rows) => [ms.euclidean(Number(rows[0]?.length)), rows];

/** @type {(array: { data: ArrayLike<number>, shape: readonly number[] }) => number[][]} */
const rowsOf = ({ data, shape }) => inRows(Array.from(data), Number(shape[1]));

/** @type {(name: string, pattern: RegExp) => () => RealSet} */
const bearings = (name, pattern) => () => [compass, columns(`angles/${name}.csv`, pattern).flat()];

/** @type {(manifold: RealSet[0], path: string) => () => RealSet} */
const vectors = (manifold, path) => () => [manifold, columns(path, /^[xyz]$/)];

/** @type {(path: string, size?: number) => () => RealSet} */
const shapes =
  (path, size = 2) =>
  () => {
    const specimens = columns(path, /^[xyz]\d/).map((row) => inRows(row, size));
    const count = Number(specimens[0]?.length);
    return [size === 2 ? ms.planarShapes(count) : ms.spatialShapes(count), specimens];
  };

/** @type {Record<string, () => RealSet>} */
export const realSets = {
  turtles: bearings("turtles_degrees", /θ/),
  pigeons: bearings("pigeons", /bearing/),
  swallows: bearings("swallows", /heading/),
  "two samples": bearings("two_samples_degrees", /θ/),
  wind: () => [ms.circle(), columns("angles/wind_radians.csv", /x/).flat()],
  "termite mounds": () => [
    ms.circle({ period: 180 }),
    columns("angles/termite_mounds.csv", /axis/).flat(),
  ],
  "arrival times": () => [
    ms.circle({ period: 24 }),
    sets
      .readCsv("angles/arrival_times.csv")
      .text("time")
      .map((time) => parseClockTime(time)),
  ],
  tim8: () => [torus, columns("dihedrals/tim8.csv", /phi|psi/)],
  isoleucine: () => [torus, columns("dihedrals/ile_chi.csv", /chi/)],
  mcmurdo: vectors(ms.sphere(2), "palaeomag/mcmurdo.csv"),
  osler: vectors(ms.sphere(2), "palaeomag/osler.csv"),
  earthquakes: vectors(ms.sphere(2), "earthquakes/earthquakes.csv"),
  laterites: () => [
    ms.sphere(2),
    columns("fisher/laterite_poles.csv", /lat|long/).map(([lat = 0, lon = 0]) =>
      fromLatLon(lat, lon),
    ),
  ],
  "depth normals"() {
    const { image, camera } = sets.depthScene("nyu");
    return [ms.sphere(2), rowsOf(ms.depthNormals(image, camera).normals)];
  },
  joints: vectors(ms.axes(2), "rock_orientations/joints.csv"),
  faults: vectors(ms.axes(2), "rock_orientations/crete_faults.csv"),
  structures: vectors(ms.axes(2), "rock_orientations/structures.csv"),
  drill: () => [ms.rotations({ as: "wxyz" }), columns("drill/drill.csv", /^q/)],
  poses() {
    const rows = toNumbers(readTable(sets.readBytes("poses/tum_original.txt")));
    const poses = rows.map((row) => [row.slice(1, 4), row.slice(4)]);
    return [ms.product(ms.euclidean(3), ms.rotations({ as: "xyzw" })), poses];
  },
  vectorcardiograms: () => [ms.stiefel(3, 2), sets.vectorcardiograms()],
  comets: () => [
    ms.stiefel(3, 2),
    sets.readFrames("comets/comets.csv", ["a1", "a2", "a3", "b1", "b2", "b3"]),
  ],
  gorillas: shapes("gorilla/gorilla.csv"),
  apes: shapes("landmarks/apes_chimp_orang.csv"),
  mice: shapes("landmarks/mice.csv"),
  rats: shapes("landmarks/rats.csv"),
  macaques: shapes("landmarks/macaques.csv", 3),
  "dipy tensors": () => [ms.spd(3), sets.diffusionTensors("dipy_64dir")],
  "nottingham tensors": () => [ms.spd(3), sets.diffusionTensors("nottingham_slice")],
  emg: () => [ms.spd(8), sets.emgCovariances()],
  "motor imagery": () => [ms.spd(22), sets.eegTrials("motor_imagery").trials],
  "evoked responses": () => [ms.spd(32, { metric: "log-euclidean" }), sets.eegTrials("erp").trials],
  connectomes: () => [ms.spd(28, { metric: "log-euclidean" }), sets.connectomes()],
  phylogeny: () => [ms.hyperbolic(10), rowsOf(readNpy(sets.readBytes("poincare/phylo_tree.npy")))],
  words: () => [ms.sphere(19), rowsOf(sets.glove20().vectors)],
  news: () => [ms.sphere(383), rowsOf(sets.sentenceEmbeddings("bbc").points)],
  wine: () => flat(sets.benchmarkSet("wine").points),
  "sleep bands": () => flat(sets.sleepNight("sc4001").points),
  "sleep features": () => flat(columns("sleep_timefeatures/sc4001.csv", /std|iqr|skew|kurt|mob/)),
  "sleep signal": () =>
    flat(inRows(Array.from(new Int16Array(sets.readBytes("sleep_raw/eeg_100hz.i16").buffer)), 100)),
  "jumping jacks": () => flat(columns("mocap/22_16.csv", /_\d/)),
  running: () => flat(columns("mocap_run/subject09_run.csv", /^f\d/)),
  "smart watch": () => flat(columns("basic_motions/basic_motions.csv", /^c\d/)),
  digits: () => flat(rowsOf(sets.mnistOnes())),
  silhouettes: () =>
    flat(inRows(Array.from(sets.readBytes("weizmann/frames_4015x40x32.u8")), 1280)),
};

/**
 * The tests get rows drawn without replacement, a third of them in one group. The region gets rows
 * drawn with replacement, and the truth is the mean of the whole set.
 * @param {string} name
 * @returns {import("./cells.mjs").Cell[]}
 */
export function realCells(name) {
  const [manifold, all] = /** @type {() => RealSet} */ (realSets[name])();
  const population = all.filter((_, row) => row % Math.ceil(all.length / MOST_ROWS) === 0);
  const rows = Math.min(population.length, manifold.dim > COSTLY_DIMENSION ? COSTLY_ROWS : ROWS);
  const random = seeded(`${name} ${FIRST_SEED}`);
  const shuffled = () => {
    const rest = [...population];
    return range(rows).map(() => rest.splice(random.whole(0, rest.length - 1), 1)[0]);
  };
  const groups = range(rows).map((row) => row < rows / 3);
  /** @type {(seed: number) => import("manifold-stats").DependenceOptions & { onProgress?: undefined }} */
  const settings = (seed) => ({ seed, permutations: 99, project: true });
  /** @type {(compare: typeof ms.compareMeans) => (seed: number) => Promise<import("./rates.mjs").Outcome>} */
  const byLabels = (compare) => async (seed) =>
    rejection(await compare(manifold, shuffled(), groups, settings(seed)));
  const truth = ms.frechetMean(manifold, population, { project: true }).point;
  const trials = {
    compareMeans: byLabels(ms.compareMeans),
    compareSpreads: byLabels(ms.compareSpreads),
    compareDistributions: byLabels(ms.compareDistributions),
    dependenceTest: async (/** @type {number} */ seed) =>
      rejection(
        await ms.dependenceTest(manifold, shuffled(), manifold, shuffled(), settings(seed)),
      ),
    async meanConfidence() {
      const points = range(rows).map(() => population[random.whole(0, population.length - 1)]);
      const region = await ms.meanConfidence(manifold, points, { project: true });
      return { isWrong: !region.contains(truth), isNoted: isNoted(region) };
    },
  };
  // A region has as many axes as dimensions, and with so few rows it would only be a ball.
  const shown = Object.entries(trials).filter(
    ([column]) => column !== "meanConfidence" || manifold.dim <= COSTLY_DIMENSION,
  );
  return shown.map(([column, trial]) => {
    const limit = column === "meanConfidence" ? LIMITS.region : LIMITS.test;
    const line = `${name}, ${manifold.name.replace(/\(\{.*?\}\)|, \{.*?\}/g, "")}, ${rows} rows`;
    return {
      method: "Real data",
      line,
      column,
      rows,
      limit,
      measure: () => measureRate(trial, limit),
    };
  });
}
