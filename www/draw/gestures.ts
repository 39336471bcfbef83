// Dragging and zooming a canvas, by pointer or by keyboard.
import { button, element } from "../shell/dom";

const KEY_DRAGS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const ZOOM_STEP = 1.5;

/** By a factor, about a place on the canvas or else its middle. */
type Zoom = (factor: number, about?: [x: number, y: number]) => void;

/** `drag` gets pixels. */
export function onDrag(
  canvas: HTMLCanvasElement,
  drag: (right: number, down: number) => void,
): void {
  canvas.tabIndex = 0;
  canvas.classList.add("draggable");
  let last = { clientX: 0, clientY: 0 };
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    drag(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const [right, down = 0] = KEY_DRAGS[event.key] ?? [];
    if (right === undefined) return;
    event.preventDefault();
    drag((right * canvas.clientHeight) / 13, (down * canvas.clientHeight) / 13);
  });
}

/** Returns the buttons. The wheel zooms only a canvas that has the focus, so that the page still scrolls. */
export function zoomControls(canvas: HTMLCanvasElement, zoom: Zoom): HTMLElement {
  const controls = element(
    "div",
    { className: "zoom" },
    Object.assign(
      button("+", () => zoom(ZOOM_STEP)),
      { ariaLabel: "Zoom in" },
    ),
    Object.assign(
      button("−", () => zoom(1 / ZOOM_STEP)),
      { ariaLabel: "Zoom out" },
    ),
  );
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (controls.hidden || !(event.ctrlKey || document.activeElement === canvas)) return;
      event.preventDefault();
      zoom(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / (event.ctrlKey ? 100 : 300)), [
        event.offsetX,
        event.offsetY,
      ]);
    },
    { passive: false },
  );
  canvas.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (!ctrlKey && !metaKey && /^[-+=]$/.test(key)) zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
  });
  return controls;
}
