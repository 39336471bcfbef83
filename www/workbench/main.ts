import {
  ellipsoids,
  type Figure,
  type FigureOptions,
  globe,
  landmarks,
  rose,
  scatter,
  stereonet,
} from "manifold-stats/plot";
import { forms, kindOfForm } from "../kinds/registry";
import { element } from "../shell/dom";
import { type Host, mountPage, type View } from "../shell/page";
import { panelRow } from "../shell/panel";
import { Picture } from "../shell/picture";
import { makeFinder, marksOf, textsField } from "./finder";
import type { Drawing, Frame, Queries } from "./frames";
import { makeQuestionBar } from "./question-bar";
import { COLUMNS_OF, FRESH, fields, presets } from "./settings";

const FIGURES = { ellipsoids, globe, landmarks, rose, scatter, stereonet };
/** A trend of landmarks has the most: its chart, the shapes and their scores. */
const MOST_PICTURES = 3;

function showIn(
  pictures: Picture[],
  drawings: Drawing[],
  more: FigureOptions = {},
  followsFocus = false,
): void {
  for (const [at, picture] of pictures.entries()) {
    const drawing = drawings[at];
    picture.root.hidden = !drawing && at > 0;
    picture.heading.textContent = drawing?.title ?? "Picture";
    if (!drawing) {
      picture.clear();
      continue;
    }
    const maker = FIGURES[drawing.figure] as unknown as (options: FigureOptions) => Figure;
    picture.show(maker, { ...drawing.options, ...more }, { followsFocus });
    picture.caption.textContent = drawing.caption ?? "";
  }
}

function makeView({
  ask,
  data,
  change,
  settle,
}: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const bar = makeQuestionBar(change);
  const pictures = Array.from({ length: MOST_PICTURES }, () => new Picture("Picture"));
  const traces = [new Picture("Trace"), new Picture("Trace")];
  let drawings: Drawing[] = [];
  const finder = makeFinder(ask, (found) => {
    for (const [at, drawing] of drawings.entries())
      pictures[at]?.figure?.update(marksOf(drawing, found));
  });
  const tools = textsField(ask, data, (withTexts) => change({}, withTexts));
  const reactions: FigureOptions = {
    describe: (row) => ask.describe(row),
    onSelect({ row }) {
      if (row !== undefined && !finder.root.hidden) void finder.showNeighbors(row);
    },
  };
  const root = element("div", { className: "stage alone" }, panelRow(...pictures), finder.root);
  let isUserData = false;
  return {
    lead: bar.root,
    root,
    diagnostics: panelRow(...traces),
    tools,
    reset(settings) {
      isUserData = settings.dataset === "own";
      bar.show(settings);
      showIn(pictures, []);
      showIn(traces, []);
    },
    show(frame) {
      if (frame.kind === "drawings") {
        root.hidden = frame.drawings.length === 0;
        // One narrow picture has the answer beside it.
        root.classList.toggle("alone", frame.drawings.length === 1 && !frame.drawings[0]?.isWide);
        drawings = frame.drawings;
        showIn(pictures, drawings, reactions, frame.followsTable);
        return showIn(traces, frame.diagnostics);
      }
      bar.offer(frame);
      settle(frame.chosen);
      finder.reset();
      finder.root.hidden = !frame.hasTexts;
      tools.hidden = !frame.hasTexts || !isUserData;
    },
  };
}

// embeddings.html is this same page under its released address. It opens on the sample of words.
const name = document.body.dataset.page ?? "workbench";
mountPage({
  name,
  fields,
  presets,
  opening: name === "workbench" ? { dataset: "wind", ...presets.wind } : {},
  forms,
  settingsFor: ({ form }) => ({ ...FRESH, question: kindOfForm(form).firstQuestion }),
  columnsInUse: (settings) => COLUMNS_OF[settings.question].map((field) => settings[field]),
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
