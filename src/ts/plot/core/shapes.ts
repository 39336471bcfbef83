// The few things that every figure is made of. SVG and canvas each draw these, and nothing else.

/** In pixels, with y downward. */
export type Place = readonly [x: number, y: number];

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface Style {
  /** What it stands for. It is the class in SVG, so that a figure can be restyled. */
  role?: string | undefined;
  fill?: string | undefined;
  stroke?: string | undefined;
  width?: number | undefined;
  opacity?: number | undefined;
  dashes?: readonly number[] | undefined;
}

export interface Text extends Style {
  kind: "text";
  text: string;
  /** Halfway up the letters. */
  at: Place;
  size: number;
  anchor: "start" | "middle" | "end";
  isBold?: boolean;
  /** Whether it reads upward. */
  isUpright?: boolean;
}

export interface Bitmap {
  kind: "bitmap";
  box: Box;
  columns: number;
  rows: number;
  /** Red, green, blue and alpha, from the top left. */
  pixels: Uint8ClampedArray<ArrayBuffer>;
  toUrl(): string;
}

export type Shape =
  | (Style & { kind: "path"; data: string })
  | (Style & { kind: "dots"; places: number[]; radius: number })
  | { kind: "clip"; box: Box; shapes: Shape[] }
  /** Shapes that are slow to make, so that a canvas can pause before them. */
  | { kind: "later"; make(): Shape[] }
  | Text
  | Bitmap;

export interface Theme {
  ink: string;
  muted: string;
  line: string;
  surface: string;
  sunken: string;
  accent: string;
}

export const THEMES: Record<"light" | "dark", Theme> = {
  light: {
    ink: "#1c2127",
    muted: "#565e68",
    line: "#d0d0cc",
    surface: "#ffffff",
    sunken: "#f4f4f1",
    accent: "#1d5fb4",
  },
  dark: {
    ink: "#e9ebee",
    muted: "#a4adb8",
    line: "#414b56",
    surface: "#1b2026",
    sunken: "#232a32",
    accent: "#82b6ff",
  },
};

export const FONT = "Helvetica, Arial, sans-serif";
export const TEXT_SIZE = 11;
/** From the middle of a line of text to its baseline, in ems. Editors disagree about `dominant-baseline`. */
export const BASELINE_DROP = 0.35;

/** In pixels. Anything further off is drawn here, since a path cannot go to infinity. */
const FAR_OFF = 1e12;

/** To a hundredth of a pixel. */
export const rounded = (value: number): number =>
  Math.round(100 * Math.max(-FAR_OFF, Math.min(FAR_OFF, value))) / 100;
/** A place as path data writes it. */
export const pair = ([x, y]: Place): string => `${rounded(x)},${rounded(y)}`;

export function path(data: string, style: Style): Shape {
  return { kind: "path", data, ...style };
}

export function polyline(places: readonly Place[]): string {
  return places.length > 1 ? `M${places.map(pair).join("L")}` : "";
}

/** Path data for an ellipse, as two half arcs. `angle` is that of the first axis, clockwise in radians. */
export function ellipse([x, y]: Place, major: number, minor = major, angle = 0): string {
  if (!(Math.abs(x) + Math.abs(y) + major + minor < FAR_OFF)) return "";
  const across = major * Math.cos(angle);
  const down = major * Math.sin(angle);
  const start = pair([x + across, y + down]);
  const arc = `A${pair([major, minor])} ${rounded((180 * angle) / Math.PI)} 0 1 `;
  return `M${start}${arc}${pair([x - across, y - down])}${arc}${start}Z`;
}

export function rectangle({ left, top, width, height }: Box): string {
  return `M${pair([left, top])}h${rounded(width)}v${rounded(height)}h${-rounded(width)}Z`;
}

export function dot(place: Place, radius: number, style: Style): Shape {
  return { kind: "dots", places: [...place], radius, ...style };
}

/** With a `stroke`, it has a halo of that colour. */
export function text(content: string, at: Place, style: Partial<Text>): Text {
  return { kind: "text", text: content, at, size: TEXT_SIZE, anchor: "middle", ...style };
}

/** In ems. It allows for DejaVu Sans, the widest usual fallback. */
function letterWidth(letter: string): number {
  // The East Asian scripts begin after U+2E7F.
  if (letter > "\u2e7f" || /[MWmw%@]/.test(letter)) return 1;
  if (/[A-Z]/.test(letter)) return 0.72;
  return /[ ,.:fijlrt]/.test(letter) ? 0.34 : 0.63;
}

/** In pixels. It is an estimate, since no font can be measured without a DOM. */
export function widthOf(content: string, size = TEXT_SIZE): number {
  let ems = 0;
  for (const letter of content) ems += letterWidth(letter);
  return ems * size;
}

/** The text, cut off with "…" if it is wider than `width` pixels. */
export function shortened(content: string, width: number, size = TEXT_SIZE): string {
  // No letter is narrower than a pixel, so a very long text need not be measured whole.
  const letters = [...content.slice(0, width)];
  if (content.length <= width && widthOf(content, size) <= width) return content;
  while (letters.length > 1 && widthOf(`${letters.join("")}…`, size) > width) letters.pop();
  return `${letters.join("")}…`;
}

export function isWithin({ left, top, width, height }: Box, x: number, y: number): boolean {
  return x >= left && x <= left + width && y >= top && y <= top + height;
}

export function middleOf({ left, top, width, height }: Box): Place {
  return [left + width / 2, top + height / 2];
}
