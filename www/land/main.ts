import { button, element } from "../shell/dom";
import { type Host, mountPage, type View } from "../shell/page";
import { panelRow } from "../shell/panel";
import { forms } from "./forms";
import { Plane } from "./plane";
import {
  type Frame,
  fields,
  opening,
  PAINTING_BOUNDS,
  presets,
  type Queries,
  type Scene,
} from "./settings";

const NAMES = ["LAND", "Least squares", "Gaussian mixture"];
const MOST_PAINTED = 1500;
/** A sprayed point lies at most this far from the pointer along each axis. */
const SPRAY_RADIUS = 0.16;

function makeView({ ask, change, data }: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const planes: Plane[] = NAMES.map(
    (name, index) =>
      new Plane(
        name,
        (row) => ask.describe(row).catch(() => ""),
        index === 0 ? undefined : () => planes[0]?.labels,
      ),
  );
  const cards = planes.map(({ picture }) => picture);
  const note = element("p", { className: "note" });
  const updateAll = (layers: Parameters<Plane["update"]>[0]): void => {
    for (const plane of planes) plane.update(layers);
  };
  /** While painting, the points so far. */
  let painted: number[][] | undefined;
  /** Whether the worker is still finding the geodesic to the pointer. */
  let following = false;

  function spray([x = 0, y = 0]: number[]): void {
    const jitter = (value: number): number =>
      Number((value + SPRAY_RADIUS * (Math.random() - Math.random())).toFixed(3));
    if (!painted || painted.length >= MOST_PAINTED) return;
    painted.push([jitter(x), jitter(y)], [jitter(x), jitter(y)]);
    showPainting();
  }

  function showPainting(): void {
    const scene: Scene = {
      kind: "scene",
      points: [...(painted ?? [])],
      bounds: PAINTING_BOUNDS,
      projected: false,
    };
    updateAll({ scene, fit: undefined, draws: [], pointer: [] });
  }

  for (const card of cards) {
    const { holder } = card;
    // The figure must not see the press, or the stroke would drag it.
    holder.addEventListener(
      "pointerdown",
      (event) => {
        const place = card.figure?.locate(event);
        if (!painted || !place || !(event.target instanceof HTMLCanvasElement)) return;
        event.stopPropagation();
        holder.setPointerCapture(event.pointerId);
        spray(place);
      },
      { capture: true },
    );
    holder.onpointermove = async (event) => {
      const place = card.figure?.locate(event);
      if (!place) return;
      if (holder.hasPointerCapture(event.pointerId)) return spray(place);
      if (following) return;
      following = true;
      const pointer = await ask.geodesicTo(place).catch(() => []);
      following = false;
      planes[0]?.update({ pointer });
    };
    holder.onpointerup = (event) => {
      if (!holder.hasPointerCapture(event.pointerId)) return;
      if (!painted?.length) return;
      const values = Float64Array.from(painted.flat());
      change(
        { dataset: "own", watch: true },
        { name: "painted points", form: "painted", columns: ["x", "y"], width: 2, values },
      );
    };
  }

  function setPainting(points: number[][] | undefined): void {
    painted = points;
    paint.ariaPressed = String(Boolean(points));
    for (const { holder } of cards) holder.classList.toggle("paintable", Boolean(points));
    note.textContent = points
      ? "Drag on any picture to spray points. The fit follows each stroke."
      : "";
  }

  const paint = button("Paint points", () => {
    setPainting(painted ? undefined : []);
    if (painted) showPainting();
  });
  const draw = button("Draw from the fits", async () => {
    for (const [index, draws] of (await ask.draw(600)).entries()) planes[index]?.update({ draws });
  });
  const metric = element("input", { type: "checkbox", id: "show-metric", checked: true });
  metric.onchange = () => updateAll({ showMetric: metric.checked });
  updateAll({ showMetric: true });
  setPainting(undefined);

  const [first, ...others] = cards;
  const rivals = panelRow(...others);
  const root = element(
    "div",
    { className: "stage" },
    note,
    element("div", { className: "featured" }, first?.root ?? "", rivals),
  );
  return {
    root,
    tools: element(
      "div",
      { className: "fields" },
      element(
        "div",
        { className: "field" },
        element("label", { htmlFor: metric.id }, "Shade by the metric"),
        metric,
      ),
      element("div", { className: "row" }, paint, draw),
    ),
    reset({ dataset, watch }) {
      rivals.hidden = !watch;
      root.classList.toggle("alone", !watch);
      if (dataset !== "own" || data()?.form !== "painted") setPainting(undefined);
      updateAll({ fit: undefined, draws: [], pointer: [] });
      for (const { caption } of cards) caption.textContent = "";
    },
    show(frame) {
      // A run that began before the canvas was cleared must not draw on it.
      if (painted && painted.length * 2 !== data()?.values.length) return;
      if (frame.kind === "scene") {
        if (frame.projected)
          note.textContent = "Fitted in all its dimensions, and shown on its two principal axes.";
        return updateAll({ scene: frame });
      }
      planes[frame.panel]?.update({ fit: frame });
      cards[frame.panel]?.caption.replaceChildren(frame.caption);
    },
    delay: () => 120,
  };
}

mountPage({
  name: "land",
  fields,
  presets,
  opening,
  forms,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
