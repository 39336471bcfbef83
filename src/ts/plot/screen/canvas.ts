// Shapes on a canvas, a few at a time, so that a large figure does not hold up the page.
import { BASELINE_DROP, FONT, type Shape, type Style, type Text } from "../core/shapes.js";

type Context = CanvasRenderingContext2D;
/** Painting that yields wherever it may be paused. */
export type Work = Generator<void, void>;

const FRAME_BUDGET_MS = 10;
/** After this many marks, the canvas is made to draw what it has queued. */
const MARKS_AT_ONCE = 400;
/** A smaller dot cannot be told from a square of its area, which is several times quicker to fill. */
const LEAST_ROUND_RADIUS = 1.3;

const queue: Work[] = [];

function runQueue(): void {
  const deadline = performance.now() + FRAME_BUDGET_MS;
  try {
    while (queue[0] && performance.now() < deadline) if (queue[0].next().done) queue.shift();
  } finally {
    if (queue.length > 0) requestAnimationFrame(runQueue);
  }
}

/** All figures on a page share one budget for each frame. */
export function schedule(work: Work): void {
  queue.push(work);
  if (queue.length === 1) requestAnimationFrame(runQueue);
}

/** This keeps a canvas off the GPU, where thousands of small marks stall a weak machine. */
export function contextOf(canvas: HTMLCanvasElement): Context {
  return canvas.getContext("2d", { willReadFrequently: true }) as Context;
}

function applyStyle(
  context: Context,
  { fill, stroke, width = 1, opacity = 1, dashes = [] }: Style,
): void {
  if (fill) context.fillStyle = fill;
  if (stroke) context.strokeStyle = stroke;
  context.lineWidth = width;
  context.globalAlpha = opacity;
  context.setLineDash([...dashes]);
}

function paintText(
  context: Context,
  { text, at, size, anchor, isBold, isUpright, stroke }: Text,
): void {
  context.save();
  context.translate(...at);
  if (isUpright) context.rotate(-Math.PI / 2);
  context.font = `${isBold ? "bold " : ""}${size}px ${FONT}`;
  context.textAlign = anchor === "middle" ? "center" : anchor;
  context.lineWidth = 3;
  if (stroke) context.strokeText(text, 0, BASELINE_DROP * size);
  context.fillText(text, 0, BASELINE_DROP * size);
  context.restore();
}

function paintDot(
  context: Context,
  x: number,
  y: number,
  radius: number,
  { fill, stroke }: Style,
): void {
  if (!stroke && radius < LEAST_ROUND_RADIUS) {
    const side = Math.sqrt(Math.PI) * radius;
    context.fillRect(x - side / 2, y - side / 2, side, side);
    return;
  }
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  if (fill) context.fill();
  if (stroke) context.stroke();
}

/** Yields once for each mark. */
function* paintShape(context: Context, shape: Shape): Work {
  if (shape.kind === "later") {
    for (const made of shape.make()) yield* paintShape(context, made);
    return;
  }
  if (shape.kind === "clip") {
    const { left, top, width, height } = shape.box;
    context.save();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    for (const inner of shape.shapes) yield* paintShape(context, inner);
    context.restore();
    return;
  }
  applyStyle(context, shape.kind === "bitmap" ? {} : shape);
  if (shape.kind === "dots") {
    const { places, radius } = shape;
    for (let at = 0; at < places.length; at += 2) {
      paintDot(context, places[at] as number, places[at + 1] as number, radius, shape);
      yield;
    }
  } else if (shape.kind === "path") {
    const outline = new Path2D(shape.data);
    if (shape.fill) context.fill(outline, "evenodd");
    if (shape.stroke) context.stroke(outline);
  } else if (shape.kind === "bitmap") {
    const { box, columns, rows, pixels } = shape;
    const source = Object.assign(document.createElement("canvas"), {
      width: columns,
      height: rows,
    });
    contextOf(source).putImageData(new ImageData(pixels, columns, rows), 0, 0);
    context.drawImage(source, box.left, box.top, box.width, box.height);
  } else paintText(context, shape);
  yield;
}

export function* paintShapes(context: Context, shapes: Shape[]): Work {
  context.lineJoin = "round";
  let marks = 0;
  for (const shape of shapes)
    for (const _ of paintShape(context, shape)) {
      // A canvas puts off its work until it is read, and would then do it all in one task.
      marks++;
      if (marks % MARKS_AT_ONCE === 0) context.getImageData(0, 0, 1, 1);
      yield;
    }
}
