// Draws the result of a recipe, which the build has put into its page.
import { paintAxes } from "../draw/chart";
import type { Directions } from "../draw/directions";
import { kambDensity } from "../draw/equal-area";
import { extent } from "../draw/extent";
import { paintDots, paintKey } from "../draw/marks";
import { colorOf } from "../draw/palette.js";
import { paintRose } from "../draw/rose";
import { paintStereonet } from "../draw/stereonet";
import { type Brush, Surface } from "../draw/surface";
import { panel, panelRow } from "../shell/panel";

interface Picture {
  title: string;
  /** Points are bearings in degrees; north, east and down; or x and y. */
  kind: "rose" | "poles" | "directions" | "scatter";
  points: (number | number[])[];
  labels?: (number | string)[];
  means?: (number | number[])[];
  /** The name of a scatter's x. Both its axes have one scale. */
  x?: string;
}

function eastNorthUp(point: number | number[]): number[] {
  if (typeof point === "number")
    return [Math.sin((point * Math.PI) / 180), Math.cos((point * Math.PI) / 180), 0];
  const [north = 0, east = 0, down = 0] = point;
  return [east, north, -down];
}

function paintScatter(
  brush: Brush,
  points: number[][],
  x: string,
  colorAt: Directions["colorAt"],
): void {
  const [across, up] = [0, 1].map((axis) => extent(points.map((point) => Number(point[axis])))) as [
    [number, number],
    [number, number],
  ];
  const aspect = (brush.width - 62) / (brush.height - 40);
  const half = 0.58 * Math.max(across[1] - across[0], aspect * (up[1] - up[0]));
  const about = ([low, high]: [number, number], reach: number): number[] => [
    (low + high) / 2 - reach,
    (low + high) / 2 + reach,
  ];
  const place = paintAxes(brush, about(across, half), about(up, half / aspect), {
    x,
    exactY: true,
  });
  paintDots(brush, points.flatMap(place), points.length > 600 ? 1.8 : 2.6, colorAt);
}

function painterOf({
  kind,
  points,
  labels = [],
  means = [],
  x = "",
}: Picture): (brush: Brush) => void {
  const names = [...new Set(labels)];
  const colorAt = (point: number): string => {
    const label = labels[point] ?? 0;
    return colorOf(typeof label === "number" ? label : names.indexOf(label));
  };
  const key = names.flatMap((name, index) =>
    typeof name === "string" ? [{ name, color: colorOf(index) }] : [],
  );
  const plot: Directions = {
    points: points.flatMap(eastNorthUp),
    isAxial: kind === "poles",
    colorAt,
    marks: means.map((mean, index) => ({
      center: eastNorthUp(mean),
      outline: [],
      color: colorOf(index),
      text: means.length > 1 ? `#${index}` : "mean",
    })),
  };
  const density = kind === "poles" ? kambDensity(plot.points, true) : undefined;
  return (brush) => {
    if (kind === "scatter") paintScatter(brush, points as number[][], x, colorAt);
    else if (kind === "rose") paintRose(brush, plot, "compass");
    else paintStereonet(brush, plot, density);
    paintKey(brush, key, kind === "scatter" ? 58 : 7);
  };
}

const source = document.getElementById("picture");
if (source) {
  const picture: Picture = JSON.parse(source.textContent);
  const surface = new Surface(
    picture.title,
    picture.kind === "scatter" ? 1.4 : 1,
    painterOf(picture),
  );
  source.replaceWith(panelRow(panel(picture.title, surface.canvas)));
}
