// A figure on a canvas that stays sharp at any size and density, and follows the colour scheme.
import { describe, fail } from "../../core/errors.js";
import { HOME } from "../core/chart.js";
import { type Composition, descriptionOf, plan, type Scene } from "../core/compose.js";
import { svgOf } from "../core/svg.js";
import type { FigureOptions, MountedFigure } from "../types.js";
import { contextOf, paintShapes, schedule, type Work } from "./canvas.js";
import { applyTheme, makeElements } from "./elements.js";
import { listenForGestures } from "./gestures.js";
import { listenForPointing, type Target } from "./pointer.js";
import { watchSurroundings } from "./surroundings.js";

const KEY_HELP =
  "N and P name the next and previous row. Plus and minus zoom, and the arrow keys move it";
/** In pixels. A lower picture has no room for the buttons. */
const LEAST_HEIGHT_FOR_BUTTONS = 180;

export function mount<Options extends FigureOptions>(
  element: HTMLElement,
  first: Scene,
  sceneWith: (change: Partial<Options>, before: Scene) => Scene,
): MountedFigure<Options> {
  if (Object(element).nodeType !== 1)
    fail(
      "invalid-input",
      `the element is ${describe(element)}; expected one of a page, or use toSvg()`,
    );
  const elements = makeElements();
  const { root, canvas, zoom } = elements;
  const buffer = document.createElement("canvas");
  let scene = first;
  let painted: Composition | undefined;
  /** All that the picture on the canvas was made from. */
  let paintedFrom: unknown[] = [];
  let selectedRow: number | undefined;
  let isStale = false;
  let isPainting = false;

  /** Paints out of sight and then shows it, so that no half-made picture is seen. */
  function* paintOnce(): Work {
    const width = root.clientWidth;
    if (width === 0) return;
    const theme = surroundings.theme();
    const { chart, options } = scene;
    const { height: wanted, paint } = plan(scene, width, theme);
    root.style.height = `${wanted}px`;
    const height = root.clientHeight || wanted;
    // Most calls follow a change in the page, such as the height set above, and need no new picture.
    const inputs = [scene, theme, width, height, devicePixelRatio];
    if (inputs.every((input, at) => input === paintedFrom[at])) return;
    const composition = paint(height);
    yield;
    const context = contextOf(buffer);
    buffer.width = Math.ceil(width * devicePixelRatio);
    buffer.height = Math.ceil(height * devicePixelRatio);
    context.scale(buffer.width / width, buffer.height / height);
    for (const _ of paintShapes(context, composition.shapes)) {
      if (!root.parentNode) return;
      yield;
    }
    canvas.width = buffer.width;
    canvas.height = buffer.height;
    contextOf(canvas).drawImage(buffer, 0, 0);
    paintedFrom = inputs;
    painted = composition;
    applyTheme(elements, theme);
    const isZoomed = (options.view ?? HOME).zoom > 1;
    canvas.style.cursor = chart.isTurnable || isZoomed ? "grab" : "";
    zoom.style.top = `${composition.box.top}px`;
    zoom.style.display = composition.box.height < LEAST_HEIGHT_FOR_BUTTONS ? "none" : "flex";
    tooltip.refresh();
  }

  function* paintUntilCurrent(): Work {
    try {
      isStale = false;
      yield* paintOnce();
    } finally {
      isPainting = false;
      root.removeAttribute("aria-busy");
      if (isStale) redraw();
    }
  }

  /** Any number of calls paint once. */
  function redraw(): void {
    isStale = true;
    if (isPainting) return;
    isPainting = true;
    root.setAttribute("aria-busy", "true");
    schedule(paintUntilCurrent());
  }

  function update(change: Partial<FigureOptions>): void {
    scene = sceneWith(change as Partial<Options>, scene);
    if ("points" in change) tooltip.hide();
    canvas.setAttribute("aria-label", `${descriptionOf(scene)}. ${KEY_HELP}.`);
    redraw();
  }

  function describeTarget({ row, part }: Target): string | Promise<string> {
    const { chart, options } = scene;
    if (row === undefined) return part?.text ?? "";
    // The picture may still show rows that an update has taken away.
    if (row >= chart.coloring.groups.length) return "";
    if (options.describe) return options.describe(row);
    return [`Row ${row}`, chart.describe(row), chart.coloring.remarkOn(row)]
      .filter(Boolean)
      .join(" · ");
  }

  function select(target: Target | undefined): void {
    const { coloring } = scene.chart;
    const group = target?.part?.group ?? coloring.groups[target?.row ?? -1] ?? -1;
    // Choosing the same thing again clears the selection. Choosing another row of the group keeps it.
    const isSame =
      group === coloring.groupOf(scene.options.selected) &&
      (target?.row === undefined || target.row === selectedRow);
    selectedRow = target?.row;
    const label = group < 0 || isSame ? undefined : coloring.labelOf(group);
    update({ selected: label });
    scene.options.onSelect?.({ row: target?.row, label });
  }

  const tooltip = listenForPointing(elements, {
    painted: () => painted,
    describe: describeTarget,
    select,
  });
  listenForGestures(
    elements,
    () =>
      painted && {
        view: scene.options.view ?? HOME,
        box: painted.box,
        isTurnable: Boolean(scene.chart.isTurnable),
      },
    (view) => {
      const { x, y, zoom } = scene.options.view ?? HOME;
      if (view.x === x && view.y === y && view.zoom === zoom) return;
      update({ view });
      scene.options.onView?.(view);
    },
  );
  element.append(root);
  const surroundings = watchSurroundings(root, redraw);
  update({});
  return {
    update,
    destroy() {
      surroundings.stop();
      root.remove();
    },
    toSvg: (options) => svgOf(scene, options),
    locate({ clientX, clientY }) {
      const { left, top } = canvas.getBoundingClientRect();
      return painted?.locate?.([clientX - left, clientY - top]);
    },
  };
}
