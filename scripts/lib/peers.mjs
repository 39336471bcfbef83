// The Python libraries that benchmarks and fixtures compare against. Tests never install them.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cacheRoot, capture, run } from "./shell.mjs";

const requirements = [
  "numpy>=2,<2.3",
  "geomstats==2.8.0",
  "pyriemann==0.12",
  "scipy",
  "scikit-learn",
  "faiss-cpu",
  "dcor",
  "pmagpy",
  "pycircstat2",
  "pandas",
  "openpyxl",
  "pyarrow",
  "tabulate",
  "plyfile",
  "mplstereonet==0.6.3",
  "windrose==2.0.0",
];

/** @returns {string} A Python that has the peers, installed on first use. */
export function peerPython() {
  const home = join(cacheRoot, "peers");
  const python = join(home, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
  const stamp = join(home, "requirements.txt");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== requirements.join("\n")) {
    console.log(`Installing the Python peers into ${home}`);
    run("python3", ["-m", "venv", home]);
    run(python, ["-m", "pip", "install", "--quiet", ...requirements]);
    writeFileSync(stamp, requirements.join("\n"));
  }
  return python;
}

/**
 * Runs a function of benches/peers.py on one thread.
 * @param {string} name
 * @param {object} input Its keyword arguments. Typed arrays become lists.
 * @returns {Record<string, number>}
 */
export function runPeer(name, input) {
  // A forced OpenBLAS kernel would slow the peers down.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...inherited } = process.env;
  const env = { ...inherited, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  const json = JSON.stringify(input, (_, value) =>
    value instanceof Float64Array || value instanceof Float32Array ? Array.from(value) : value,
  );
  return JSON.parse(capture(peerPython(), ["benches/peers.py", name], { input: json, env }));
}
