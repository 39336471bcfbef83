// A canvas that stays sharp at any size and density, and follows the colour scheme.
import { element } from "../shell/dom";

export interface Theme {
  ink: string;
  muted: string;
  line: string;
  surface: string;
  sunken: string;
  accent: string;
}

export interface Brush {
  context: CanvasRenderingContext2D;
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
  context: CanvasRenderingContext2D,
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
  context: CanvasRenderingContext2D,
  [x = 0, y = 0]: readonly number[],
  radius: number,
  color: string,
): void {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = color;
  context.fill();
}
