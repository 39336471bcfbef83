// The real data sets that tests, benchmarks and experiments read. None is part of the project.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { decode } from "fast-png";
import { readNpy, readTable } from "manifold-stats/io";
import { projectRoot } from "./shell.mjs";

const dataRoot = resolve(projectRoot, process.env.MANIFOLD_STATS_DATA ?? "../shared/data");
export const hasData = existsSync(join(dataRoot, "straub_synthetic"));
export const missingDataNote =
  "the data sets were not found; name their folder in MANIFOLD_STATS_DATA";

/** @type {(path: string) => string} */
export const dataPath = (path) => join(dataRoot, path);

/**
 * @param {string} path
 * @returns {Uint8Array<ArrayBuffer>}
 */
export function readBytes(path) {
  return new Uint8Array(readFileSync(dataPath(path)));
}

/**
 * Reads one of the clean CSV files, which have a header and no quoting.
 * @param {string} path
 */
export function readCsv(path) {
  const lines = new TextDecoder().decode(readBytes(path)).trim().split(/\r?\n/);
  const [columns = [], ...rows] = lines.map((line) => line.split(","));
  return {
    columns,
    /** @type {(name: string) => string[]} */
    text: (name) => rows.map((row) => String(row[columns.indexOf(name)])),
    /** @type {(...names: string[]) => number[][]} */
    numbers: (...names) =>
      rows.map((row) => names.map((name) => Number(row[columns.indexOf(name)]))),
  };
}

export function sphere30() {
  const table = readCsv("straub_synthetic/sphere30.csv");
  return { points: table.numbers("x", "y", "z"), labels: table.text("label") };
}

export function glove20() {
  const words = new TextDecoder().decode(readBytes("glove20/words.txt")).trim().split("\n");
  const data = new Float32Array(readBytes("glove20/vectors_40000x20.f32").buffer);
  return { words, vectors: { data, shape: [words.length, 20] } };
}

export const depthScenes = ["nyu", "tum", "mit_hallway", "room"];

/** The prior of Straub et al. for surface normals. */
export const depthPrior = { spread: (12 * Math.PI) / 180, strength: 10_000 };

/** @param {string} name */
export function depthScene(name) {
  const cameras = readCsv("depth/cameras.csv");
  const row = cameras.text("scene").indexOf(name);
  const [fx = 0, fy = 0, cx = 0, cy = 0] = cameras.numbers("fx", "fy", "cx", "cy")[row] ?? [];
  return { image: decode(readBytes(`depth/${name}_depth.png`)), camera: { fx, fy, cx, cy } };
}

/** @param {string} name */
export function shapes2d(name) {
  const table = readCsv(`shapes2d/${name}.csv`);
  return { points: table.numbers("x", "y"), labels: table.text("label") };
}

/**
 * @typedef {object} BenchmarkSet
 * @property {string} name
 * @property {string} kind "convex", "non-convex" or "real".
 * @property {"development" | "held-out"} half Defaults may be tuned on the first only.
 * @property {Record<string, number>} scores The recorded adjusted Rand index of each method run.
 */

/**
 * The public clustering benchmarks, sorted by name in code-unit order, which no locale changes.
 * Within each kind, the sets alternate between the development half and the held-out half.
 * @returns {BenchmarkSet[]}
 */
export function benchmarkSets() {
  const index = readCsv("benchmarks/index.csv");
  const methods = index.columns.filter((column) => column !== "set" && column !== "kind");
  const sets = index.text("set").map((name, row) => {
    const recorded = methods.filter((method) => index.text(method)[row] !== "");
    const scores = recorded.map((method) => [method, Number(index.text(method)[row])]);
    return { name, kind: String(index.text("kind")[row]), scores: Object.fromEntries(scores) };
  });
  sets.sort((a, b) => (a.name < b.name ? -1 : 1));
  return sets.map((set) => {
    const position = sets.filter(({ kind }) => kind === set.kind).indexOf(set);
    return { ...set, half: position % 2 === 0 ? "development" : "held-out" };
  });
}

/**
 * @param {string} name
 * @returns {{ points: number[][], labels: number[] }} Label 0 is noise.
 */
export function benchmarkSet(name) {
  const table = readCsv(`benchmarks/${name}.csv`);
  const features = table.columns.filter((column) => column !== "label");
  return { points: table.numbers(...features), labels: table.text("label").map(Number) };
}

export function mnistOnes() {
  const data = Float32Array.from(readBytes("mnist/digit1_500x28x28.u8"), (value) => value / 255);
  return { data, shape: [500, 784] };
}

export const sleepNights = ["sc4001", "sc4012", "sc4021", "sc4042", "sc4062", "sc4071"];

/**
 * The log power in five bands of the frontal electrode, for each 30 s of a recording.
 * @param {string} name
 */
export function sleepNight(name) {
  const table = readCsv(`sleep_bandpower/${name}.csv`);
  const powers = table.numbers(...table.columns.filter((column) => column.startsWith("fpz_")));
  return { points: powers.map((row) => row.map(Math.log)), labels: table.text("class") };
}

/**
 * Symmetric matrices from columns that hold their upper triangles, row by row.
 * @param {string} path
 * @param {RegExp} pattern Matches those columns.
 * @param {number} size
 * @param {number} [diagonal] The diagonal's value, if the file leaves it out.
 * @returns {number[][][]}
 */
function readSymmetric(path, pattern, size, diagonal) {
  const table = readCsv(path);
  const skipped = diagonal === undefined ? 0 : 1;
  const indices = Array.from({ length: size }, (_, index) => index);
  /** @type {(i: number, j: number) => number} Where entry (i, j), with i ≤ j, is in a row. */
  const packedIndex = (i, j) => i * (size - skipped) - (i * (i - 1)) / 2 + j - i - skipped;
  return table
    .numbers(...table.columns.filter((column) => pattern.test(column)))
    .map((row) =>
      indices.map((i) =>
        indices.map((j) =>
          Number(i === j && skipped ? diagonal : row[packedIndex(Math.min(i, j), Math.max(i, j))]),
        ),
      ),
    );
}

/** @type {(name: string) => number[][][]} */
export const diffusionTensors = (name) => readSymmetric(`dti/${name}.csv`, /^d[xyz]{2}$/, 3);
export const emgCovariances = () => readSymmetric("emg_cov/emg_cov.csv", /^c\d\d$/, 8);
export const connectomes = () => readSymmetric("connectomes/connectomes.csv", /^r\d+_/, 28, 1);

/**
 * 3×2 frames from six columns: the first vector, then the second.
 * @param {string} path
 * @param {string[]} columns
 * @returns {number[][][]}
 */
export function readFrames(path, columns) {
  return readCsv(path)
    .numbers(...columns)
    .map((row) => [0, 1, 2].map((i) => [Number(row[i]), Number(row[i + 3])]));
}

/**
 * The covariance of each trial, and a table of their labels.
 * @param {"motor_imagery" | "erp"} name
 */
export function eegTrials(name) {
  const { data, shape } = readNpy(readBytes(`eeg_cov/${name}.npy`));
  const [count = 0, size = 0] = shape;
  /** @type {(index: number) => number[]} */
  const row = (index) => Array.from(data.subarray(index * size, (index + 1) * size));
  const trials = Array.from({ length: count }, (_, trial) =>
    Array.from({ length: size }, (_, i) => row(trial * size + i)),
  );
  return { trials, table: readCsv(`eeg_cov/${name}.csv`) };
}

/** @param {string} name */
export function sentenceEmbeddings(name) {
  const { data, shape } = readNpy(readBytes(`embeddings/${name}.npy`));
  // Two encoders share the texts of bbc.
  const labelled = name === "bbc_wordllama" ? "bbc" : name;
  const { columns, rows } = readTable(readBytes(`embeddings/${labelled}.csv`));
  const labels = rows.map((row) => String(row[columns.indexOf("label")]));
  const texts = rows.map((row) => String(row[columns.indexOf("text")] ?? ""));
  return { points: { data: Float32Array.from(data), shape: [...shape] }, labels, texts };
}

/** The frames that were recorded with the Frank lead system. */
export function vectorcardiograms() {
  const systems = readCsv("vcg/vcg_frames.csv").text("system");
  return readFrames("vcg/vcg_frames.csv", ["qx", "qy", "qz", "px", "py", "pz"]).filter((_, row) =>
    /^f/i.test(String(systems[row])),
  );
}
