// What all figures take and give.
import type { Label } from "../core/labels.js";
import type { Like, Points } from "../core/layout.js";

/** A picture of data. It holds its own copy of the numbers. `Options` is what made it. */
export interface Figure<Options = FigureOptions> {
  /** The figure as an SVG document. It needs no DOM. */
  toSvg(options?: SvgOptions): string;
  /**
   * Adds a canvas to the element, as wide as it and no higher. It is dark if the element's text is
   * light. Pointing names a row, and a click selects its group. The arrow keys move the view, + and −
   * zoom, 0 resets it, N and P go through the rows, and Enter selects.
   */
  mount(element: HTMLElement): MountedFigure<Options>;
}

/** Options of {@link Figure.toSvg}. */
export interface SvgOptions {
  /** In pixels. Default 480. */
  width?: number | undefined;
  /** Default "light". */
  scheme?: "light" | "dark" | undefined;
}

/** A figure on a page. */
export interface MountedFigure<Options = FigureOptions> {
  /**
   * Changes these options and keeps the others. If they are refused, the figure stays as it was. A change
   * to what is drawn, such as `labels`, reads the arrays of the other options again.
   */
  update(options: Partial<Options>): void;
  /** Takes the figure off the page, and lets go of all that it listens to. */
  destroy(): void;
  /** The figure as it stands, with its view and selection. */
  toSvg(options?: SvgOptions): string;
  /** The x and y that a scatter plot has under the pointer. */
  locate(event: { clientX: number; clientY: number }): [number, number] | undefined;
}

/** How far a figure has been moved from where it opens. */
export interface View {
  /** The drag to the right, as a share of the picture's height at a zoom of 1. */
  readonly x: number;
  /** The drag downward. */
  readonly y: number;
  /** 1 or more. */
  readonly zoom: number;
}

/** What was clicked, or chosen with Enter. Both are absent when the selection is cleared. */
export interface Selection {
  /** The index of the point, if one was chosen. */
  readonly row: number | undefined;
  /** The label that is now selected. */
  readonly label: Label | undefined;
}

/** Taken by every figure. */
export interface FigureOptions {
  /**
   * A group for each point. Groups are numbered in the order of their sorted labels, but a model's
   * `Int32Array` holds the numbers themselves. `null` is no group, and so is −1 in an `Int32Array`.
   */
  labels?: ArrayLike<Label | null> | undefined;
  /** What to call each group, by its number. */
  names?: readonly string[] | undefined;
  /** A CSS colour for each group, by its number. */
  colors?: readonly string[] | undefined;
  /** A number for each point, which colours it in place of its label. `null` and NaN are grey. */
  values?: ArrayLike<number | null> | undefined;
  /** What the colours stand for, at the head of the legend. */
  legendTitle?: string | undefined;
  /** Whether to have a legend. Default true, for up to 24 groups. */
  legend?: boolean | undefined;
  /** Written above the picture. */
  title?: string | undefined;
  /** What a screen reader says of it, in place of the figure's own account. */
  description?: string | undefined;
  /** The greatest height of the picture in pixels, without its title and legend. Default 520. */
  height?: number | undefined;
  /** The label whose group stands out. */
  selected?: Label | undefined;
  /** Rows to ring. */
  highlighted?: ArrayLike<number> | undefined;
  /** Where to look. */
  view?: View | undefined;
  /** A row's tooltip. It is shown as text. */
  describe?: ((row: number) => string | Promise<string>) | undefined;
  /** Called when the user selects a row or a group, or clears the selection. */
  onSelect?: ((selection: Selection) => void) | undefined;
  /** Called when the user moves or zooms. Pass the view to another figure to link the two. */
  onView?: ((view: View) => void) | undefined;
}

/**
 * Where a mean may lie: a result of `meanConfidence`, `meanRegions`, `fitKent`, `fitBingham`,
 * `fitVonMisesFisher` or `describeAngles`. `P` is the type of a point.
 */
export interface PlotRegion<P> {
  /** Its centre. Without one, the first of `directions` is taken. */
  readonly mean?: Like<P> | undefined;
  /** Its axes, as unit tangent vectors. */
  readonly directions?: readonly Like<P>[] | undefined;
  /** Half the length of each axis. */
  readonly semiAxes?: ArrayLike<number> | undefined;
  /** The half-angle of a cone, in radians. */
  readonly alpha95?: number | undefined;
  /** The ends of an arc of angles. */
  readonly interval?: ArrayLike<number> | undefined;
}

/** One of a mixture's `components`. It is drawn as its ellipse of two standard deviations. */
export interface PlotComponent<P> {
  /** Its centre. */
  readonly mean: Like<P>;
  /** Unit tangent vectors. It needs these, under this name or the next. */
  readonly directions?: readonly Like<P>[] | undefined;
  /** An older name for `directions`. */
  readonly principalAxes?: readonly Like<P>[] | undefined;
  /** The variance along each. */
  readonly variances: ArrayLike<number>;
  /** The number of the group that it belongs to. By default, its own place in the list. */
  readonly group?: number | undefined;
  /** The width of its outline, in pixels. */
  readonly width?: number | undefined;
}

/** A line through points, such as a regression's predictions. */
export interface Curve<P> {
  /** In order. */
  readonly points: Points<P>;
  /** Puts it into the legend. */
  readonly name?: string | undefined;
  /** The number of the group whose colour it has, and with which it fades. */
  readonly group?: number | undefined;
  /** A CSS colour. */
  readonly color?: string | undefined;
  /** In pixels. */
  readonly width?: number | undefined;
  /** From 0 to 1. */
  readonly opacity?: number | undefined;
  /** The lengths of dashes and gaps, in pixels. */
  readonly dashes?: readonly number[] | undefined;
}

/** Any fitted model or distribution. */
export interface PlotDensity<P> {
  /** The natural log of the density at each point. */
  logDensity(points: P[]): ArrayLike<number>;
}

/** Results to draw over the points. In each list, entry i belongs to group i, and may be absent. */
export interface Overlays<P> {
  /** Marked, and named if there are several. */
  means?: readonly (Like<P> | null | undefined)[] | undefined;
  /** One region or several. Each is drawn with its mean, unless `means` has one. */
  regions?: PlotRegion<P> | readonly (PlotRegion<P> | null | undefined)[] | undefined;
  /** A mixture's components. */
  components?: readonly PlotComponent<P>[] | undefined;
  /** Each a list of points, or that with its style. */
  curves?: readonly (Curve<P> | Points<P>)[] | undefined;
  /** Further points, drawn small, such as a model's samples. */
  draws?: Points<P> | undefined;
}

/** A density that is known at the nodes of a grid, as a LAND's `logDensityGrid` gives it. */
export interface PlotGrid {
  /** The x of the first column and of the last. */
  readonly x: readonly [number, number];
  /** The y of the first row and of the last. */
  readonly y: readonly [number, number];
  /** The count of nodes along x. */
  readonly columns: number;
  /** The count of nodes along y. */
  readonly rows: number;
  /** Row by row, from the least y. */
  readonly logDensities: ArrayLike<number>;
}

/** A picture to lay under a scatter plot. */
export interface PlotImage {
  /** The x of its left edge and of its right. */
  readonly x: readonly [number, number];
  /** The y of its lower edge and of its upper. */
  readonly y: readonly [number, number];
  /** Its width in pixels. */
  readonly columns: number;
  /** Its height. */
  readonly rows: number;
  /** Red, green, blue and alpha from 0 to 255, row by row from the top left, as `ImageData` has them. */
  readonly pixels: ArrayLike<number>;
}
