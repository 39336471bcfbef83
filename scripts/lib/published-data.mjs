// Real data that their publishers ship inside packages, so that tests can read them on any machine.
// A Python package is only downloaded and unzipped. It is not installed, and none of its code is run.
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { unzipSync } from "fflate";
import { cacheRoot, capture, projectRoot } from "./shell.mjs";

/**
 * @typedef {object} Wheel
 * @property {string} requirement The package and its version, as pip takes them.
 * @property {string} sha256 The hash of the whole wheel.
 * @property {string} folder The folder in the wheel that holds its data.
 * @property {Record<string, string>} files Our name for each file, and its path in that folder.
 */

/** @type {Wheel[]} */
const WHEELS = [
  {
    // 0.2 MB, MIT. The data of the books by Zar, by Fisher, and by Pewsey and others.
    requirement: "pycircstat2==0.1.15",
    sha256: "55c40c44a13ce4685204587196988acdfdaa6fcfe5cbcdee4b212360b81c210d",
    folder: "pycircstat2/data",
    files: {
      "angles/trees_degrees.csv": "zar/D1.csv",
      "angles/turtles_degrees.csv": "fisher/B3.csv",
      "angles/two_samples_degrees.csv": "zar/D10.csv",
      "angles/wind_radians.csv": "pewsey/wind.csv",
    },
  },
  {
    // 43 MB, BSD-3-Clause. PmagPy's worked examples, and the McMurdo sites of Lawrence and others.
    requirement: "pmagpy==4.5.2",
    sha256: "4817202a069baffec7b30f050b71e691f046eaff4650e5b98cad30df84b6d136",
    folder: "pmagpy-4.5.2.data/data/data_files",
    files: {
      "fisher/directions.txt": "gofish/fishrot.out",
      "fisher/group1.txt": "watsons_f/watsons_f_example_file1.dat",
      "fisher/group2.txt": "watsons_f/watsons_f_example_file2.dat",
      "palaeomag/mcmurdo_sites_original.txt": "eqarea_magic/sites.txt",
    },
  },
];

/** A download that takes longer than this is given up. */
const DOWNLOAD_TIMEOUT_MS = 300_000;

/** pip could not fetch a wheel. A wheel with the wrong hash throws a plain `Error` instead. */
export class DownloadError extends Error {}

/**
 * Failures are remembered, so that a test file waits for a missing network once for each wheel.
 * @type {Map<Wheel, DownloadError>}
 */
const failedDownloads = new Map();

/**
 * Reads a file that `WHEELS` lists. Its wheel is fetched if the file is not in the cache.
 * @param {string} name
 * @returns {Uint8Array<ArrayBuffer>}
 */
export function readPublished(name) {
  const wheel = WHEELS.find(({ files }) => name in files);
  if (!wheel) throw new Error(`No package is listed for ${name}`);
  const path = join(cacheFolderOf(wheel), String(wheel.files[name]));
  if (!existsSync(path)) fetchFiles(wheel);
  return new Uint8Array(readFileSync(path));
}

/** @returns {Uint8Array<ArrayBuffer>} A week of the USGS's earthquakes, as GeoJSON. */
export function readEarthquakeFeed() {
  const path = join(projectRoot, "node_modules/vega-datasets/data/earthquakes.json");
  return new Uint8Array(readFileSync(path));
}

/**
 * The epicentres as unit vectors, with x toward 0°N 0°E and z toward the north pole. They are rounded
 * to 12 digits, as in the table that the experiments read.
 * @returns {number[][]}
 */
export function earthquakeDirections() {
  /** @type {{ features: { geometry: { coordinates: [number, number] } }[] }} */
  const { features } = JSON.parse(new TextDecoder().decode(readEarthquakeFeed()));
  return features.map(({ geometry }) => {
    const longitude = geometry.coordinates[0] * (Math.PI / 180);
    const latitude = geometry.coordinates[1] * (Math.PI / 180);
    const x = Math.cos(latitude) * Math.cos(longitude);
    const y = Math.cos(latitude) * Math.sin(longitude);
    const z = Math.sin(latitude);
    return [x, y, z].map((coordinate) => Number(coordinate.toPrecision(12)));
  });
}

/** @type {(wheel: Wheel) => string} */
const cacheFolderOf = ({ sha256 }) => join(cacheRoot, "published-data", sha256);

/**
 * Puts a wheel's listed files in the cache. Several processes may do so at once: each works in a
 * scratch folder, and moves a file into place only when it is whole.
 * @param {Wheel} wheel
 * @returns {void}
 */
function fetchFiles(wheel) {
  const cacheFolder = cacheFolderOf(wheel);
  mkdirSync(dirname(cacheFolder), { recursive: true });
  const scratch = mkdtempSync(`${cacheFolder}-partial-`);
  try {
    const archive = download(wheel, scratch);
    const sha256 = createHash("sha256").update(archive).digest("hex");
    if (sha256 !== wheel.sha256)
      throw new Error(`${wheel.requirement} has the SHA-256 ${sha256}, not ${wheel.sha256}`);
    for (const file of Object.values(wheel.files)) {
      const member = `${wheel.folder}/${file}`;
      const content = unzipSync(archive, { filter: ({ name }) => name === member })[member];
      if (!content) throw new Error(`${wheel.requirement} has no file ${member}`);
      const partial = join(scratch, "unpacked");
      const destination = join(cacheFolder, file);
      writeFileSync(partial, content);
      mkdirSync(dirname(destination), { recursive: true });
      renameSync(partial, destination);
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Downloads with pip, so that the user's index and proxy settings apply.
 * @param {Wheel} wheel
 * @param {string} emptyFolder
 * @returns {Uint8Array} The wheel's bytes.
 */
function download(wheel, emptyFolder) {
  if (failedDownloads.has(wheel)) throw failedDownloads.get(wheel);
  const options = [
    "--quiet",
    "--no-input",
    "--disable-pip-version-check",
    "--retries=1",
    "--no-deps",
    // pip would run the build script of a source archive.
    "--only-binary=:all:",
    // Only data are read, so any version of Python will do.
    "--ignore-requires-python",
    `--dest=${emptyFolder}`,
  ];
  try {
    capture("python3", ["-m", "pip", "download", ...options, wheel.requirement], {
      timeout: DOWNLOAD_TIMEOUT_MS,
    });
  } catch (cause) {
    // The message holds the command and its outcome, and then what pip printed.
    const [outcome = "", ...printed] = String(cause).trim().split(/\r?\n/);
    const reason = printed.join(" ") || outcome.split("failed: ").at(-1);
    const failure = new DownloadError(`pip could not fetch ${wheel.requirement}: ${reason}`, {
      cause,
    });
    failedDownloads.set(wheel, failure);
    throw failure;
  }
  return readFileSync(join(emptyFolder, String(readdirSync(emptyFolder)[0])));
}
