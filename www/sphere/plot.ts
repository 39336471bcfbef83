// Points and their clusters, in the figure that suits the data: a globe, a stereonet or a rose.
import type { FlatArray, Vector } from "manifold-stats";
import { type FigureOptions, globe, rose, stereonet } from "manifold-stats/plot";
import type { Picture } from "../shell/picture";
import type { Region, Scene, Shape } from "./frames";

/** Kamb's contours of fewer points say nothing. */
const LEAST_FOR_CONTOURS = 30;
/** Of a globe that stands under its depth image, in pixels. */
const HEIGHT_UNDER_IMAGE = 240;

export interface Marks {
  components: (Shape & { width: number | undefined })[];
  means: (Vector | undefined)[];
  regions: (Region | undefined)[];
  draws: FlatArray | undefined;
}

const angleOf = ([angle = 0]: Vector): number => angle;

/** A rose takes bare angles. */
function asAngles({ components, means, regions, draws }: Marks) {
  return {
    components: components.map((component) => ({
      ...component,
      mean: angleOf(component.mean),
      directions: component.directions.map(angleOf),
    })),
    means: means.map((mean) => mean && angleOf(mean)),
    regions: regions.map(
      (region) =>
        region && {
          ...region,
          mean: angleOf(region.mean),
          directions: region.directions.map(angleOf),
        },
    ),
    draws: draws?.data,
  };
}

export function showDirections(
  picture: Picture,
  { chart, points, image }: Scene,
  marks: Marks,
  options: FigureOptions,
  followsFocus: boolean,
): void {
  const link = { followsFocus };
  if (chart.figure === "rose") {
    const { period, axial } = chart;
    picture.show(
      rose,
      { ...options, ...asAngles(marks), points: points.data, period, axial },
      link,
    );
  } else if (chart.figure === "stereonet") {
    const density = Number(points.shape[0]) >= LEAST_FOR_CONTOURS;
    picture.show(stereonet, { ...options, ...marks, points, kind: chart.kind, density }, link);
  } else {
    const { figure: _, ...framing } = chart;
    const height = image && HEIGHT_UNDER_IMAGE;
    picture.show(globe, { ...options, ...marks, ...framing, points, height }, link);
  }
}
