// A map of the rows. The finest clusters are discs, which are drawn together as their means are
// alike. In its disc, a row leans toward the neighbouring discs that it is most like.
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import { type EmbeddingClusters, pca } from "manifold-stats";
import { cosine, groupsOf, ranked, rowOf, type Vectors } from "./vectors";

const NEIGHBOURS = 8;
const LINKS = 4;
/** The radius of a disc of the average size. */
const RADIUS = 10;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

interface Disc {
  x: number;
  y: number;
  radius: number;
  cluster: number;
  rows: number[];
  neighbours: number[];
}

function settle(discs: Disc[]): void {
  const links = discs.flatMap((source) => {
    const nearest = source.neighbours.slice(0, LINKS).map((other) => discs[other] as Disc);
    const siblings = discs.filter((other) => other.cluster === source.cluster && other !== source);
    const pull = 0.6 / siblings.length;
    return [
      ...nearest.map((target, rank) => ({
        source,
        target,
        pull: (target.cluster === source.cluster ? 0.2 : 0.03) / (rank + 1),
      })),
      ...siblings.map((target) => ({ source, target, pull })),
    ];
  });
  const springs = forceLink<Disc, (typeof links)[number]>(links)
    .distance(({ source, target }) => 0.8 * (source.radius + target.radius))
    .strength(({ pull }) => pull);
  const simulation = forceSimulation(discs)
    .stop()
    .force("links", springs)
    .force("spread", forceManyBody().strength(-14))
    .force("x", forceX().strength(0.015))
    .force("y", forceY().strength(0.04))
    .tick(120);
  // Discs pass through each other at first, so that every cluster can gather.
  simulation
    .force(
      "room",
      forceCollide<Disc>(({ radius }) => 0.8 * radius),
    )
    .alpha(0.3)
    .tick(180);
}

/** Each row's x then y, from −1 to 1. */
export function layOut(vectors: Vectors, { levels, labels }: EmbeddingClusters): Float32Array {
  const finest = levels.at(-1) ?? { k: 1, labels };
  const { members, means } = groupsOf(vectors, finest.labels, finest.k);
  const scores = finest.k > 2 ? pca(means, { components: 2 }).transform(means) : [];
  const reach = (RADIUS * Math.sqrt(finest.k)) / (Math.max(...scores.flat().map(Math.abs)) || 1);
  const discs = members.map((rows, index): Disc => {
    const [x = index, y = 0] = scores[index]?.map((score) => reach * score) ?? [];
    const others = [...members.keys()].filter((other) => other !== index);
    return {
      x,
      y,
      radius: RADIUS * Math.sqrt((rows.length * finest.k) / labels.length),
      cluster: labels[rows[0] ?? 0] ?? 0,
      rows,
      neighbours: ranked(means, others, rowOf(means, index))
        .slice(0, NEIGHBOURS)
        .map(({ row }) => row),
    };
  });
  settle(discs);

  const places = new Float32Array(2 * labels.length);
  for (const [index, { x, y, radius, rows, neighbours }] of discs.entries()) {
    const leanings = rows.map((): [number, number] => [0, 0]);
    for (const [rank, other] of [...neighbours, index].entries()) {
      const toward = discs[other] as Disc;
      // A share of each pull goes off at an angle of its own, lest neighbours in one line flatten the disc.
      const angles = [Math.atan2(toward.y - y, toward.x - x), GOLDEN_ANGLE * rank];
      const [across, down] = [Math.cos, Math.sin].map(
        (part) => part(Number(angles[0])) + 1.5 * part(Number(angles[1])),
      ) as [number, number];
      const alike = rows.map((row) => cosine(rowOf(vectors, row), rowOf(means, other)));
      const usual = alike.reduce((sum, own) => sum + own) / rows.length;
      for (const [at, leaning] of leanings.entries()) {
        leaning[0] += across * (Number(alike[at]) - usual);
        leaning[1] += down * (Number(alike[at]) - usual);
      }
    }
    const spreads = [0, 1].map(
      (axis) =>
        Math.sqrt(leanings.reduce((sum, own) => sum + Number(own[axis]) ** 2, 0) / rows.length) ||
        1,
    );
    for (const [at, row] of rows.entries())
      places.set(
        [x, y].map(
          (center, axis) =>
            center + (0.5 * radius * Number(leanings[at]?.[axis])) / Number(spreads[axis]),
        ),
        2 * row,
      );
  }
  const furthest = places.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  return places.map((value) => value / furthest);
}
