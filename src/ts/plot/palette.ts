// The colours of groups and of values.
import { describe, fail } from "../core/errors.js";

/** Okabe and Ito's colours, then three of Paul Tol's. Both sets are made for colour-blind readers. */
const PALETTE = [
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
/** In radians. Further groups step round the hues by it, so that no hue comes twice. */
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
/** Points on van der Walt and Smith's viridis, without its darkest end, which a dark page would hide. */
const RAMP = [
  [70, 50, 140],
  [54, 98, 146],
  [35, 140, 141],
  [52, 182, 121],
  [150, 213, 68],
  [240, 215, 30],
];

/** @internal */
export function hexOf(channels: readonly number[]): string {
  return `#${channels.map((channel) => Math.round(channel).toString(16).padStart(2, "0")).join("")}`;
}

/** The colour that figures give to the group with this number, as "#rrggbb". It suits a table beside them. */
export function groupColor(group: number): string {
  if (!Number.isInteger(group) || group < 0)
    fail("invalid-input", `the group is ${describe(group)}; expected a whole number from 0`);
  const lightness = 125 + 18 * (group % 3);
  const channelAt = (third: number): number =>
    lightness + 85 * Math.cos(GOLDEN_ANGLE * group - (2 * Math.PI * third) / 3);
  return PALETTE[group] ?? hexOf([0, 1, 2].map(channelAt));
}

/**
 * The colour at a share of the way from low to high.
 * @internal
 */
export function rampColor(share: number): string {
  const position = share * (RAMP.length - 1);
  const below = RAMP[Math.floor(position)] as number[];
  const above = RAMP[Math.ceil(position)] as number[];
  const fraction = position % 1;
  return hexOf(below.map((channel, at) => channel + fraction * (Number(above[at]) - channel)));
}
