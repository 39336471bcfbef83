import { sphere, type Vector } from "manifold-stats";
import { fromLatLon, toLatLon } from "manifold-stats/io";
import { angleInDegrees, signed } from "../formats";
import { overlaysIn } from "../scores";
import type { Job, Space } from "../space";

/** Such places are in the sky, and get no coastlines. */
const RIGHT_ASCENSION = /^_?(ra(?![a-ik-z])|right.?ascension)/i;

export function open({ data, script }: Job): Space<Vector> {
  const manifold = script.call("manifold", { sphere }, 2);
  const points = script.convert(data, "fromLatLon(...row)", ([latitude = 0, longitude = 0]) =>
    fromLatLon(latitude, longitude),
  );
  const write = (point: Vector): number[] => Object.values(toLatLon(point));
  const earth = !RIGHT_ASCENSION.test(data.columns[1] ?? "");
  return {
    manifold,
    points,
    noun: "places",
    write,
    writeCode: "toLatLon(mean)",
    headings: ["Latitude", "Longitude"],
    format: (point) => write(point).map((angle) => `${signed(angle.toFixed(4))}°`),
    formatDistance: angleInDegrees,
    unit: "radians",
    diameter: Math.PI,
    mayBeUniform: true,
    draw: (layers) => [
      {
        ...script.draw("Map", "globe", { points, earth, height: 420, ...overlaysIn(layers) }),
        isWide: true,
      },
    ],
  };
}
