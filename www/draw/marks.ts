// Dots by the thousand, labels that stay legible over them, and a key to their colours.
import { type Brush, fillDot } from "./surface";

/** Past this many, dots are squares, which are several times quicker to fill. */
const MOST_ROUND = 2500;

/** `places` has x then y, and NaN for a dot that is out of sight. */
export function paintDots(
  { context }: Brush,
  places: ArrayLike<number>,
  radius: number,
  colorAt: (point: number) => string | undefined,
  isHollow = false,
): void {
  const byColor = new Map<string, number[]>();
  for (let point = 0; 2 * point < places.length; point++) {
    const color = Number.isNaN(places[2 * point]) ? undefined : colorAt(point);
    if (color) (byColor.get(color) ?? byColor.set(color, []).get(color))?.push(point);
  }
  // Faded colours are the longer strings, and go underneath.
  for (const [color, points] of [...byColor].sort(([a], [b]) => b.length - a.length)) {
    const isSquare =
      !isHollow &&
      (places.length > 2 * MOST_ROUND || color.length > 7) &&
      points.length > 60 &&
      radius < 2.2;
    Object.assign(context, { fillStyle: color, strokeStyle: color, lineWidth: 1.1 });
    for (const point of points) {
      const [x, y] = [Number(places[2 * point]), Number(places[2 * point + 1])];
      if (isSquare) context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      else {
        context.beginPath();
        context.arc(x, y, radius, 0, 2 * Math.PI);
        context[isHollow ? "stroke" : "fill"]();
      }
    }
  }
}

export function paintLabel(
  { context, theme }: Brush,
  text: string,
  [x = 0, y = 0]: readonly number[],
  size = 12,
): void {
  context.save();
  context.font = context.font.replace(/^.*?[\d.]+px/, `600 ${size}px`);
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineWidth: 3 });
  Object.assign(context, { strokeStyle: theme.surface, fillStyle: theme.ink });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
  context.restore();
}

/** Lines of small print, from a corner inward. */
export function paintNotes(
  { context, width, height, theme }: Brush,
  side: "left" | "right",
  lines: string[],
): void {
  Object.assign(context, { fillStyle: theme.muted, textAlign: side, textBaseline: "alphabetic" });
  for (const [index, line] of lines.toReversed().entries())
    context.fillText(line, side === "left" ? 2 : width - 2, height - 4 - 13 * index);
}

export function paintKey(brush: Brush, entries: { name: string; color: string }[], left = 7): void {
  const { context, theme } = brush;
  Object.assign(context, { textAlign: "left", textBaseline: "middle" });
  for (const [index, { name, color }] of entries.entries()) {
    fillDot(context, [left, 9 + 14 * index], 4, color);
    context.fillStyle = theme.ink;
    context.fillText(name.length > 24 ? `${name.slice(0, 23)}…` : name, left + 8, 9 + 14 * index);
  }
}
