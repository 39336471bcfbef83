// Dragging and zooming, by pointer, wheel, buttons or keys.
import { HOME } from "../core/chart.js";
import { clamp } from "../core/numbers.js";
import { type Box, middleOf, type Place } from "../core/shapes.js";
import type { View } from "../types.js";
import type { Elements } from "./elements.js";

const KEY_DRAGS: Record<string, Place> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** As a share of the picture's height. */
const KEY_STEP = 1 / 13;
const ZOOM_STEP = 1.5;
const MOST_ZOOM = 5000;
/** The furthest that a globe is dragged up or down, in heights. It then stops short of going over. */
const MOST_TILT = 1.4;
/** The most that one event of the wheel counts for, in its own units. */
const MOST_WHEEL_DELTA = 100;
/** The wheel's delta that zooms by a factor of e, with the Ctrl key and without. */
const WHEEL_SCALE = { withCtrl: 100, plain: 300 };
/** Minus, plus, or the "=" that shares a key with plus. */
const ZOOM_KEY = /^[-+=]$/;

export interface Viewpoint {
  view: View;
  box: Box;
  isTurnable: boolean;
}

export function listenForGestures(
  { canvas, zoomIn, zoomOut }: Elements,
  current: () => Viewpoint | undefined,
  setView: (view: View) => void,
): void {
  /** Scales about a place, and then drags by so many pixels. */
  function move(right: number, down: number, factor = 1, about?: Place): void {
    const viewpoint = current();
    if (!viewpoint) return;
    const { view, box, isTurnable } = viewpoint;
    const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
    const [middleX, middleY] = middleOf(box);
    const [aboutX, aboutY] = about && !isTurnable ? about : [middleX, middleY];
    // A place at an offset d from the middle stays still if the view moves by d · (1/new − 1/old zoom).
    const shrinking = 1 / zoom - 1 / view.zoom;
    const x = view.x + (right / zoom + (aboutX - middleX) * shrinking) / box.height;
    const y = view.y + (down / zoom + (aboutY - middleY) * shrinking) / box.height;
    // A flat picture keeps covering its frame.
    const mostY = isTurnable ? MOST_TILT : (1 - 1 / zoom) / 2;
    const mostX = (mostY * box.width) / box.height;
    setView({ x: isTurnable ? x : clamp(x, -mostX, mostX), y: clamp(y, -mostY, mostY), zoom });
  }

  const pressed = new Map<number, Place>();
  canvas.addEventListener("pointerdown", ({ button, pointerId, offsetX, offsetY }) => {
    if (button !== 0) return;
    canvas.setPointerCapture(pointerId);
    pressed.set(pointerId, [offsetX, offsetY]);
  });
  canvas.addEventListener("lostpointercapture", ({ pointerId }) => pressed.delete(pointerId));
  canvas.addEventListener("pointermove", ({ pointerId, offsetX, offsetY }) => {
    const last = pressed.get(pointerId);
    if (!last) return;
    pressed.set(pointerId, [offsetX, offsetY]);
    const [, otherFinger] = [...pressed].find(([id]) => id !== pointerId) ?? [];
    if (!otherFinger) return move(offsetX - last[0], offsetY - last[1]);
    const gapTo = ([x, y]: Place): number =>
      Math.hypot(x - otherFinger[0], y - otherFinger[1]) || 1;
    move(0, 0, gapTo([offsetX, offsetY]) / gapTo(last), otherFinger);
  });
  // The wheel zooms only a figure that has the focus, so that the page still scrolls.
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !canvas.matches(":focus")) return;
      event.preventDefault();
      const delta = clamp(event.deltaY, -MOST_WHEEL_DELTA, MOST_WHEEL_DELTA);
      const scale = event.ctrlKey ? WHEEL_SCALE.withCtrl : WHEEL_SCALE.plain;
      move(0, 0, Math.exp(-delta / scale), [event.offsetX, event.offsetY]);
    },
    { passive: false },
  );
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const drag = KEY_DRAGS[event.key];
    const step = KEY_STEP * (current()?.box.height ?? 0);
    if (drag) move(drag[0] * step, drag[1] * step);
    else if (ZOOM_KEY.test(event.key)) move(0, 0, event.key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
    else if (event.key === "0") setView(HOME);
    else return;
    event.preventDefault();
  });
  zoomIn.onclick = () => move(0, 0, ZOOM_STEP);
  zoomOut.onclick = () => move(0, 0, 1 / ZOOM_STEP);
}
