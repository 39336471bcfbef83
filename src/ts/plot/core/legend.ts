// The legend and the small print, which flow in lines under the picture.
import { rampColor } from "../palette.js";
import type { Chart, Part } from "./chart.js";
import type { LegendEntry } from "./coloring.js";
import { range } from "./numbers.js";
import {
  dot,
  isWithin,
  type Place,
  path,
  polyline,
  rectangle,
  type Shape,
  shortened,
  type Theme,
  text,
  widthOf,
} from "./shapes.js";

// In pixels.
const LINE_HEIGHT = 17;
const ROOM_ABOVE = 4;
const GAP = 12;
const MARK_WIDTH = 14;
const LINE_MARK_WIDTH = 24;
const NAME_WIDTH = 170;
const RAMP_WIDTH = 96;

/** The colour ramp is drawn as this many boxes. */
const RAMP_PIECES = 24;

interface Item {
  width: number;
  /** Given its left end. */
  draw(at: Place): Shape[];
  entry?: LegendEntry;
}

export interface Footer {
  height: number;
  draw(top: number): { shapes: Shape[]; parts: Part[] };
}

function textItem(content: string, style: object, maxWidth: number): Item {
  const shown = shortened(content, maxWidth);
  return { width: widthOf(shown), draw: (at) => [text(shown, at, { anchor: "start", ...style })] };
}

function markOf({ mark, color, opacity, dashes }: LegendEntry, [x, y]: Place, theme: Theme): Shape {
  const paint = color ?? theme.ink;
  if (mark === "dot") return dot([x + 5, y], 4, { role: "key", fill: paint });
  if (mark === "box")
    return path(rectangle({ left: x, top: y - 5, width: 10, height: 10 }), {
      role: "key",
      fill: paint,
      opacity,
    });
  const stroke = polyline([
    [x, y],
    [x + LINE_MARK_WIDTH - 4, y],
  ]);
  return path(stroke, { role: "key", stroke: paint, width: 2, dashes });
}

function entryItem(entry: LegendEntry, theme: Theme, selected: number | undefined): Item {
  const indent = entry.mark === "line" ? LINE_MARK_WIDTH : MARK_WIDTH;
  const isOther = selected !== undefined && entry.group !== undefined && entry.group !== selected;
  const name = textItem(
    entry.name,
    { role: "legend", fill: isOther ? theme.muted : theme.ink },
    NAME_WIDTH,
  );
  return {
    entry,
    width: indent + name.width,
    draw: ([x, y]) => [
      { ...markOf(entry, [x, y], theme), ...(isOther && { opacity: 0.3 }) },
      ...name.draw([x + indent, y]),
    ],
  };
}

function rampItem([low, high]: [string, string], theme: Theme): Item {
  const start = widthOf(low) + 4;
  const piece = RAMP_WIDTH / RAMP_PIECES;
  return {
    width: start + RAMP_WIDTH + 4 + widthOf(high),
    draw: ([x, y]) => [
      text(low, [x, y], { anchor: "start", fill: theme.ink }),
      ...range(RAMP_PIECES).map((step) => {
        // Each overlaps the next, so that no seam shows.
        const box = { left: x + start + step * piece, top: y - 5, width: piece + 1, height: 10 };
        return path(rectangle(box), { fill: rampColor(step / (RAMP_PIECES - 1)) });
      }),
      text(high, [x + start + RAMP_WIDTH + 5, y], { anchor: "start", fill: theme.ink }),
    ],
  };
}

function intoLines(items: Item[], width: number): Item[][] {
  const lines: Item[][] = [];
  let room = 0;
  for (const item of items) {
    if (item.width > room) {
      lines.push([]);
      room = width;
    }
    lines.at(-1)?.push(item);
    room -= item.width + GAP;
  }
  return lines;
}

/** Notes that share a line are one text, so that no font can make them overlap. */
function smallPrint(notes: string[], width: number, theme: Theme): Item[][] {
  const lines: string[] = [];
  function append(piece: string, joint: string): void {
    const joined = `${lines.at(-1)}${joint}${piece}`;
    if (lines.length > 0 && widthOf(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(piece);
  }
  for (const note of notes) {
    // A note is broken between its words only if it needs more than a line.
    const [first = "", ...rest] = widthOf(note) <= width ? [note] : note.split(" ");
    append(first, " · ");
    for (const word of rest) append(word, " ");
  }
  return lines.map((line) => [
    { width: 0, draw: (at) => [text(line, at, { role: "note", fill: theme.muted })] },
  ]);
}

/** `legend` is absent for a figure without one. */
export function footerOf(
  { coloring, entries = coloring.entries, notes }: Chart,
  legend: { title: string | undefined } | undefined,
  width: number,
  theme: Theme,
  selected: number | undefined,
): Footer {
  const keys = legend ? entries.map((entry) => entryItem(entry, theme, selected)) : [];
  if (legend && coloring.ramp) keys.unshift(rampItem(coloring.ramp, theme));
  if (legend?.title && keys.length > 0)
    keys.unshift(textItem(legend.title, { role: "legend", fill: theme.muted }, NAME_WIDTH));
  const lines = [...intoLines(keys, width), ...smallPrint(notes, width, theme)];
  return {
    height: lines.length * LINE_HEIGHT + (lines.length > 0 ? ROOM_ABOVE : 0),
    draw(top) {
      const shapes: Shape[] = [];
      const parts: Part[] = [];
      for (const [index, line] of lines.entries()) {
        const y = top + ROOM_ABOVE + (index + 0.5) * LINE_HEIGHT;
        const lineWidth = line.reduce((sum, item) => sum + item.width + GAP, -GAP);
        let left = (width - lineWidth) / 2;
        for (const { width: span, draw, entry } of line) {
          const box = { left, top: y - LINE_HEIGHT / 2, width: span, height: LINE_HEIGHT };
          shapes.push(...draw([left, y]));
          if (entry?.group !== undefined)
            parts.push({
              at: [left + 5, y],
              text: entry.name,
              group: entry.group,
              contains: (across, down) => isWithin(box, across, down),
            });
          left += span + GAP;
        }
      }
      return { shapes, parts };
    },
  };
}
