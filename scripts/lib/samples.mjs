// The files that the recipes read, and that the site offers for a first try. The files made here
// are simulated, except for the word vectors. The other real ones are copied from www/data/recipes.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { randomLcg, randomNormal } from "d3-random";
import * as ms from "manifold-stats";
import { fromDecInc, readNpy, toDecInc } from "manifold-stats/io";
import { joints } from "../../synthetic/directions.js";
import { projectRoot } from "./shell.mjs";

/** @type {(count: number) => number[]} */
const range = (count) => Array.from({ length: count }, (_, index) => index);

/** @type {(header: string, rows: (string | number)[][]) => string} */
const csv = (header, rows) =>
  [
    header,
    ...rows.map((row) =>
      row.map((cell) => (typeof cell === "number" ? Number(cell.toFixed(4)) : cell)),
    ),
  ].join("\n");

/** @type {(count: number) => string} The header x1,y1,x2,y2 and so on. */
const landmarkColumns = (count) =>
  range(count)
    .flatMap((index) => [`x${index + 1}`, `y${index + 1}`])
    .join();

/** @type {Record<string, (normal: () => number) => string>} */
const SAMPLES = {
  "joints.csv"() {
    const rows = joints(1).rows.map((row, index) => [
      `J${index + 1}`,
      index % 2 ? "quarry" : "road cut",
      ...row,
    ]);
    return csv("id,outcrop,dip,dip direction", rows);
  },
  "wind.csv"(normal) {
    const rows = range(480).map((hour) => {
      const isDay = hour % 24 >= 9 && hour % 24 < 19;
      const direction = Math.round((isDay ? 235 + 22 * normal() : 365 + 28 * normal()) / 10) * 10;
      const time = new Date(Date.UTC(2024, 5, 1, hour))
        .toISOString()
        .slice(0, 16)
        .replace("T", " ");
      return [
        time,
        isDay ? "day" : "night",
        direction % 360,
        Math.abs((isDay ? 6 : 3) + normal()).toFixed(1),
      ];
    });
    return csv("time,period,direction,speed", rows);
  },
  "sites.csv"() {
    const groups = [
      { polarity: "normal", declination: 352, inclination: 52, count: 18 },
      { polarity: "reversed", declination: 175, inclination: -49, count: 14 },
    ];
    const rows = groups.flatMap(({ polarity, declination, inclination, count }, seed) => {
      const mean = fromDecInc(declination, inclination);
      const sites = ms.vonMisesFisher({ mean, kappa: 45 }).sample(count, { seed });
      return sites.map((site) => [
        polarity,
        ...Object.values(toDecInc(site)).map((angle) => angle.toFixed(1)),
      ]);
    });
    return csv(
      "site,polarity,dec,inc",
      rows.map((row, index) => [`S${index + 1}`, ...row]),
    );
  },
  "motion.csv"(normal) {
    const rotations = ms.rotations({ as: "wxyz" });
    const rest = rotations.project([0.9, 0.1, -0.3, 0.3]);
    const basis = rotations.tangentBasis(rest);
    const rows = range(300).map((tick) => {
      const signal = [0.5 * Math.sin(tick / 8), 0.1 * Math.sin(tick / 4), 0];
      const coordinates = signal.map((value) => value + 0.02 * normal());
      const tangent = range(4).map((entry) =>
        coordinates.reduce((sum, value, axis) => sum + value * Number(basis[axis]?.[entry]), 0),
      );
      const position = [tick / 100, 0.02 * normal(), 1 + 0.02 * normal()];
      // q and −q are the same rotation, and the file has runs of both.
      const sign = tick % 70 < 50 ? 1 : -1;
      const quaternion = rotations.exp(rest, tangent).map((entry) => sign * entry);
      return [tick / 50, ...position, ...quaternion];
    });
    return csv("time,x,y,z,qw,qx,qy,qz", rows);
  },
  "eeg.csv"(normal) {
    const rows = range(60).flatMap((trial) => {
      const gains = range(2).map(
        (side) => Math.exp(0.12 * normal()) * (side === trial % 2 ? 6 : 9),
      );
      return range(100).map(() => {
        const [left = 0, right = 0] = gains.map((gain) => gain * normal());
        const common = 8 * normal();
        const channels = [left, (left + right) / 3, right, 0].map((signal) =>
          (signal + common + 3 * normal()).toFixed(1),
        );
        return [trial, trial % 2 ? "left" : "right", ...channels];
      });
    });
    return csv("trial,hand,C3,Cz,C4,Pz", rows);
  },
  "landmarks.csv"(normal) {
    const outline = [
      [0, 0],
      [3, -1.2],
      [7, -1.3],
      [10, 0],
      [7, 1.5],
      [3, 1.6],
    ];
    const rows = range(40).map((leaf) => {
      const angle = normal();
      const size = 10 + normal();
      const breadth = leaf % 2 ? 1.2 : 1;
      const coordinates = outline.flatMap(([along = 0, across = 0]) => {
        const x = along + 0.12 * normal();
        const y = breadth * across + 0.12 * normal();
        return [
          x * Math.cos(angle) - y * Math.sin(angle),
          x * Math.sin(angle) + y * Math.cos(angle),
        ];
      });
      return [
        leaf % 2 ? "shade" : "sun",
        ...coordinates.map((value) => (200 + size * value).toFixed(1)),
      ];
    });
    return csv(`habitat,${landmarkColumns(6)}`, rows);
  },
  "skulls.csv"(normal) {
    const ages = [7, 14, 21, 30, 40, 60, 90, 150];
    const rows = range(18).flatMap((rat) => {
      const ratEffect = range(16).map(() => 8 * normal());
      return ages.map((days) => {
        // The vault of the skull grows longer and flatter with age.
        const growth = Math.log(days / 7) / 3;
        const length = 380 * (1 + 0.7 * growth);
        const height = 240 * (1 + 0.15 * growth);
        const outline = range(8).flatMap((landmark) => [
          length * Math.cos((Math.PI * landmark) / 4),
          height * Math.sin((Math.PI * landmark) / 4),
        ]);
        const coordinates = outline.map(
          (value, index) => value + Number(ratEffect[index]) + 5 * normal(),
        );
        return [rat + 1, days, ...coordinates.map(Math.round)];
      });
    });
    return csv(`rat,days,${landmarkColumns(8)}`, rows);
  },
  "words.jsonl"() {
    const words = readFileSync(join(projectRoot, "www/data/words.txt"), "utf8").split(/\r?\n/);
    const { data } = readNpy(readFileSync(join(projectRoot, "www/data/word-vectors.npy")));
    const rows = range(2000).map((offset) => 1000 + offset);
    return rows
      .map((row) =>
        JSON.stringify({
          text: words[row],
          embedding: [...data.subarray(50 * row, 50 * row + 50)],
        }),
      )
      .join("\n");
  },
};

/**
 * @param {string} folder
 * @returns {Promise<void>}
 */
export async function writeSamples(folder) {
  await ms.init();
  mkdirSync(folder, { recursive: true });
  cpSync(join(projectRoot, "www/data/recipes"), folder, { recursive: true });
  for (const [name, make] of Object.entries(SAMPLES)) {
    // Each file starts from the same seed, so that none depends on the others.
    const normal = randomNormal.source(randomLcg(0.5))();
    writeFileSync(join(folder, name), `${make(normal)}\n`);
  }
}
