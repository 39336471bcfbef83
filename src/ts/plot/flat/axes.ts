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

export interface Frame {
  bounds: Bounds;
  hasAxes: boolean;
  isEqual: boolean;
  isLog?: boolean | undefined;
  isDated?: boolean | undefined;
  /** Whether y grows downward. */
  isFlipped?: boolean | undefined;
  isWholeY?: boolean | undefined;
  xTitle?: string | undefined;
  yTitle?: string | undefined;
}

export interface Plane {
  /** Where the data is drawn. */
  box: Box;
  x(value: number): number;
  y(value: number): number;
  locate(place: Place): [number, number];
  axes: Shape[];
}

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
  const kind = size >= 1e15 || size < 1e-3 ? "~e" : size >= 1e4 ? "~s" : "~f";
  const format = scaleLinear([low, high], [0, 1]).tickFormat(count, kind);
  return (value) => (value === 0 ? "0" : format(value));
}

export function planeOf({ box: outer, view, theme }: Stage, frame: Frame): Plane {
  const box = innerBox(outer, frame);
  const toLinear = frame.isLog ? positiveLog : Number;
  const fromLinear = frame.isLog ? Math.exp : Number;
  const [left, bottom, right, top] = frame.bounds;
  const fitAcross = box.width / (right - left);
  const fitUp = box.height / (toLinear(top) - toLinear(bottom));
  const across = view.zoom * (frame.isEqual ? Math.min(fitAcross, fitUp) : fitAcross);
  const down =
    view.zoom * (frame.isEqual ? Math.min(fitAcross, fitUp) : fitUp) * (frame.isFlipped ? 1 : -1);
  // The view is about the middle of the whole picture, axes and all.
  const shifted = (inner: number, middle: number, drag: number): number =>
    middle + view.zoom * (inner - middle + drag * outer.height);
  const originX = shifted(middleOf(box)[0], middleOf(outer)[0], view.x);
  const originY = shifted(middleOf(box)[1], middleOf(outer)[1], view.y);
  const middleX = (left + right) / 2;
  const middleY = (toLinear(bottom) + toLinear(top)) / 2;
  const x = (value: number): number => originX + across * (value - middleX);
  const y = (value: number): number => originY + down * (toLinear(value) - middleY);
  const locate = ([pixelX, pixelY]: Place): [number, number] => [
    middleX + (pixelX - originX) / across,
    fromLinear(middleY + (pixelY - originY) / down),
  ];
  if (!frame.hasAxes) return { box, x, y, locate, axes: [] };

  const floor = box.top + box.height;
  const [lowX, lowY] = locate([box.left, floor]);
  const [highX, highY] = locate([box.left + box.width, box.top]);
  const countX = Math.max(3, Math.round(box.width / PIXELS_PER_TICK.across));
  const countY = Math.max(3, Math.round(box.height / PIXELS_PER_TICK.down));
  const dates = scaleUtc([lowX, highX], [0, 1]);
  const xTicks = frame.isDated
    ? dates.ticks(countX).map((date) => ({ value: Number(date), name: dates.tickFormat()(date) }))
    : scaleLinear([lowX, highX], [0, 1])
        .ticks(countX)
        .map((value) => ({ value, name: tickFormat([lowX, highX], countX)(value) }));
  const yScale = (frame.isLog ? scaleLog : scaleLinear)([lowY, highY], [0, 1]);
  const writeY = frame.isLog ? yScale.tickFormat(countY, "~g") : tickFormat([lowY, highY], countY);
  const yTicks = yScale
    .ticks(countY)
    .map((value) => ({ value, name: writeY(value) }))
    .filter(({ value, name }) => name && (!frame.isWholeY || Number.isInteger(value)));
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
  const axes = [
    path(lines.join(""), { role: "grid", stroke: theme.line, width: 0.6 }),
    ...xTicks
      .filter(({ value, name }) => x(value) + widthOf(name) / 2 <= outer.left + outer.width)
      .map(({ value, name }) => text(name, [x(value), floor + 11], tick)),
    ...yTicks.map(({ value, name }) =>
      text(name, [box.left - 5, y(value)], {
        ...tick,
        anchor: "end",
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
  return { box, x, y, locate, axes };
}
