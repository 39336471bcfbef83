// The files that the recipes read, and that the site offers for a first try. Those made here are
// simulated, but for the words. The real ones are copied from www/data/recipes.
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
    const rows = [
      [352, 52, 18],
      [175, -49, 14],
    ].flatMap(([declination = 0, inclination = 0, count = 0], seed) =>
      ms
        .vonMisesFisher({ mean: fromDecInc(declination, inclination), kappa: 45 })
        .sample(count, { seed })
        .map((site) => [
          seed ? "reversed" : "normal",
          ...Object.values(toDecInc(site)).map((angle) => angle.toFixed(1)),
        ]),
    );
    return csv(
      "site,polarity,dec,inc",
      rows.map((row, index) => [`S${index + 1}`, ...row]),
    );
  },
  "motion.csv"(normal) {
    const turns = ms.rotations({ as: "wxyz" });
    const rest = turns.project([0.9, 0.1, -0.3, 0.3]);
    const basis = turns.tangentBasis(rest);
    const rows = range(300).map((tick) => {
      const steps = [0.5 * Math.sin(tick / 8), 0.1 * Math.sin(tick / 4), 0].map(
        (step) => step + 0.02 * normal(),
      );
      const tangent = range(4).map((at) =>
        steps.reduce((sum, step, axis) => sum + step * Number(basis[axis]?.[at]), 0),
      );
      const position = [tick / 100, 0.02 * normal(), 1 + 0.02 * normal()];
      return [
        tick / 50,
        ...position,
        ...turns.exp(rest, tangent).map((entry) => (tick % 70 < 50 ? entry : -entry)),
      ];
    });
    return csv("time,x,y,z,qw,qx,qy,qz", rows);
  },
  "eeg.csv"(normal) {
    const rows = range(60).flatMap((trial) => {
      const gains = range(2).map(
        (side) => Math.exp(0.12 * normal()) * (side === trial % 2 ? 6 : 9),
      );
      return range(100).map(() => {
        const [[left = 0, right = 0], common] = [
          gains.map((gain) => gain * normal()),
          8 * normal(),
        ];
        const channels = [left, (left + right) / 3, right, 0].map((own) =>
          (own + common + 3 * normal()).toFixed(1),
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
      const [turn, size, breadth] = [normal(), 10 + normal(), leaf % 2 ? 1.2 : 1];
      const places = outline.flatMap(([along = 0, across = 0]) => {
        const [x, y] = [along + 0.12 * normal(), breadth * across + 0.12 * normal()];
        return [x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
      });
      return [
        leaf % 2 ? "shade" : "sun",
        ...places.map((value) => (200 + size * value).toFixed(1)),
      ];
    });
    return csv(`habitat,${range(6).flatMap((at) => [`x${at + 1}`, `y${at + 1}`])}`, rows);
  },
  "skulls.csv"(normal) {
    const ages = [7, 14, 21, 30, 40, 60, 90, 150];
    const rows = range(18).flatMap((rat) => {
      const own = range(16).map(() => 8 * normal());
      return ages.map((days) => {
        // A round vault grows longer and flatter.
        const growth = Math.log(days / 7) / 3;
        const [length, height] = [380 * (1 + 0.7 * growth), 240 * (1 + 0.15 * growth)];
        const outline = range(8).flatMap((landmark) => [
          length * Math.cos((Math.PI * landmark) / 4),
          height * Math.sin((Math.PI * landmark) / 4),
        ]);
        const places = outline.map((value, at) => value + Number(own[at]) + 5 * normal());
        return [rat + 1, days, ...places.map(Math.round)];
      });
    });
    return csv(`rat,days,${range(8).flatMap((at) => [`x${at + 1}`, `y${at + 1}`])}`, rows);
  },
  "words.jsonl"() {
    const words = readFileSync(join(projectRoot, "www/data/words.txt"), "utf8").split(/\r?\n/);
    const { data } = readNpy(readFileSync(join(projectRoot, "www/data/word-vectors.npy")));
    const rows = range(2000).map((at) => 1000 + at);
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
  for (const [name, make] of Object.entries(SAMPLES))
    writeFileSync(join(folder, name), `${make(randomNormal.source(randomLcg(0.5))())}\n`);
}
