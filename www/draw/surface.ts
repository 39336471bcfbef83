// A canvas that stays sharp at any size and density, and follows the colour scheme.
import { element } from "../shell/dom";
import { focus } from "../shell/focus";
import { type Pen, SvgPen } from "./svg-pen";

export interface Theme {
  ink: string;
  muted: string;
  line: string;
  surface: string;
  sunken: string;
  accent: string;
}

export interface Brush {
  context: Pen;
  /** In CSS pixels. */
  width: number;
  height: number;
  theme: Theme;
}

const darkScheme = matchMedia("(prefers-color-scheme: dark)");

export function currentTheme(): Theme {
  const style = getComputedStyle(document.documentElement);
  const names = ["ink", "muted", "line", "surface", "sunken", "accent"];
  return Object.fromEntries(
    names.map((name) => [name, style.getPropertyValue(`--${name}`)]),
  ) as unknown as Theme;
}

/** Saved figures are for white paper, whatever the screen's scheme. */
const PAPER: Theme = {
  ink: "#111111",
  muted: "#555555",
  line: "#cccccc",
  surface: "#ffffff",
  sunken: "#eeeeee",
  accent: "#1d5fb4",
};
const PAPER_WIDTH = 480;

const surfaces = new WeakMap<HTMLCanvasElement, Surface>();

export function surfaceOf(canvas: HTMLCanvasElement): Surface | undefined {
  return surfaces.get(canvas);
}

const FRAME_BUDGET_MS = 4;
const waiting = new Set<() => void>();
let frameRequested = false;

function requestFrame(): void {
  if (!frameRequested) requestAnimationFrame(paintWaiting);
  frameRequested = true;
}

/** Canvases that do not fit into this frame wait for the next, so that the page stays responsive. */
function paintWaiting(): void {
  frameRequested = false;
  const deadline = performance.now() + FRAME_BUDGET_MS;
  try {
    for (const paint of [...waiting]) {
      waiting.delete(paint);
      paint();
      if (performance.now() > deadline) break;
    }
  } finally {
    if (waiting.size > 0) requestFrame();
  }
}

export class Surface {
  readonly canvas: HTMLCanvasElement;
  readonly #paint: (brush: Brush) => void;

  /** `aspect` is width over height. */
  constructor(description: string, aspect: number, paint: (brush: Brush) => void) {
    this.canvas = element("canvas", { role: "img", ariaLabel: description });
    this.canvas.style.aspectRatio = `${aspect}`;
    this.#paint = paint;
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    darkScheme.addEventListener("change", () => this.redraw());
    focus.onChange(() => this.redraw());
    surfaces.set(this.canvas, this);
  }

  toSvg(): string {
    const { clientWidth, clientHeight, style, ariaLabel } = this.canvas;
    const aspect = Number.parseFloat(style.aspectRatio);
    const width = aspect === 1 ? PAPER_WIDTH : Math.max(PAPER_WIDTH, clientWidth);
    const height = aspect === 1 ? width : Math.round((width * clientHeight) / clientWidth);
    const context = new SvgPen(width, height, ariaLabel?.split(". ")[0] ?? "");
    this.#paint({ context, width, height, theme: PAPER });
    // Painting tells a picture where its points are, which must be their places on the screen.
    this.redraw();
    return `${context}`;
  }

  describe(description: string): void {
    this.canvas.ariaLabel = description;
  }

  /** Any number of calls paint once. */
  redraw(): void {
    waiting.add(this.#paintNow);
    requestFrame();
  }

  readonly #paintNow = (): void => {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    // This keeps the canvas off the GPU, where thousands of small marks stall a weak machine.
    const context = this.canvas.getContext("2d", { willReadFrequently: true });
    if (!context || width === 0 || height === 0) return;
    this.canvas.width = Math.round(width * devicePixelRatio);
    this.canvas.height = Math.round(height * devicePixelRatio);
    context.scale(this.canvas.width / width, this.canvas.height / height);
    context.font = `11px ${getComputedStyle(this.canvas).fontFamily}`;
    context.lineJoin = "round";
    this.#paint({ context, width, height, theme: currentTheme() });
  };
}

export function strokePath(
  context: Pen,
  points: Iterable<readonly number[]>,
  color: string,
  width = 1,
): void {
  context.beginPath();
  for (const [x = 0, y = 0] of points) context.lineTo(x, y);
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke();
}

export function fillDot(
  context: Pen,
  [x = 0, y = 0]: readonly number[],
  radius: number,
  color: string,
): void {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = color;
  context.fill();
}
