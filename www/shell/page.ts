// The frame that every demo page fills in: settings at the side, a run's controls above its view.
import { type Remote, wrap } from "comlink";
import { makeForm } from "./controls";
import { byId, element, errorLine, messageOf } from "./dom";
import { makeExports } from "./exports";
import { type Fields, initialSettings, type Settings } from "./fields";
import { makeIntake } from "./intake/card";
import { type Forms, faultOfData, type Suggester } from "./intake/forms";
import type { Engine, OwnData, Position, Summary } from "./protocol";
import { type Experiment, fromFile, fromLink, type Layout, toFile, toLink } from "./stored";
import { Transport } from "./transport";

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
  /** The name of the page's HTML file. Experiment files hold it. */
  name: string;
  fields: F;
  forms: Forms;
  suggest: Suggester;
  worker: Worker;
  view(host: Host<F, Queries>): View<F, Frame>;
}

export function mountPage<F extends Fields, Frame, Queries>(page: Page<F, Frame, Queries>): void {
  let experiment: Experiment<F> = { settings: initialSettings(page.fields) };
  const remote = wrap(page.worker);
  const change = (settings: Partial<Settings<F>>, data = experiment.data): void => {
    open({ settings: { ...experiment.settings, ...settings }, data });
  };
  const view = page.view({ ask: remote as Remote<Queries>, data: () => experiment.data, change });
  const form = makeForm(page.fields, change);
  const engine = remote as Remote<Engine<Experiment<F>, Frame>>;
  const transport = new Transport(engine, (frame: Frame) => view.show(frame), run);
  const result = element("section", { className: "card", id: "result", ariaLive: "polite" });
  page.worker.onerror = () => transport.fail("The worker could not be started. Reload the page.");

  async function run(): Promise<void> {
    form.show({ ...experiment.settings, form: experiment.data?.form });
    view.reset(experiment.settings);
    showSummary(result, undefined);
    const summary = await transport.start(experiment, (position) => view.delay?.(position) ?? 0);
    if (summary) showSummary(result, summary);
  }

  const layout: Layout<F> = { ...page, faultOfData: (data) => faultOfData(data, page.forms) };
  const linkError = Object.assign(errorLine(), { id: "link-error" });

  function open(next: Experiment<F>): void {
    experiment = { ...next, data: next.data ?? experiment.data };
    linkError.textContent = "";
    void updateAddress();
    void run();
  }

  async function updateAddress(): Promise<string> {
    const linked = experiment;
    const address = new URL(`#${await toLink(linked as Experiment<Fields>)}`, location.href).href;
    if (linked === experiment) history.replaceState(null, "", address);
    return address;
  }

  /** Says whether the address could be followed. If not, the current work stays. */
  async function followAddress(): Promise<boolean> {
    try {
      open(location.hash.length > 1 ? await fromLink(location.hash.slice(1), layout) : experiment);
      return true;
    } catch (error) {
      linkError.textContent = `This link could not be opened. ${messageOf(error)}`;
      return false;
    }
  }

  const intake = makeIntake(page, {
    read: (file, options) => engine.read(file, options),
    useData: (data) => change({ dataset: "own" } as unknown as Partial<Settings<F>>, data),
    openExperiment: (text) => open(fromFile(text, layout)),
  });
  const exports = makeExports({
    name: page.name,
    pictures: view.root,
    link: updateAddress,
    experimentFile: () => toFile(experiment as Experiment<Fields>, page.name),
    product: (kind) => engine.product(kind),
  });
  byId("workbench").append(
    element("div", { className: "sidebar" }, form.root, view.tools ?? "", intake.card),
    element(
      "div",
      { className: "stage" },
      linkError,
      intake.desk,
      transport.root,
      view.root,
      result,
      exports,
    ),
  );
  addEventListener("hashchange", followAddress);
  void followAddress().then((followed) => (followed ? undefined : run()));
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
