// A viewpoint that the visitor turns by dragging or with the arrow keys.

const KEY_TURNS: Record<string, [number, number]> = {
  ArrowLeft: [-10, 0],
  ArrowRight: [10, 0],
  ArrowUp: [0, -10],
  ArrowDown: [0, 10],
};

export class Turntable {
  /** The direction toward the viewer, in degrees. */
  longitude = 25;
  latitude = 20;
  readonly #listeners: (() => void)[] = [];

  /** Several canvases can share one viewpoint. */
  attach(canvas: HTMLCanvasElement, onTurn: () => void): void {
    this.#listeners.push(onTurn);
    canvas.tabIndex = 0;
    canvas.classList.add("draggable");
    let last = { clientX: 0, clientY: 0 };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      const rate = 130 / canvas.clientHeight;
      this.turn((event.clientX - last.clientX) * rate, (event.clientY - last.clientY) * rate);
      last = event;
    };
    canvas.onkeydown = (event) => {
      const turn = KEY_TURNS[event.key];
      if (!turn) return;
      event.preventDefault();
      this.turn(...turn);
    };
  }

  turn(right: number, down: number): void {
    this.face(this.longitude - right, this.latitude + down);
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
