// From fitted models to something to draw.
import { type Gmm, type Land, pca, type Vector } from "manifold-stats";
import { extent } from "../shell/extent";
import { type Bounds, type Fit, GRID } from "./settings";

/** About so many rows get a geodesic from their mean. */
const GEODESICS_IN_PLANE = 40;
const GEODESICS_PROJECTED = 10;
/** A row gets a geodesic from each component whose responsibility for it is more than this. */
const LEAST_RESPONSIBILITY = 0.05;
const POINTS_PER_GEODESIC = 40;

/** The data, and how it is put into the picture's plane. */
export interface Stage {
  points: Vector[];
  bounds: Bounds;
  flatten(points: Vector[]): Vector[];
  isPlane: boolean;
}

export function stageOf(points: Vector[], fixedBounds?: Bounds): Stage {
  const width = points[0]?.length ?? 0;
  const axes = width > 2 && points.length > 1 ? pca(points, { components: 2 }) : undefined;
  const flatten = (vectors: Vector[]): Vector[] =>
    axes?.transform(vectors) ?? vectors.map(([x = 0, y = 0]) => [x, y]);
  const flat = flatten(points);
  const [left, right] = extent(flat.map(([x = 0]) => x));
  const [bottom, top] = extent(flat.map(([, y = 0]) => y));
  // The picture is 4 wide by 3 high, with a margin round the points.
  const halfWidth = 0.68 * Math.max(right - left, ((top - bottom) * 4) / 3);
  const halfHeight = 0.75 * halfWidth;
  const x = (left + right) / 2;
  const y = (bottom + top) / 2;
  const bounds = fixedBounds ?? [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight];
  return { points, bounds, flatten, isPlane: width === 2 };
}

function lattice([left, bottom, right, top]: Bounds): Vector[] {
  const { columns, rows } = GRID;
  return Array.from({ length: columns * rows }, (_, index) => [
    left + ((right - left) * (index % columns)) / (columns - 1),
    bottom + ((top - bottom) * Math.floor(index / columns)) / (rows - 1),
  ]);
}

/**
 * A LAND's `logLikelihood` leaves out the background noise. The Gaussians must fit those rows too,
 * so all are summed.
 */
export function meanLogDensity(model: Land | Gmm, points: Vector[]): number {
  const total =
    "background" in model
      ? model.logDensity(points).reduce((sum, value) => sum + value)
      : model.logLikelihood;
  return total / points.length;
}

/** Geodesics from the means to a subsample of the rows. */
function geodesicsOf({ points, isPlane, flatten }: Stage, land: Land): Fit["geodesics"] {
  const stride = Math.ceil(points.length / (isPlane ? GEODESICS_IN_PLANE : GEODESICS_PROJECTED));
  const ends = points.filter((_, row) => row % stride === 0);
  return land.probabilities(ends).flatMap((responsibilities, row) =>
    responsibilities.flatMap((responsibility, label) => {
      if (!(responsibility > LEAST_RESPONSIBILITY)) return [];
      const mean = land.components[label]?.mean ?? [];
      const curve = land.manifold.curve(mean, ends[row] ?? [], { count: POINTS_PER_GEODESIC });
      return { points: flatten(curve), label, responsibility };
    }),
  );
}

export function pictureOf(stage: Stage, model: Land | Gmm, panel: Fit["panel"]): Fit {
  const { bounds, points, isPlane } = stage;
  const land = "sigma" in model ? model : undefined;
  const grid = { x: [bounds[0], bounds[2]], y: [bounds[1], bounds[3]], ...GRID } as const;
  const logDensities = isPlane
    ? (land?.logDensityGrid(grid) ?? model.logDensity(lattice(bounds)))
    : undefined;
  const means = model.components.map(({ mean }) => mean);
  const geodesics = land && panel === 0 ? geodesicsOf(stage, land) : [];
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
