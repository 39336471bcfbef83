// A figure on a canvas that stays sharp at any size and density, and follows the colour scheme.
import { describe, fail } from "../../core/errors.js";
import { HOME } from "../core/chart.js";
import { type Composition, descriptionOf, plan, type Scene } from "../core/compose.js";
import { svgOf } from "../core/svg.js";
import type { FigureOptions, MountedFigure } from "../types.js";
import { contextOf, paintShapes, schedule, type Work } from "./canvas.js";
import { applyTheme, makeElements, themeAt } from "./elements.js";
import { listenForGestures } from "./gestures.js";
import { listenForPointing, type Target } from "./pointer.js";

const KEYS =
  "N and P name the next and previous row. Plus and minus zoom, and the arrow keys move it";
/** A lower picture has no room for the buttons. */
const LEAST_HEIGHT_FOR_BUTTONS = 180;

/** Calls `redraw` whenever the size or the colours may have changed. Returns a way to stop. */
function watch(root: HTMLElement, redraw: () => void): () => void {
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  const sizes = new ResizeObserver(redraw);
  const classes = new MutationObserver(redraw);
  scheme.addEventListener("change", redraw);
  sizes.observe(root);
  for (const outer of [document.documentElement, document.body])
    classes.observe(outer, { attributes: true });
  return () => {
    scheme.removeEventListener("change", redraw);
    sizes.disconnect();
    classes.disconnect();
  };
}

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
  let isStale = false;
  let isPainting = false;

  /** Paints out of sight and then shows it, so that no half-made picture is seen. */
  function* paintOnce(): Work {
    const width = root.clientWidth;
    if (width === 0) return;
    const context = contextOf(buffer);
    buffer.width = Math.round(width * devicePixelRatio);
    const theme = themeAt(root, context);
    const { chart, options } = scene;
    const { height: wanted, paint } = plan(scene, width, theme);
    root.style.height = `${wanted}px`;
    const composition = paint(root.clientHeight || wanted);
    yield;
    buffer.height = Math.round(composition.height * devicePixelRatio);
    context.scale(buffer.width / width, buffer.height / composition.height);
    yield* paintShapes(context, composition.shapes);
    canvas.width = buffer.width;
    canvas.height = buffer.height;
    contextOf(canvas).drawImage(buffer, 0, 0);
    painted = composition;
    applyTheme(elements, theme);
    const isZoomed = (options.view ?? HOME).zoom > 1;
    canvas.style.cursor = chart.isTurnable || isZoomed ? "grab" : "";
    zoom.style.top = `${composition.box.top}px`;
    zoom.style.display = composition.box.height < LEAST_HEIGHT_FOR_BUTTONS ? "none" : "flex";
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
    if ("points" in change) hideTooltip();
    canvas.setAttribute("aria-label", `${descriptionOf(scene)}. ${KEYS}.`);
    redraw();
  }

  function describeTarget({ row, part }: Target): string | Promise<string> {
    const { chart, options } = scene;
    if (row === undefined) return part?.text ?? "";
    if (options.describe) return options.describe(row);
    return [`Row ${row}`, chart.describe(row), chart.coloring.remarkOn(row)]
      .filter(Boolean)
      .join(" · ");
  }

  function select(target: Target | undefined): void {
    const { coloring } = scene.chart;
    const group = target?.part?.group ?? coloring.groups[target?.row ?? -1] ?? -1;
    // Choosing the selected group again lets it go.
    const isSame = group === coloring.groupOf(scene.options.selected);
    const label = group < 0 || isSame ? undefined : coloring.labelOf(group);
    update({ selected: label });
    scene.options.onSelect?.({ row: target?.row, label });
  }

  const hideTooltip = listenForPointing(elements, {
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
      update({ view });
      scene.options.onView?.(view);
    },
  );
  element.append(root);
  const stopWatching = watch(root, redraw);
  update({});
  return {
    update,
    destroy() {
      stopWatching();
      root.remove();
    },
    toSvg: (options) => svgOf(scene, options),
    locate({ clientX, clientY }) {
      const { left, top } = canvas.getBoundingClientRect();
      return painted?.locate?.([clientX - left, clientY - top]);
    },
  };
}
