// What each kind of figure supplies, and what it is given to paint on.
import type { View } from "../types.js";
import type { Coloring, LegendEntry } from "./coloring.js";
import { type Box, middleOf, type Place, type Shape, type Theme } from "./shapes.js";

/** The view at which a figure opens. */
export const HOME: View = { x: 0, y: 0, zoom: 1 };

/** Where a chart is painted, and in what state. */
export interface Stage {
  box: Box;
  theme: Theme;
  view: View;
  coloring: Coloring;
  /** The group that stands out. */
  selected: number | undefined;
  highlighted: readonly number[];
}

/** Something to point at that is no row, such as a petal or an entry of the legend. */
export interface Part {
  at: Place;
  text: string;
  group?: number | undefined;
  contains(x: number, y: number): boolean;
}

export interface Painting {
  shapes: Shape[];
  /** The x and y of each row's marks. x is NaN for one that is out of sight. */
  places: Float32Array;
  /** A frame has a mark for each axis, and a shape one for each landmark. Default 1. */
  marksPerRow?: number;
  /** How near the pointer must come to a mark, in pixels. */
  reach?: number;
  parts?: Part[];
  /** The data's x and y at a place on the page. */
  locate?(place: Place): [number, number];
}

/** A figure's checked data, ready to be painted at any size. */
export interface Chart {
  /** Such as "A rose diagram". */
  name: string;
  coloring: Coloring;
  /** The picture's width over its height. */
  aspect: number;
  /** Whether a drag turns it. Otherwise a drag moves it, once it is zoomed. */
  isTurnable?: boolean;
  /** The legend's entries, in place of those of `coloring`. */
  entries?: LegendEntry[];
  legendTitle?: string | undefined;
  /** Small print: the count of rows, and how to read the picture. */
  notes: string[];
  /** A row's coordinates, for its tooltip. */
  describe(row: number): string;
  paint(stage: Stage): Painting;
}

/** Where the middle of the picture is, once it has been dragged and zoomed. */
export function centerOf({ box, view }: Pick<Stage, "box" | "view">): Place {
  const [x, y] = middleOf(box);
  return [x + view.zoom * view.x * box.height, y + view.zoom * view.y * box.height];
}

/** Whether another group is selected. */
export function isFaded({ selected }: Stage, group: number | undefined): boolean {
  return selected !== undefined && group !== undefined && group !== selected;
}
