// The frame that every demo page fills in: settings at the side, a run's controls above its view.
import { type Remote, wrap } from "comlink";
import { makeForm } from "./controls";
import { byId, element } from "./dom";
import { type Fields, initialSettings, type Settings } from "./fields";
import type { Engine, OwnData, Position, Summary } from "./protocol";
import { Transport } from "./transport";

export interface Experiment<F extends Fields> {
  settings: Settings<F>;
  /** The visitor's own data, kept while other data sets are looked at. */
  data?: OwnData | undefined;
}

export interface View<F extends Fields, Frame> {
  root: HTMLElement;
  /** Controls of the page's own, shown under the settings. */
  tools?: HTMLElement;
  /** Called before each run, so that nothing of the last one stays on show. */
  reset(settings: Settings<F>): void;
  show(frame: Frame): void;
  /** Milliseconds to dwell on a frame. */
  delay?(position: Position): number;
}

export interface Host<F extends Fields, Queries> {
  ask: Remote<Queries>;
  /** The data that the visitor has given, if any. */
  data(): OwnData | undefined;
  change(settings: Partial<Settings<F>>, data?: OwnData): void;
}

export interface Page<F extends Fields, Frame, Queries> {
  fields: F;
  worker: Worker;
  view(host: Host<F, Queries>): View<F, Frame>;
}

export function mountPage<F extends Fields, Frame, Queries>(page: Page<F, Frame, Queries>): void {
  let experiment: Experiment<F> = { settings: initialSettings(page.fields) };
  const remote = wrap(page.worker);
  const change = (settings: Partial<Settings<F>>, data = experiment.data): void => {
    experiment = { settings: { ...experiment.settings, ...settings }, data };
    void run();
  };
  const view = page.view({ ask: remote as Remote<Queries>, data: () => experiment.data, change });
  const form = makeForm(page.fields, change);
  const engine = remote as Remote<Engine<Experiment<F>, Frame>>;
  const transport = new Transport(engine, (frame: Frame) => view.show(frame), run);
  const result = element("section", { className: "card", id: "result", ariaLive: "polite" });
  page.worker.onerror = () => transport.fail("The worker could not be started. Reload the page.");

  async function run(): Promise<void> {
    form.show(experiment.settings);
    view.reset(experiment.settings);
    showSummary(result, undefined);
    const summary = await transport.start(experiment, (position) => view.delay?.(position) ?? 0);
    if (summary) showSummary(result, summary);
  }

  byId("workbench").append(
    element("div", { className: "sidebar" }, form.root, view.tools ?? ""),
    element("div", { className: "stage" }, transport.root, view.root, result),
  );
  void run();
}

function showSummary(root: HTMLElement, summary: Summary | undefined): void {
  const figures = (summary?.figures ?? []).map(([label, value]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value)),
  );
  const notes = summary?.warnings ?? ["The figures appear here when the run ends."];
  root.replaceChildren(
    element("h2", {}, "Result"),
    element("dl", { className: "figures" }, ...figures),
    ...notes.map((note) => element("p", { className: "note" }, note)),
  );
}
