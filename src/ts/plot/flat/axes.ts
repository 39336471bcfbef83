// The map from x and y to the page, and the axes that show it.
import { scaleLinear, scaleLog, scaleUtc } from "d3-scale";
import type { Stage } from "../core/chart.js";
import {
  type Box,
  middleOf,
  type Place,
  path,
  polyline,
  type Shape,
  shortened,
  text,
  widthOf,
} from "../core/shapes.js";

/** Left, bottom, right and top. */
export type Bounds = readonly [number, number, number, number];

/** What part of the plane is shown, and how. */
export interface Frame {
  bounds: Bounds;
  hasAxes: boolean;
  /** Whether a unit of x is as long as one of y. */
  isEqual: boolean;
  /** Whether y has a logarithmic scale. */
  isLog?: boolean | undefined;
  /** Whether x is a time. */
  isDated?: boolean | undefined;
  /** Whether y grows downward. */
  isFlipped?: boolean | undefined;
  /** Whether y has ticks only at whole numbers. */
  isWholeY?: boolean | undefined;
  xTitle?: string | undefined;
  yTitle?: string | undefined;
}

export interface Plane {
  /** Where the data is drawn. */
  box: Box;
  /** From the data's coordinates to pixels. */
  x(value: number): number;
  y(value: number): number;
  /** From pixels back to the data's coordinates. */
  locate(place: Place): [number, number];
  axes: Shape[];
}

interface Tick {
  value: number;
  name: string;
}

// In pixels.
const TICK_ROOM = { left: 44, bottom: 20, top: 8, right: 14 };
const TITLE_ROOM = 17;
const PIXELS_PER_TICK = { across: 90, down: 55 };

/** A range with room at each end. One without width gets some. */
export function padded([low, high]: readonly [number, number], share: number): [number, number] {
  if (low > high) return [0, 1];
  const room = share * (high - low) || Math.abs(low) / 2 || 1;
  return [low - room, high + room];
}

/** An outline may dip below 0, and then leaves by the lower edge. */
const positiveLog = (value: number): number => Math.log(Math.max(Number.MIN_VALUE, value));

function innerBox(box: Box, { hasAxes, xTitle, yTitle }: Frame): Box {
  if (!hasAxes) return box;
  const left = TICK_ROOM.left + (yTitle ? TITLE_ROOM : 0);
  const bottom = TICK_ROOM.bottom + (xTitle ? TITLE_ROOM : 0);
  return {
    left: box.left + left,
    top: box.top + TICK_ROOM.top,
    width: Math.max(1, box.width - left - TICK_ROOM.right),
    height: Math.max(1, box.height - TICK_ROOM.top - bottom),
  };
}

/** Short enough for the margin, unless the ticks need more digits to differ. */
function tickFormat([low = 0, high = 1]: number[], count: number): (value: number) => string {
  const size = Math.max(Math.abs(low), Math.abs(high));
  // d3's formats write 1e+15, 10k and 0.25.
  const kind = size >= 1e15 || size < 1e-3 ? "~e" : size >= 1e4 ? "~s" : "~f";
  const format = scaleLinear([low, high], [0, 1]).tickFormat(count, kind);
  return (value) => (value === 0 ? "0" : format(value));
}

/**
 * The map is pixel = origin + scale · (value − middle) along each axis, with log y for y on a
 * logarithmic scale. At a zoom of 1, the bounds just fit in the box.
 */
export function planeOf(stage: Stage, frame: Frame): Plane {
  const { box: outer, view } = stage;
  const box = innerBox(outer, frame);
  const toLinear = frame.isLog ? positiveLog : Number;
  const fromLinear = frame.isLog ? Math.exp : Number;
  const [left, bottom, right, top] = frame.bounds;
  const fitX = box.width / (right - left);
  const fitY = box.height / (toLinear(top) - toLinear(bottom));
  const fitBoth = Math.min(fitX, fitY);
  const scaleX = view.zoom * (frame.isEqual ? fitBoth : fitX);
  const scaleY = view.zoom * (frame.isEqual ? fitBoth : fitY) * (frame.isFlipped ? 1 : -1);
  // The view zooms about the middle of the whole picture, with its axes.
  const shifted = (inner: number, middle: number, drag: number): number =>
    middle + view.zoom * (inner - middle + drag * outer.height);
  const originX = shifted(middleOf(box)[0], middleOf(outer)[0], view.x);
  const originY = shifted(middleOf(box)[1], middleOf(outer)[1], view.y);
  const middleX = (left + right) / 2;
  const middleY = (toLinear(bottom) + toLinear(top)) / 2;
  const mapping: Omit<Plane, "axes"> = {
    box,
    x: (value) => originX + scaleX * (value - middleX),
    y: (value) => originY + scaleY * (toLinear(value) - middleY),
    locate: ([pixelX, pixelY]) => [
      middleX + (pixelX - originX) / scaleX,
      fromLinear(middleY + (pixelY - originY) / scaleY),
    ],
  };
  return { ...mapping, axes: frame.hasAxes ? axesOf(stage, frame, mapping) : [] };
}

function xTicksOf(ends: number[], width: number, { isDated }: Frame): Tick[] {
  const count = Math.max(3, Math.round(width / PIXELS_PER_TICK.across));
  if (isDated) {
    const dates = scaleUtc(ends, [0, 1]);
    const format = dates.tickFormat();
    return dates.ticks(count).map((date) => ({ value: Number(date), name: format(date) }));
  }
  return scaleLinear(ends, [0, 1])
    .ticks(count)
    .map((value) => ({ value, name: tickFormat(ends, count)(value) }));
}

function yTicksOf(ends: number[], height: number, { isLog, isWholeY }: Frame): Tick[] {
  const count = Math.max(3, Math.round(height / PIXELS_PER_TICK.down));
  const scale = (isLog ? scaleLog : scaleLinear)(ends, [0, 1]);
  const format = isLog ? scale.tickFormat(count, "~g") : tickFormat(ends, count);
  return scale
    .ticks(count)
    .map((value) => ({ value, name: format(value) }))
    .filter(({ value, name }) => name && (!isWholeY || Number.isInteger(value)));
}

/** The grid, the names of the ticks, and the titles. */
function axesOf(
  { box: outer, theme }: Stage,
  frame: Frame,
  { box, x, y, locate }: Omit<Plane, "axes">,
): Shape[] {
  const floor = box.top + box.height;
  const [lowX, lowY] = locate([box.left, floor]);
  const [highX, highY] = locate([box.left + box.width, box.top]);
  const xTicks = xTicksOf([lowX, highX], box.width, frame);
  const yTicks = yTicksOf([lowY, highY], box.height, frame);
  const lines = [
    ...xTicks.map(({ value }) =>
      polyline([
        [x(value), box.top],
        [x(value), floor],
      ]),
    ),
    ...yTicks.map(({ value }) =>
      polyline([
        [box.left, y(value)],
        [box.left + box.width, y(value)],
      ]),
    ),
  ];
  const tick = { role: "tick", fill: theme.muted };
  const title = { role: "axis", fill: theme.ink };
  const [middleAcross, middleDown] = middleOf(box);
  const { xTitle, yTitle } = frame;
  return [
    path(lines.join(""), { role: "grid", stroke: theme.line, width: 0.6 }),
    ...xTicks
      .filter(({ value, name }) => x(value) + widthOf(name) / 2 <= outer.left + outer.width)
      .map(({ value, name }) => text(name, [x(value), floor + 11], tick)),
    ...yTicks.map(({ value, name }) =>
      text(name, [box.left - 5, y(value)], {
        ...tick,
        anchor: "end",
        // A long name is made smaller, to fit the margin.
        size: Math.min(11, 11 * (38 / widthOf(name))),
      }),
    ),
    ...(xTitle ? [text(shortened(xTitle, box.width), [middleAcross, floor + 28], title)] : []),
    ...(yTitle
      ? [
          text(shortened(yTitle, outer.height), [outer.left + 8, middleDown], {
            ...title,
            isUpright: true,
          }),
        ]
      : []),
  ];
}
