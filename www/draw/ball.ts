// The shaded ball with a graticule that the globes and the frames are drawn on.
import { type GeoPermissibleObjects, geoGraticule, geoOrthographic, geoPath } from "d3-geo";
import type { Brush } from "./surface";
import type { Turntable } from "./turntable";

const graticule = geoGraticule().step([30, 30])();

/** Returns the projection onto the ball, and a way to trace shapes given in degrees on it. */
export function paintBall({ context, width, height, theme }: Brush, view: Turntable, margin = 4) {
  const radius = Math.min(width, height) / 2 - margin;
  const projection = geoOrthographic()
    .translate([width / 2, height / 2])
    .scale(radius)
    .rotate([-view.longitude, -view.latitude]);
  const path = geoPath(projection, context);
  const trace = (shape: GeoPermissibleObjects): void => {
    context.beginPath();
    path(shape);
  };
  const light = [width / 2 - radius / 3, height / 2 - radius / 3] as const;
  const shading = context.createRadialGradient(...light, 0, width / 2, height / 2, radius);
  shading.addColorStop(0, theme.surface);
  shading.addColorStop(1, theme.sunken);
  trace({ type: "Sphere" });
  context.fillStyle = shading;
  context.fill();
  context.strokeStyle = theme.line;
  context.stroke();
  trace(graticule);
  context.lineWidth = 0.6;
  context.stroke();
  return { trace, project: view.projector(width, height, radius) };
}

export function longitudeLatitude([x = 0, y = 0, z = 0]: readonly number[]): [number, number] {
  return [(Math.atan2(y, x) * 180) / Math.PI, (Math.atan2(z, Math.hypot(x, y)) * 180) / Math.PI];
}
