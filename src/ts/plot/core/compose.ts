// A whole figure: its title, its picture and its legend, one above another.
import { describe, fail } from "../../core/errors.js";
import type { FigureOptions } from "../types.js";
import { type Chart, HOME, type Painting, type Stage } from "./chart.js";
import { plainDots } from "./dots.js";
import { footerOf } from "./legend.js";
import { type Box, type Shape, shortened, type Theme, text } from "./shapes.js";

// In pixels.
const DEFAULT_HEIGHT = 520;
const LEAST_HEIGHT = 20;
const TITLE_HEIGHT = 26;
const TITLE_SIZE = 14;

/** A chart with the options that say how it is shown. */
export interface Scene {
  chart: Chart;
  options: FigureOptions;
}

export interface Composition extends Painting {
  width: number;
  height: number;
  /** Where the picture is, between the title and the legend. */
  box: Box;
}

export interface Plan {
  /** The height that the figure would like. */
  height: number;
  /** A lower height takes room from the picture. */
  paint(height?: number): Composition;
}

export function checkHighlighted({ chart, options: { highlighted = [] } }: Scene): void {
  const count = chart.coloring.groups.length;
  for (const row of Array.from(highlighted))
    if (!(Number.isInteger(row) && row >= 0 && row < count))
      fail("invalid-input", `highlighted has ${describe(row)}; expected rows below ${count}`);
}

export function descriptionOf({ chart, options: { description, title } }: Scene): string {
  const { length } = chart.coloring.present;
  const groups = length > 1 ? [`${length} groups`] : [];
  return description ?? [title ?? [], chart.name, ...chart.notes, ...groups].flat().join(". ");
}

function highlightRings(
  { highlighted, theme }: Stage,
  { places, marksPerRow = 1 }: Painting,
): Shape[] {
  const size = 2 * marksPerRow;
  const chosen = highlighted.flatMap((row) => [...places.subarray(row * size, (row + 1) * size)]);
  return plainDots(chosen, 3.5, { role: "highlight", stroke: theme.ink, width: 1.3 });
}

/** Lays out the legend for a width, which settles the height, and puts off the painting. */
export function plan({ chart, options }: Scene, width: number, theme: Theme): Plan {
  const { title, view = HOME, legend = true, legendTitle = chart.legendTitle } = options;
  const { coloring } = chart;
  const selected = coloring.groupOf(options.selected);
  const footer = footerOf(
    chart,
    legend ? { title: legendTitle } : undefined,
    width,
    theme,
    selected,
  );
  const top = title ? TITLE_HEIGHT : 0;
  const pictureHeight = Math.min(width / chart.aspect, options.height ?? DEFAULT_HEIGHT);
  const wanted = Math.ceil(top + pictureHeight + footer.height);
  return {
    height: wanted,
    paint(height = wanted) {
      const box = {
        left: 0,
        top,
        width,
        height: Math.max(LEAST_HEIGHT, height - top - footer.height),
      };
      const highlighted = Array.from(options.highlighted ?? []);
      const stage: Stage = { box, theme, view, coloring, selected, highlighted };
      const painting = chart.paint(stage);
      const below = footer.draw(top + box.height);
      const style = { role: "title", fill: theme.ink, size: TITLE_SIZE, isBold: true };
      const heading = title
        ? [text(shortened(title, width / 1.1, TITLE_SIZE), [width / 2, top / 2], style)]
        : [];
      const clipped: Shape = {
        kind: "clip",
        box,
        shapes: [...painting.shapes, ...highlightRings(stage, painting)],
      };
      return {
        ...painting,
        shapes: [...heading, clipped, ...below.shapes],
        parts: [...(painting.parts ?? []), ...below.parts],
        width,
        height,
        box,
      };
    },
  };
}
