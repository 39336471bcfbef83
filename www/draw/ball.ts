// The shaded ball with a graticule that the globes and the frames are drawn on.
import { type GeoPermissibleObjects, geoGraticule, geoOrthographic, geoPath } from "d3-geo";
import type { Brush } from "./surface";
import type { Turntable } from "./turntable";

const STEPS = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01];

/** Lines of latitude and longitude for the part of the globe that is in view, and their spacing. */
export function graticuleOf({ longitude, latitude, zoom }: Turntable) {
  const step = STEPS.find((own) => own * zoom <= 45) ?? 0.01;
  if (step >= 10) return { step, lines: geoGraticule().step([step, step])() };
  const reach = 150 / zoom;
  const across = Math.min(180, reach / Math.cos((latitude * Math.PI) / 180));
  const lines = geoGraticule()
    .extent([
      [longitude - across, Math.max(-89, latitude - reach)],
      [longitude + across, Math.min(89, latitude + reach)],
    ])
    .step([Math.max(step, across / 40), step])
    .precision(step / 2)();
  return { step, lines };
}

/** Returns the projection onto the ball, and a way to trace shapes given in degrees on it. */
export function paintBall({ context, width, height, theme }: Brush, view: Turntable, margin = 4) {
  const radius = (Math.min(width, height) / 2 - margin) * view.zoom;
  const projection = geoOrthographic()
    .translate([width / 2, height / 2])
    .scale(radius)
    .clipExtent([
      [-2, -2],
      [width + 2, height + 2],
    ])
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
  trace(graticuleOf(view).lines);
  context.lineWidth = 0.6;
  context.stroke();
  return { trace, project: view.projector(width, height, radius) };
}

export function longitudeLatitude([x = 0, y = 0, z = 0]: readonly number[]): [number, number] {
  return [(Math.atan2(y, x) * 180) / Math.PI, (Math.atan2(z, Math.hypot(x, y)) * 180) / Math.PI];
}
