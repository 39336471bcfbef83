// Reads what the package's functions return, and draws the marks that all figures share.
import { describe, fail } from "../../core/errors.js";
import { flatten, flattenList, isList, type Layout, sizeOf } from "../../core/layout.js";
import type { Curve, Overlays, PlotComponent, PlotRegion } from "../types.js";
import { isFaded, type Stage } from "./chart.js";
import type { LegendEntry } from "./coloring.js";
import { FADED_OPACITY } from "./dots.js";
import * as rules from "./options.js";
import type { Place, Style } from "./shapes.js";

export const OVERLAY_RULES: rules.Rules = {
  means: rules.LIST,
  regions: rules.OBJECT,
  components: rules.LIST,
  curves: rules.LIST,
  draws: rules.OBJECT,
};
const CURVE_RULES: rules.Rules = {
  points: rules.ANY,
  name: rules.TEXT,
  group: rules.INDEX,
  color: rules.COLOR,
  width: rules.between(0, 100),
  opacity: rules.between(0, 1),
  dashes: rules.listOf(rules.between(0, 1000)),
};

/** A component's ellipse is this many standard deviations from its mean. */
const COMPONENT_DEVIATIONS = 2;

export interface Mean {
  point: Float64Array;
  group: number;
}

/** An ellipsoid in the tangent space at `center`. */
export interface Oval {
  role: "region" | "component";
  center: Float64Array;
  /** Tangent vectors from the centre to the ends of its axes. */
  axes: Float64Array[];
  /** For a cone, which has no axes, its half-angle in radians. */
  radius?: number;
  /** For angles, the ends of the arc. */
  interval?: Float64Array;
  group: number;
  width?: number | undefined;
}

export interface Ellipse {
  major: number;
  minor: number;
  /** The angle from x toward y of the longer axis, in radians. */
  angle: number;
}

export interface Line extends Omit<Curve<unknown>, "points"> {
  values: Float64Array;
}

export interface Marks {
  means: Mean[];
  ovals: Oval[];
  lines: Line[];
  draws: Float64Array;
  /** The legend's entries for the curves that have names. */
  entries(colorOf: (group: number) => string): LegendEntry[];
}

/** Each unit axis times its length. */
function scaledAxes(
  name: string,
  axes: unknown,
  lengths: Float64Array,
  layout: Layout,
): Float64Array[] {
  const values = rules.readRows(name, axes, layout);
  const size = sizeOf(layout);
  if (values.length !== size * lengths.length)
    fail(
      "invalid-input",
      `${name} has ${values.length / size} axes, for ${lengths.length} lengths`,
    );
  return Array.from(lengths, (length, axis) =>
    values.slice(axis * size, (axis + 1) * size).map((entry) => length * entry),
  );
}

function readRegion(region: PlotRegion<unknown>, group: number, layout: Layout): Oval {
  const name = `regions[${group}]`;
  const { mean, directions, semiAxes, alpha95, interval } = region;
  // Bingham's fit has its mean axis first among its directions.
  const listed: unknown[] = isList(directions) ? Array.from(directions) : [];
  const [centerGiven, ...axes] = mean === undefined ? listed : [mean, ...listed];
  const center = flatten(`${name}.mean`, centerGiven, layout);
  const oval: Oval = { role: "region", center, axes: [], group };
  if (interval !== undefined)
    return { ...oval, interval: flatten(`${name}.interval`, interval, 2) };
  if (alpha95 !== undefined)
    return { ...oval, radius: Number(flatten(`${name}.alpha95`, alpha95, "scalar")[0]) };
  const lengths = flattenList(`${name}.semiAxes`, semiAxes);
  return { ...oval, axes: scaledAxes(`${name}.directions`, axes, lengths, layout) };
}

function readComponent(given: unknown, index: number, layout: Layout): Oval {
  const name = `components[${index}]`;
  const {
    mean,
    principalAxes,
    directions = principalAxes,
    variances,
    group = index,
    width,
  } = Object(given) as PlotComponent<unknown>;
  rules.checkOptions(name, { group, width }, CURVE_RULES);
  const lengths = flattenList(`${name}.variances`, variances).map(
    (variance) => COMPONENT_DEVIATIONS * Math.sqrt(Math.max(0, variance)),
  );
  return {
    role: "component",
    center: flatten(`${name}.mean`, mean, layout),
    axes: scaledAxes(`${name}.directions`, directions, lengths, layout),
    group,
    width,
  };
}

function readCurve(given: unknown, index: number, layout: Layout): Line {
  const name = `curves[${index}]`;
  const curve = ("points" in Object(given) ? given : { points: given }) as Curve<unknown>;
  rules.checkOptions(name, curve, CURVE_RULES);
  const { points, ...style } = curve;
  return { ...style, values: rules.readRows(name, points, layout) };
}

export function readOverlays(given: object, layout: Layout): Marks {
  const {
    means = [],
    regions = [],
    components = [],
    curves = [],
    draws = [],
  } = given as Overlays<unknown>;
  const regionOvals = [regions].flat().flatMap((region, group) => {
    if (region === null || region === undefined) return [];
    if (typeof region !== "object")
      fail("invalid-input", `regions[${group}] is ${describe(region)}; expected a region`);
    return readRegion(region, group, layout);
  });
  const stated = Array.from(means).flatMap((mean, group): Mean[] =>
    mean === null || mean === undefined
      ? []
      : [{ point: flatten(`means[${group}]`, mean, layout), group }],
  );
  const hasMean = new Set(stated.map(({ group }) => group));
  const implied = regionOvals.filter(({ group }) => !hasMean.has(group));
  const lines = Array.from(curves, (curve, index) => readCurve(curve, index, layout));
  return {
    means: [...stated, ...implied.map(({ center, group }) => ({ point: center, group }))],
    ovals: [
      ...Array.from(components, (component, index) => readComponent(component, index, layout)),
      ...regionOvals,
    ],
    lines,
    draws: rules.readRows("draws", draws, layout),
    entries: (colorOf) =>
      lines.flatMap(({ name, color, group, dashes }): LegendEntry[] => {
        if (!name) return [];
        const stroke = color ?? (group === undefined ? undefined : colorOf(group));
        return [{ name, color: stroke, mark: "line", dashes }];
      }),
  };
}

export function lineStyle(
  stage: Stage,
  { group, color, width = 1.8, opacity = 1, dashes }: Line,
): Style {
  const stroke = color ?? (group === undefined ? stage.theme.ink : stage.coloring.colorOf(group));
  const fading = isFaded(stage, group) ? FADED_OPACITY : 1;
  return { role: "curve", stroke, width, opacity: opacity * fading, dashes };
}

export function ovalStyle(stage: Stage, { role, group, width }: Oval): Style {
  const usual = role === "region" ? { width: 1.4, opacity: 1 } : { width: 0.9, opacity: 0.75 };
  return {
    role,
    stroke: stage.theme.ink,
    width: width ?? usual.width,
    opacity: isFaded(stage, group) ? FADED_OPACITY : usual.opacity,
  };
}

/**
 * The outline of an ellipsoid's projection on a plane. If its semi-axes project to the vectors aᵢ,
 * that is the ellipse of the matrix Σ aᵢ aᵢᵀ.
 */
export function projectedEllipse(axes: Place[]): Ellipse {
  let xx = 0;
  let xy = 0;
  let yy = 0;
  for (const [x, y] of axes) {
    xx += x * x;
    xy += x * y;
    yy += y * y;
  }
  return ellipseOf(xx, xy, yy);
}

/**
 * The ellipse vᵀ S⁻¹ v = 1 of S = [[xx, xy], [xy, yy]]. Its semi-axes are the square roots of the
 * eigenvalues, and the longer lies at the angle θ from x:
 *
 *     λ = (xx + yy) / 2 ± √(((xx − yy) / 2)² + xy²),   tan 2θ = 2 xy / (xx − yy)
 */
export function ellipseOf(xx: number, xy: number, yy: number): Ellipse {
  const meanEigenvalue = (xx + yy) / 2;
  const halfGap = Math.hypot((xx - yy) / 2, xy);
  return {
    major: Math.sqrt(meanEigenvalue + halfGap),
    minor: Math.sqrt(Math.max(0, meanEigenvalue - halfGap)),
    angle: Math.atan2(2 * xy, xx - yy) / 2,
  };
}
