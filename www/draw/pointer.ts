// Names the row that is pointed at, or reached with the keys N and P.
import { element } from "../shell/dom";

const REACH = 12;

export interface Rows {
  /** Where each point is on the canvas, as x then y. NaN if it is out of sight. */
  places(): ArrayLike<number>;
  describe(point: number): Promise<string>;
  /** On a click or Enter. A click on no point gives none. */
  pick(point: number | undefined): void;
}

/** Returns the canvas with its tooltip. */
export function withPointer(canvas: HTMLCanvasElement, rows: Rows): HTMLElement {
  const [tip, ring] = [
    element("p", { className: "tooltip", role: "status" }),
    element("span", { className: "ring", hidden: true }),
  ];
  let current: number | undefined;

  async function show(point: number | undefined): Promise<void> {
    if (point === current) return;
    current = point;
    const text = point === undefined ? "" : await rows.describe(point).catch(() => "");
    if (point !== current) return;
    [tip.textContent, ring.hidden] = [text, !text];
    const [x = 0, y = 0] = [0, 1].map((axis) => rows.places()[2 * (point ?? 0) + axis]);
    const left = Math.max(
      0,
      Math.min(x - tip.offsetWidth / 2, canvas.clientWidth - tip.offsetWidth),
    );
    const top = y > tip.offsetHeight + 14 ? y - tip.offsetHeight - 12 : y + 14;
    ring.style.translate = `${x}px ${y}px`;
    tip.style.translate = `${left}px ${top}px`;
  }

  function nearest({ offsetX, offsetY }: MouseEvent): number | undefined {
    const places = rows.places();
    let [found, least]: [number | undefined, number] = [undefined, REACH ** 2];
    for (let point = 0; 2 * point < places.length; point++) {
      const squared =
        (Number(places[2 * point]) - offsetX) ** 2 + (Number(places[2 * point + 1]) - offsetY) ** 2;
      if (squared < least) [found, least] = [point, squared];
    }
    return found;
  }

  function step(direction: number): void {
    const places = rows.places();
    const count = places.length / 2;
    let point = current ?? (direction > 0 ? -1 : 0);
    for (let tried = 0; tried < count; tried++) {
      point = (point + direction + count) % count;
      if (!Number.isNaN(places[2 * point])) return void show(point);
    }
  }

  let pressed = { clientX: 0, clientY: 0 };
  canvas.tabIndex = 0;
  canvas.addEventListener("pointerdown", (event) => {
    pressed = event;
  });
  canvas.addEventListener("pointermove", (event) =>
    show(event.buttons ? undefined : nearest(event)),
  );
  canvas.addEventListener("click", (event) => {
    if (Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 4) return;
    void show(nearest(event));
    rows.pick(current);
  });
  for (const type of ["mouseleave", "blur", "wheel"])
    canvas.addEventListener(type, () => show(undefined), { passive: true });
  canvas.addEventListener("keydown", ({ key }) => {
    if (/^[np]$/i.test(key)) step(/n/i.test(key) ? 1 : -1);
    else if (key === "Enter") rows.pick(current);
    else if (key !== "Shift") void show(undefined);
  });
  return element("div", { className: "pointed" }, canvas, ring, tip);
}
