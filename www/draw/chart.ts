// Axes, and line charts on them.
import { scaleLinear, scaleLog } from "d3-scale";
import { extent } from "./extent";
import { type Brush, Surface, strokePath } from "./surface";

export interface Series {
  name: string;
  color: string;
  dashes?: number[];
  points: [number, number][];
}

export interface AxesOptions {
  x: string;
  logY?: boolean;
  wholeY?: boolean;
  /** Whether the range is kept as given, and not rounded outward. */
  exactY?: boolean;
}

/** Returns the map from data to the screen. */
export function paintAxes(
  { context, width, height, theme }: Brush,
  xRange: number[],
  yRange: number[],
  options: AxesOptions,
): (point: readonly number[]) => [number, number] {
  const x = scaleLinear(xRange, [48, width - 14]);
  const y = options.logY
    ? scaleLog(yRange, [height - 32, 8])
    : scaleLinear(yRange, [height - 32, 8]);
  if (!options.exactY) y.nice();
  const format = options.logY
    ? y.tickFormat(4, "~g")
    : y.tickFormat(4, Math.max(...yRange.map(Math.abs)) >= 1e4 ? "~s" : "~f");
  context.fillStyle = theme.muted;
  context.textAlign = "right";
  context.textBaseline = "middle";
  for (const tick of y.ticks(4)) {
    if (!format(tick) || (options.wholeY && !Number.isInteger(tick))) continue;
    strokePath(
      context,
      x.range().map((end) => [end, y(tick)]),
      theme.line,
      0.6,
    );
    context.fillText(format(tick), 42, y(tick));
  }
  context.textAlign = "center";
  for (const tick of x.ticks(4)) context.fillText(x.tickFormat(4)(tick), x(tick), height - 22);
  context.fillText(options.x, (48 + width - 14) / 2, height - 7);
  return ([across = 0, up = 0]) => [x(across), y(up)];
}

export function paintLegend(
  { context, theme }: Brush,
  entries: Omit<Series, "points">[],
  top: number,
): void {
  context.textAlign = "left";
  context.textBaseline = "middle";
  let left = 48;
  for (const { name, color, dashes = [] } of entries) {
    context.setLineDash(dashes);
    strokePath(
      context,
      [
        [left, top],
        [left + 18, top],
      ],
      color,
      2,
    );
    context.fillStyle = theme.ink;
    context.fillText(name, left + 22, top);
    left += 32 + context.measureText(name).width;
  }
  context.setLineDash([]);
}

export class LineChart {
  readonly surface: Surface;
  readonly #title: string;
  #series: Series[] = [];

  constructor(title: string, options: AxesOptions, aspect = 2) {
    this.#title = title;
    this.surface = new Surface(title, aspect, (brush) => this.#paint(brush, options));
  }

  show(series: Series[]): void {
    this.#series = series.filter(({ points }) => points.length > 0);
    const latest = this.#series.map(
      ({ name, points }) => `${name} is at ${Number(points.at(-1)?.[1].toPrecision(4))}`,
    );
    this.surface.describe([`Line chart: ${this.#title}`, ...latest].join(". "));
    this.surface.redraw();
  }

  #paint(brush: Brush, options: AxesOptions): void {
    const all = this.#series.flatMap(({ points }) => points);
    if (all.length === 0) return;
    const legend = this.#series.length > 1 ? 18 : 0;
    if (legend) paintLegend(brush, this.#series, 7);
    brush.context.translate(0, legend);
    const xRange = extent([0, 4, ...all.map(([x]) => x)]);
    const place = paintAxes(
      { ...brush, height: brush.height - legend },
      xRange,
      extent(all.map(([, y]) => y)),
      options,
    );
    for (const { color, dashes = [], points } of this.#series) {
      brush.context.setLineDash(dashes);
      strokePath(brush.context, points.map(place), color, 1.8);
    }
  }
}
