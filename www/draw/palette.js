import { hcl } from "d3-color";

/** Okabe and Ito's colours, then three of Paul Tol's. Both sets are made for colour-blind readers. */
export const palette = [
  "#0f7fc4",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#8a6fdf",
  "#999933",
  "#aa4499",
  "#8d8d8d",
];

/**
 * Past the palette, hues go round by the golden angle.
 * @type {(index: number) => string}
 */
export function colorOf(index) {
  return palette[index] ?? hcl(137.5 * index, 58, 50 + 9 * (index % 3)).formatHex();
}

/** @type {(color: string) => number[]} */
export function channelsOf(color) {
  return [1, 3, 5].map((start) => Number.parseInt(color.slice(start, start + 2), 16));
}
