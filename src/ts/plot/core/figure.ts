// From a kind of chart to a figure.
import { mount } from "../screen/mount.js";
import type { Figure, FigureOptions } from "../types.js";
import type { Chart } from "./chart.js";
import { checkHighlighted, type Scene } from "./compose.js";
import { checkOptions, FIGURE_RULES, type Rules } from "./options.js";
import { svgOf } from "./svg.js";

/** These change how a chart is shown, so that its data need not be read again. */
const DISPLAY_OPTIONS = [
  "selected",
  "highlighted",
  "view",
  "title",
  "height",
  "legend",
  "legendTitle",
  "description",
  "describe",
  "onSelect",
  "onView",
];

export function makeFigure<Options extends FigureOptions>(
  given: Options,
  rules: Rules,
  chartOf: (options: Options) => Chart,
): Figure<Options> {
  function sceneWith(change: Partial<Options>, before?: Scene): Scene {
    checkOptions("options", change, { ...FIGURE_RULES, ...rules });
    const options = { ...before?.options, ...change } as Options;
    // These are read at each painting, by when the caller may have changed them.
    options.highlighted &&= Array.from(options.highlighted);
    options.view &&= { x: options.view.x, y: options.view.y, zoom: options.view.zoom };
    const isSameData =
      before && Object.keys(change).every((name) => DISPLAY_OPTIONS.includes(name));
    const scene = { chart: isSameData ? before.chart : chartOf(options), options };
    checkHighlighted(scene);
    return scene;
  }
  const scene = sceneWith(given);
  return {
    toSvg: (options) => svgOf(scene, options),
    mount: (element) => mount(element, scene, sceneWith),
  };
}
