// From fitted models to something to draw.
import { type Gmm, type Land, pca, type Vector } from "manifold-stats";
import { extent } from "../shell/extent";
import { type Bounds, type Fit, GRID } from "./settings";

const GEODESICS = 40;

export interface Stage {
  points: Vector[];
  bounds: Bounds;
  flatten(points: Vector[]): Vector[];
  isPlane: boolean;
}

export function stageOf(points: Vector[], fixedBounds?: Bounds): Stage {
  const width = points[0]?.length ?? 0;
  const axes = width > 2 && points.length > 1 ? pca(points, { components: 2 }) : undefined;
  const flatten = (some: Vector[]): Vector[] =>
    axes?.transform(some) ?? some.map(([x = 0, y = 0]) => [x, y]);
  const flat = flatten(points);
  const [[left, right], [bottom, top]] = [
    extent(flat.map(([x = 0]) => x)),
    extent(flat.map(([, y = 0]) => y)),
  ];
  const half = 0.68 * Math.max(right - left, ((top - bottom) * 4) / 3);
  const [x, y] = [(left + right) / 2, (bottom + top) / 2];
  const bounds = fixedBounds ?? [x - half, y - 0.75 * half, x + half, y + 0.75 * half];
  return { points, bounds, flatten, isPlane: width === 2 };
}

function lattice([left, bottom, right, top]: Bounds): Vector[] {
  const { columns, rows } = GRID;
  return Array.from({ length: columns * rows }, (_, index) => [
    left + ((right - left) * (index % columns)) / (columns - 1),
    bottom + ((top - bottom) * Math.floor(index / columns)) / (rows - 1),
  ]);
}

/** A LAND's likelihood leaves out background noise, which the Gaussians must fit. */
export function meanLogDensity(model: Land | Gmm, points: Vector[]): number {
  const total =
    "background" in model
      ? model.logDensity(points).reduce((sum, value) => sum + value)
      : model.logLikelihood;
  return total / points.length;
}

export function pictureOf(stage: Stage, model: Land | Gmm, panel: Fit["panel"]): Fit {
  const { bounds, points, isPlane } = stage;
  const land = "sigma" in model ? model : undefined;
  const grid = { x: [bounds[0], bounds[2]], y: [bounds[1], bounds[3]], ...GRID } as const;
  const logDensities = isPlane
    ? (land?.logDensityGrid(grid) ?? model.logDensity(lattice(bounds)))
    : undefined;
  const means = model.components.map(({ mean }) => mean);
  const stride = Math.ceil(points.length / (isPlane ? GEODESICS : 10));
  const ends = land && panel === 0 ? points.filter((_, row) => row % stride === 0) : [];
  const geodesics = (ends.length > 0 ? model.responsibilities(ends) : []).flatMap((shares, row) =>
    shares.flatMap((responsibility, label) => {
      const curve =
        responsibility > 0.05 &&
        land?.manifold.curve(means[label] ?? [], ends[row] ?? [], { count: 40 });
      return curve ? { points: stage.flatten(curve), label, responsibility } : [];
    }),
  );
  return {
    kind: "fit",
    panel,
    caption: `log density ${meanLogDensity(model, points).toFixed(2)} · BIC ${model.bic.toFixed(0)}`,
    labels: model.labels,
    means: stage.flatten(means),
    logDensities,
    geodesics,
    background:
      isPlane && panel === 0 ? land?.manifold.logVolumeElement(lattice(bounds)) : undefined,
  };
}
