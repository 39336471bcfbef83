// The fallback picture for any manifold: the points' first two principal scores.
import { type Manifold, type Points, pga } from "manifold-stats";
import type { Drawing } from "../workbench/frames";
import type { Script } from "../workbench/script";
import { percent } from "./formats";
import type { Layers } from "./space";

export interface Plane<P> {
  /** The script calls it `toPlane`. */
  project(points: P[]): number[][];
  xTitle: string;
  yTitle: string;
}

export function principalPlane<P>(script: Script, manifold: Manifold<P>, points: P[]): Plane<P> {
  const components = Math.min(2, manifold.dim, Math.max(1, points.length - 1));
  const modes = script.call("plane", { pga: pga<P> }, manifold, points as Points<P>, {
    components,
  });
  const [xTitle = "", yTitle = ""] = ["First", "Second"].map(
    (rank, at) => `${rank} axis (${percent(modes.explainedVarianceRatio[at] || 0)} of variance)`,
  );
  const project = script.step(
    "toPlane",
    "(subset) => plane.transform(subset).map(([x, y = 0]) => [x, y])",
    (subset: P[]) => modes.transform(subset as Points<P>).map(([x = 0, y = 0]) => [x, y]),
  );
  return { project, xTitle, yTitle };
}

/** What colours the rows, without what is drawn over them. */
export function coloringIn<P>({ labels, names, values, legendTitle }: Layers<P>): Layers<never> {
  return { labels, names, values, legendTitle };
}

export function drawInPlane<P>(
  script: Script,
  points: P[],
  plane: Plane<P>,
  layers: Layers<P>,
  more = {},
): Drawing {
  const { project, xTitle, yTitle } = plane;
  const flat = (name: string, subset: P[]): number[][] =>
    script.step(name, `toPlane(${script.source(subset)})`, project(subset));
  const [curve] = layers.curves ?? [];
  return script.draw("The rows", "scatter", {
    points: flat("scores", points),
    ...coloringIn(layers),
    means: layers.means && flat("meanScores", layers.means),
    curves: curve && [flat("curveScores", curve)],
    xTitle,
    yTitle,
    ...more,
  });
}

export function drawScores<P>(
  script: Script,
  manifold: Manifold<P>,
  points: P[],
  layers: Layers<P>,
): Drawing {
  const drawing = drawInPlane(script, points, principalPlane(script, manifold, points), layers, {
    equalScale: true,
  });
  return { ...drawing, title: "Principal scores" };
}

/** The layers as a figure on the manifold takes them. */
export function overlaysIn<P>({ change: _, ...layers }: Layers<P>): Omit<Layers<P>, "change"> {
  return layers;
}
