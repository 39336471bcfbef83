// A depth image, shaded by distance and coloured by cluster.
import { scatter } from "manifold-stats/plot";
import type { Picture } from "../shell/picture";
import type { DepthImage } from "./frames";

const channelsOf = (color: string): number[] =>
  [1, 3, 5].map((start) => Number.parseInt(color.slice(start, start + 2), 16));

/** If a label is `chosen`, only its pixels keep their colour. */
export function showDepthImage(
  picture: Picture,
  { width, height, shades }: DepthImage,
  labels: Int16Array | undefined,
  colors: readonly string[],
  chosen: number | undefined,
): void {
  const pixels = new Uint8ClampedArray(4 * shades.length).fill(255);
  const channels = colors.flatMap(channelsOf);
  for (let pixel = 0; pixel < shades.length; pixel++) {
    const shade = shades[pixel] ?? 0;
    const label = labels?.[pixel] ?? -1;
    const isGrey = label < 0 || label !== (chosen ?? label);
    const light = shade === 0 ? 0 : 0.55 + shade / 400;
    for (let channel = 0; channel < 3; channel++)
      pixels[4 * pixel + channel] = isGrey ? shade : (channels[3 * label + channel] ?? 0) * light;
  }
  picture.show(scatter, {
    points: [],
    axes: false,
    aspect: Math.max(0.5, Math.min(4, width / height)),
    image: { x: [0, width], y: [0, height], columns: width, rows: height, pixels },
    description: "The depth image, with each pixel coloured by its normal's cluster",
  });
}
