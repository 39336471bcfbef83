/**
 * Figures of data on curved spaces, and of what is fitted to it. None of it needs `init()` or loads
 * any WebAssembly, and only `mount` needs a page.
 * @module
 */

export { type EllipsoidsOptions, ellipsoids } from "./plot/ellipsoids.js";
export { type GlobeOptions, globe } from "./plot/globe.js";
export { type LandmarksOptions, landmarks } from "./plot/landmarks.js";
export { groupColor } from "./plot/palette.js";
export { type RoseOptions, rose } from "./plot/rose.js";
export { type Annotation, type ScatterOptions, scatter } from "./plot/scatter.js";
export { type StereonetOptions, stereonet } from "./plot/stereonet.js";
export type * from "./plot/types.js";
