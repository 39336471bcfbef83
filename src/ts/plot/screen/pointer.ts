// Names and selects what is pointed at, or reached with the keys N and P.
import type { Part } from "../core/chart.js";
import type { Composition } from "../core/compose.js";
import type { Place } from "../core/shapes.js";
import type { Elements } from "./elements.js";

/** How near the pointer must come to a mark, in pixels, unless the figure says otherwise. */
const REACH = 12;
/** A press that moves further than this many pixels is a drag. */
const CLICK_TOLERANCE = 4;

export interface Target {
  at: Place;
  row?: number;
  part?: Part | undefined;
}

export interface Subject {
  painted(): Composition | undefined;
  describe(target: Target): string | Promise<string>;
  /** With no target, the selection is cleared. */
  select(target: Target | undefined): void;
}

export interface Tooltip {
  hide(): void;
  /** Follows its target to where a new picture has it. */
  refresh(): void;
}

/** Targets are numbered with the rows' marks first, and then the parts. Undefined if it is out of sight. */
function targetAt(
  { places, marksPerRow = 1, parts = [] }: Composition,
  index: number,
): Target | undefined {
  const part = parts[index - places.length / 2];
  if (part) return { at: part.at, part };
  const at: Place = [places[2 * index] ?? Number.NaN, Number(places[2 * index + 1])];
  return Number.isNaN(at[0]) ? undefined : { at, row: Math.floor(index / marksPerRow) };
}

/** The number of the part under a place, or else of the nearest mark within reach, or else −1. */
function nearest({ places, reach = REACH, parts = [] }: Composition, x: number, y: number): number {
  const part = parts.findIndex(({ contains }) => contains(x, y));
  if (part >= 0) return places.length / 2 + part;
  let found = -1;
  let least = reach ** 2;
  for (let at = 0; at < places.length; at += 2) {
    const squared = ((places[at] as number) - x) ** 2 + ((places[at + 1] as number) - y) ** 2;
    if (!(squared < least)) continue;
    found = at / 2;
    least = squared;
  }
  return found;
}

export function listenForPointing({ canvas, ring, tooltip }: Elements, subject: Subject): Tooltip {
  let current = -1;
  const currentTarget = (): Target | undefined => {
    const painted = subject.painted();
    return painted && targetAt(painted, current);
  };

  function show(index: number): void {
    if (index === current) return;
    current = index;
    void refresh();
  }

  async function refresh(): Promise<void> {
    const index = current;
    const target = currentTarget();
    const words = target ? `${(await subject.describe(target)) ?? ""}` : "";
    // The pointer may have moved on while the description was awaited.
    if (index !== current) return;
    // A screen reader would say the same words again.
    if (tooltip.textContent !== words) tooltip.textContent = words;
    tooltip.style.padding = words ? "3px 8px" : "0";
    ring.style.display = words ? "block" : "none";
    if (!target) return;
    const [x, y] = target.at;
    const { offsetWidth, offsetHeight } = tooltip;
    const left = Math.max(0, Math.min(x - offsetWidth / 2, canvas.clientWidth - offsetWidth));
    const fitsAbove = y > offsetHeight + 14;
    const top = fitsAbove ? y - offsetHeight - 12 : y + 14;
    ring.style.translate = `${x}px ${y}px`;
    tooltip.style.translate = `${left}px ${top}px`;
  }

  function step(direction: number): void {
    const painted = subject.painted();
    if (!painted) return;
    const count = painted.places.length / 2 + (painted.parts?.length ?? 0);
    let index = current < 0 && direction < 0 ? 0 : current;
    for (let tried = 0; tried < count; tried++) {
      index = (index + direction + count) % count;
      if (targetAt(painted, index)) break;
    }
    show(index);
  }

  function pointAt({ offsetX, offsetY }: MouseEvent): void {
    const painted = subject.painted();
    show(painted ? nearest(painted, offsetX, offsetY) : -1);
  }

  const hide = (): void => show(-1);
  let press = { clientX: 0, clientY: 0 };
  canvas.addEventListener("pointerdown", (event) => {
    press = event;
  });
  canvas.addEventListener("pointermove", (event) => (event.buttons ? hide() : pointAt(event)));
  canvas.addEventListener("click", (event) => {
    const moved = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
    if (moved > CLICK_TOLERANCE) return;
    pointAt(event);
    subject.select(currentTarget());
  });
  for (const type of ["mouseleave", "blur", "wheel"])
    canvas.addEventListener(type, hide, { passive: true });
  canvas.addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey }) => {
    if (ctrlKey || metaKey || altKey) return;
    if (/^[np]$/i.test(key)) step(/n/i.test(key) ? 1 : -1);
    else if (key === "Enter") subject.select(currentTarget());
    else if (key !== "Shift") hide();
    if (key === "Escape") subject.select(undefined);
  });
  return { hide, refresh };
}
