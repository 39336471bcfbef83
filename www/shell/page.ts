// The layout and state that every page shares. The settings are at the side, and a run's controls
// are above its pictures and its answer.
import { type Remote, wrap } from "comlink";
import { makeForm } from "./controls";
import type { UserData } from "./data";
import { byId, element, errorLine, messageOf } from "./dom";
import { makeExports } from "./exports";
import { type Fields, initialSettings, type Presets, type Settings } from "./fields";
import { receivedFile } from "./handoff";
import { makeIntake } from "./intake/card";
import { type Forms, faultOfData } from "./intake/forms";
import type { ClusterTable, Engine, Position } from "./protocol";
import { provenanceOf, Result } from "./result";
import {
  type Experiment,
  fromFile,
  fromLink,
  type Layout,
  LIBRARY,
  LINK_VALUES,
  toFile,
  toLink,
} from "./stored";
import { Transport } from "./transport";

export interface View<F extends Fields, Frame> {
  /** The pictures of the answer. The first is the one that is embedded. */
  root: HTMLElement;
  /** Controls that belong above the answer. */
  lead?: HTMLElement;
  /** Pictures that are folded away with the answer's diagnostics. */
  diagnostics?: HTMLElement;
  /** Pictures of how the fit went, shown under the answer. */
  traces?: HTMLElement;
  /** Further controls, shown under the settings. */
  tools?: HTMLElement;
  /** Called before each run, so that nothing of the last one stays on show. */
  reset(settings: Settings<F>): void;
  show(frame: Frame): void;
  /** Milliseconds to wait after a frame while the visitor watches. */
  delay?(position: Position): number;
}

/** What a page's view can ask of the page. */
export interface Host<F extends Fields, Queries> {
  /** Calls a method of the worker. */
  ask: Remote<Queries>;
  /** The data that the visitor has given, if any. */
  data(): UserData | undefined;
  change(settings: Partial<Settings<F>>, data?: UserData): void;
  /** Records what the worker chose for settings that were left open. It starts no run. */
  settle(settings: Partial<Settings<F>>): void;
  /** Shows this table in place of the clusters' table. With no argument, that one returns. */
  showTable(table?: ClusterTable): void;
}

export interface Page<F extends Fields, Frame, Queries> {
  /** The name of the page's HTML file. Experiment files hold it. */
  name: string;
  fields: F;
  presets: Presets<F>;
  /** The settings for a visit without a link, where they differ from the fields' initial values. */
  opening?: Partial<Settings<F>>;
  forms: Forms;
  /** The settings that suit a new file of the visitor's. */
  settingsFor?(data: UserData): Partial<Settings<F>>;
  /** The titles of the further columns that an answer needs. A link carries them. */
  columnsInUse?(settings: Settings<F>): string[];
  worker: Worker;
  view(host: Host<F, Queries>): View<F, Frame>;
}

/**
 * The worker still has the sheet that the values came from, and sending many would hold up the
 * page.
 */
function withoutValues(data: UserData): UserData {
  return data.source ? { ...data, values: new Float64Array() } : data;
}

export function mountPage<F extends Fields, Frame, Queries>(page: Page<F, Frame, Queries>): void {
  let experiment: Experiment<F> = {
    settings: { ...initialSettings(page.fields), ...page.opening },
  };
  /** The finished run's fingerprint. It is empty until a run finishes. */
  let fingerprint = "";
  /** Whether links also carry the columns that are not fitted. */
  let sharesTable = false;
  let hasRun = false;
  const remote = wrap(page.worker);
  const engine = remote as Remote<Engine<Experiment<F>, Frame>>;
  const result = new Result();
  const view = page.view({
    ask: remote as Remote<Queries>,
    data: () => experiment.data,
    change,
    settle: (settings) => Object.assign(experiment.settings, settings),
    showTable: (table) => result.showTable(table),
  });
  result.diagnosticPictures = view.diagnostics;
  const form = makeForm(page.fields, change);
  const transport = new Transport(
    engine,
    (frame: Frame) => view.show(frame),
    () => run(false),
  );
  const provenance = element("p", { className: "provenance", id: "provenance", role: "status" });
  const linkError = Object.assign(errorLine(), { id: "link-error" });
  const layout: Layout<F> = { ...page, faultOfData: (data) => faultOfData(data, page.forms) };
  page.worker.onerror = () => transport.fail("The worker could not be started. Reload the page.");

  function change(changed: Partial<Settings<F>>, data = experiment.data): void {
    // Choosing a data set gives up the file that was being asked about.
    if (changed.dataset !== undefined) intake.desk.replaceChildren();
    const isOtherData =
      changed.dataset !== undefined && changed.dataset !== experiment.settings.dataset;
    const preset = isOtherData ? page.presets[String(changed.dataset)] : undefined;
    const isRevision =
      Boolean(fingerprint) &&
      data === experiment.data &&
      Object.keys(changed).every((name) => page.fields[name]?.isAfterFit);
    open({ settings: { ...experiment.settings, ...preset, ...changed }, data }, isRevision);
  }

  function open(next: Experiment<F>, isRevision = false): void {
    if (next.data && next.data !== experiment.data)
      sharesTable = Boolean(next.data.table && next.stamp);
    experiment = { ...next, data: next.data ?? experiment.data };
    linkError.textContent = "";
    fingerprint = "";
    void updateAddress();
    void run(isRevision);
  }

  async function run(isRevision: boolean): Promise<void> {
    const { settings, data, stamp } = experiment;
    hasRun = true;
    intake.showAccount(settings.dataset === "own" ? data : undefined);
    form.show({ ...settings, form: data?.form });
    showCarried();
    provenance.textContent = "";
    fingerprint = "";
    if (!isRevision) {
      view.reset(settings);
      result.show(undefined);
    }
    const delay = (position: Position): number =>
      settings.watch ? (view.delay?.(position) ?? 0) : 0;
    const request = { settings, data: data && withoutValues(data) };
    const summary = await transport.start(request, isRevision, delay);
    if (!summary) return;
    fingerprint = summary.fingerprint;
    result.show(summary);
    exports.offer(summary.available);
    showCarried();
    if (stamp) provenance.textContent = provenanceOf(stamp, fingerprint);
    provenance.classList.toggle("differs", stamp?.result !== fingerprint);
    void updateAddress();
  }

  /** The titles of the unfitted columns that the answer needs. */
  function otherTitles(): string[] {
    const { settings, data } = experiment;
    const titles = page.columnsInUse ? [...page.columnsInUse(settings), data?.speed ?? ""] : [];
    // A leading space marks a title that is not in the file, such as that of the row order.
    return [...new Set(titles)].filter((title) => /^\S/.test(title));
  }

  function showCarried(): void {
    const { settings, data } = experiment;
    exports.showData(settings.dataset === "own" ? data : undefined, sharesTable, otherTitles());
  }

  /**
   * The experiment as it is shared. Data of `mostValues` numbers or more will not be carried, so its
   * other columns are not fetched from the worker.
   */
  async function shared(mostValues = LINK_VALUES): Promise<Experiment<Fields>> {
    const { settings, data } = experiment;
    const stamp = fingerprint ? { library: LIBRARY, result: fingerprint } : undefined;
    const isCarried = data && settings.dataset === "own" && data.values.length < mostValues;
    if (!isCarried) return { settings, stamp, data };
    const titles = otherTitles();
    const table = sharesTable ? await engine.table(withoutValues(data)) : undefined;
    const others =
      table || titles.length === 0 ? undefined : await engine.columns(withoutValues(data), titles);
    return { settings, stamp, data: { ...data, table, others } };
  }

  let addressUpdates = 0;
  /** The address keeps the stamp that it came with, so that reloading gives the same verdict. */
  async function updateAddress(): Promise<void> {
    const update = ++addressUpdates;
    const givenStamp = experiment.stamp;
    const linked = await shared();
    const link = await toLink({ ...linked, stamp: givenStamp ?? linked.stamp });
    const isLatest = update === addressUpdates;
    if (isLatest) history.replaceState(null, "", `#${link}`);
  }

  /** Says whether the address could be followed. If not, the current work stays. */
  async function followAddress(): Promise<boolean> {
    try {
      const link = location.hash.slice(1);
      open(link ? await fromLink(link, layout) : experiment);
      return true;
    } catch (error) {
      linkError.textContent = `This link could not be opened. ${messageOf(error)}`;
      return false;
    }
  }

  async function start(): Promise<void> {
    if (!hasRun && !(await followAddress())) await run(false);
  }

  const intake = makeIntake(page.forms, {
    engine,
    carryOn: start,
    useData: (data) =>
      change({ ...page.settingsFor?.(data), dataset: "own" } as Partial<Settings<F>>, data),
    openExperiment: (text) => open(fromFile(text, layout)),
  });
  const exports = makeExports({
    name: page.name,
    pictures: view.root,
    link: async () =>
      new URL(`${location.pathname}#${await toLink(await shared())}`, location.href),
    experimentFile: async () => toFile(await shared(Number.POSITIVE_INFINITY), page.name),
    product: (kind) => engine.product(kind),
    shareTable(isShared) {
      sharesTable = isShared;
      showCarried();
      void updateAddress();
    },
  });
  const source = element("a", { className: "source", target: "_blank" }, "Open in manifold-stats");
  source.href = `${location.pathname}${location.hash}`;
  document.body.classList.toggle("embedded", location.search === "?embed");
  form.rest.append(view.tools ?? "");
  byId("workbench").append(
    element(
      "div",
      { className: "sidebar" },
      element("div", { className: "card fields" }, form.first, intake.card),
      form.rest,
    ),
    element(
      "div",
      { className: "stage" },
      linkError,
      intake.desk,
      intake.account,
      view.lead ?? "",
      transport.root,
      provenance,
      element("div", { className: "answer" }, view.root, result.root),
      view.traces ?? "",
      exports.root,
      source,
    ),
  );
  addEventListener("hashchange", followAddress);
  void (async () => {
    const received = await receivedFile();
    if (!received) return start();
    // No demo runs, since its result would be taken for the file's.
    form.show({ ...experiment.settings, form: undefined });
    await intake.fitAtOnce(received);
  })();
}
