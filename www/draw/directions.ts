// What a stereonet, a rose or a map of the sphere is drawn from.

/** A cluster's mean, and the outline of a region about it. */
export interface Mark {
  center: number[];
  outline: number[][];
  color: string;
  text?: string | undefined;
  weight?: number;
}

export interface Directions {
  /** Three numbers each. For geology and angles they are east, north and up. */
  points: ArrayLike<number>;
  /** Whether v and −v are one. */
  isAxial: boolean;
  colorAt(point: number): string;
  marks: Mark[];
  /** Further points, drawn small. */
  draws?: ArrayLike<number> | undefined;
}

/** The canvas's x then y of each point. */
export function placesOf(
  points: ArrayLike<number>,
  project: (x: number, y: number, z: number) => readonly number[] | undefined,
): Float32Array {
  const places = new Float32Array((2 * points.length) / 3).fill(Number.NaN);
  for (let point = 0; 3 * point < points.length; point++) {
    const place = project(
      Number(points[3 * point]),
      Number(points[3 * point + 1]),
      Number(points[3 * point + 2]),
    );
    if (place) [places[2 * point], places[2 * point + 1]] = [Number(place[0]), Number(place[1])];
  }
  return places;
}

export function dotRadius(count: number): number {
  return count > 2500 ? 1.2 : count > 600 ? 1.8 : 2.6;
}
