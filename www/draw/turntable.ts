// A viewpoint that the visitor turns by dragging or with the arrow keys.
import { onDrag } from "./gestures";

const MOST_ZOOM = 5000;

export class Turntable {
  /** The direction toward the viewer, in degrees. */
  longitude = 25;
  latitude = 20;
  zoom = 1;
  readonly #listeners: (() => void)[] = [];

  /** Several canvases can share one viewpoint. */
  attach(canvas: HTMLCanvasElement, onTurn: () => void): void {
    this.#listeners.push(onTurn);
    onDrag(canvas, (right, down) => {
      const rate = 130 / canvas.clientHeight / this.zoom;
      this.face(this.longitude - right * rate, this.latitude + down * rate);
    });
  }

  magnify(factor: number): void {
    this.zoom = Math.max(1, Math.min(MOST_ZOOM, this.zoom * factor));
    this.face(this.longitude, this.latitude);
  }

  face(longitude: number, latitude: number): void {
    this.longitude = longitude;
    this.latitude = Math.max(-90, Math.min(90, latitude));
    for (const listener of this.#listeners) listener();
  }

  /** Maps space to the screen: x right, y down, and a depth that is positive toward the viewer. */
  projector(
    width: number,
    height: number,
    radius: number,
  ): (x: number, y: number, z: number) => [number, number, number] {
    const [longitude, latitude] = [
      (this.longitude * Math.PI) / 180,
      (this.latitude * Math.PI) / 180,
    ];
    const [sinLon, cosLon, sinLat, cosLat] = [
      Math.sin(longitude),
      Math.cos(longitude),
      Math.sin(latitude),
      Math.cos(latitude),
    ];
    return (x, y, z) => {
      const forward = cosLon * x + sinLon * y;
      const [right, up] = [cosLon * y - sinLon * x, cosLat * z - sinLat * forward];
      return [width / 2 + radius * right, height / 2 - radius * up, cosLat * forward + sinLat * z];
    };
  }
}
