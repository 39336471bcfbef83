// For each kind of data, a file whose truth is known: two sites that differ, and a drift with age.
import { randomLcg, randomNormal } from "d3-random";
import { fromEulerAngles, toQuaternion } from "manifold-stats/io";

/** @type {(count: number) => number[]} */
const range = (count) => Array.from({ length: count }, (_, index) => index);

const HEXAGON = range(6).map((at) => [2 * Math.cos(at), Math.sin(at)]);

/**
 * Each gives a row's cells from `site`, 0 or 1, `age`, from −1 to 1, and a source of noise.
 * @type {Record<string, { header: string | string[], cells(site: number, age: number, normal: () => number): number[] }>}
 */
const KINDS = {
  angles: {
    header: "wind direction",
    cells: (site, age, normal) => [(350 + 90 * site + 12 * age + 8 * normal()) % 360],
  },
  directions: {
    header: "dip,dip direction",
    cells: (site, age, normal) => [30 + 35 * site + 3 * normal(), 120 + 6 * age + 5 * normal()],
  },
  places: {
    header: "latitude,longitude",
    cells: (site, age, normal) => [46 + 0.4 * age + 0.3 * normal(), 7 + 4 * site + 0.3 * normal()],
  },
  rotations: {
    header: "qw,qx,qy,qz",
    cells: (site, age, normal) =>
      toQuaternion(
        fromEulerAngles([50 * site + 4 * normal(), 5 * age + 4 * normal(), 4 * normal()], "ZYX"),
      ),
  },
  landmarks: {
    header: range(6).flatMap((at) => [`x${at + 1}`, `y${at + 1}`]),
    cells(site, age, normal) {
      const turn = normal();
      return HEXAGON.flatMap(([along = 0, across = 0], at) => {
        const x = along + (at === 0 ? 0.08 * age : 0) + 0.04 * normal();
        const y = across * (1 + 0.5 * site) + 0.04 * normal();
        return [
          50 + x * Math.cos(turn) - y * Math.sin(turn),
          x * Math.sin(turn) + y * Math.cos(turn),
        ];
      });
    },
  },
  covariances: {
    header: "dxx,dxy,dxz,dyy,dyz,dzz",
    cells(site, age, normal) {
      const [xx = 1, yy = 1, zz = 1] = [1.2 * site, 0.15 * age, 0].map((log) =>
        Math.exp(log + 0.1 * normal()),
      );
      return [xx, 0.05 * normal(), 0.05 * normal(), yy, 0.05 * normal(), zz];
    },
  },
  embeddings: {
    header: range(32).map((at) => `emb_${at}`),
    cells: (site, age, normal) =>
      range(32).map(
        (at) =>
          0.7 * Math.sin((7 + 4 * site) * at * at + site) +
          (at === 3 ? 0.5 * age : 0) +
          0.3 * normal(),
      ),
  },
  tables: {
    header: "length,mass",
    cells: (site, age, normal) => [
      40 + 12 * site + 1.5 * normal(),
      4000 + 250 * age + 200 * normal(),
    ],
  },
};

export const kindNames = Object.keys(KINDS);

/**
 * Two thirds of the rows are at the first site. Each animal has five rows, 60 days apart.
 * @param {string} kind
 * @returns {string} As CSV.
 */
export function fileOfKind(kind, { rows = 240, sites = ["north", "south"] } = {}) {
  const { header, cells } = /** @type {(typeof KINDS)[string]} */ (KINDS[kind]);
  const normal = randomNormal.source(randomLcg(0.5))();
  const lines = range(rows).map((row) => {
    const animal = row % (rows / 5);
    const site = Number(animal % 3 === 2);
    const day = 60 * Math.floor(row / (rows / 5)) + ((7 * animal) % 60);
    const date = new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
    const numbers = cells(site, day / 150 - 1, normal).map((value) => value.toFixed(4));
    return [`secret ${row}`, sites[site], `a${animal}`, date, ...numbers];
  });
  return [`note,site,animal,date,${header}`, ...lines].join("\n");
}
