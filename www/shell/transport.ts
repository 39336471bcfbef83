// Runs one experiment at a time in the worker, with buttons to pause, step and cancel it.
import { proxy, type Remote } from "comlink";
import { button, element, errorLine, messageOf } from "./dom";
import type { Engine, Position, Show, Summary } from "./protocol";

type State = "running" | "paused" | "done" | "cancelled" | "failed";

export class Transport<Request, Frame> {
  readonly root: HTMLElement;
  readonly #engine: Engine<Request, Frame>;
  readonly #onFrame: (frame: Frame) => void;
  readonly #pause = button("Pause", () =>
    this.#setState(this.#state === "paused" ? "running" : "paused"),
  );
  readonly #step = button("Step", () => this.#stepOnce());
  readonly #cancel = button("Cancel", () => this.cancel());
  readonly #bar = element("progress", { ariaLabel: "Progress" });
  readonly #text = element("output", { ariaLive: "off" });
  readonly #error = errorLine();
  #state: State = "done";
  /** Frames and results of any earlier run are dropped. */
  #runId = 0;
  /** Each of these resumes a worker's report that is waiting while the run is paused. */
  #held: (() => void)[] = [];
  /** Whether "Step" was pressed before there was a report to resume. */
  #stepPending = false;

  constructor(
    engine: Remote<Engine<Request, Frame>>,
    onFrame: (frame: Frame) => void,
    again: () => void,
  ) {
    this.#engine = engine as unknown as Engine<Request, Frame>;
    this.#onFrame = onFrame;
    const buttons = [this.#pause, this.#step, this.#cancel, button("Run again", again)];
    const row = element("div", { className: "row" }, ...buttons, this.#bar, this.#text);
    this.root = element("div", { className: "transport", id: "transport" }, row, this.#error);
  }

  /**
   * Gives nothing if the run fails, is cancelled or is replaced. `delay` gives the milliseconds to
   * wait after a report, so that the visitor can follow the run.
   */
  async start(
    request: Request,
    isRevision: boolean,
    delay: (position: Position) => number,
  ): Promise<Summary | undefined> {
    const id = this.#endRun("running", "Starting");
    this.#bar.removeAttribute("value");
    const show: Show<Frame> = async (frame, position) => {
      if (id !== this.#runId) return;
      if (frame) this.#onFrame(frame);
      if (!position) return;
      this.#text.value = position.text;
      this.#bar.value = position.fraction;
      const delayMs = document.hidden ? 0 : delay(position);
      if (delayMs > 0) await new Promise((resolve) => setTimeout(resolve, delayMs));
      if (id === this.#runId && this.#state === "paused" && !this.#takeStep()) {
        await new Promise<void>((resolve) => this.#held.push(resolve));
      }
    };
    try {
      const summary = await this.#engine.run(request, isRevision, proxy(show));
      if (id !== this.#runId) return undefined;
      this.#endRun("done", "Done");
      this.#bar.value = 1;
      return summary;
    } catch (error) {
      if (id === this.#runId) this.fail(messageOf(error));
      return undefined;
    }
  }

  cancel(): void {
    void this.#engine.cancel();
    this.#endRun("cancelled", "Cancelled");
  }

  fail(message: string): void {
    this.#endRun("failed", "Failed");
    this.#error.textContent = message;
  }

  /** Stops listening to the current run, and returns the id for the next. */
  #endRun(state: State, text: string): number {
    this.#runId++;
    this.#stepPending = false;
    this.#setState(state);
    this.#text.value = text;
    this.#bar.value = 0;
    this.#error.textContent = "";
    return this.#runId;
  }

  #stepOnce(): void {
    this.#stepPending = this.#state === "paused" && this.#held.length === 0;
    this.#setState("paused");
    this.#release();
  }

  #takeStep(): boolean {
    const pending = this.#stepPending;
    this.#stepPending = false;
    return pending;
  }

  #setState(state: State): void {
    this.#state = state;
    this.root.dataset.state = state;
    this.#pause.textContent = state === "paused" ? "Resume" : "Pause";
    const active = state === "running" || state === "paused";
    for (const control of [this.#pause, this.#step, this.#cancel]) control.disabled = !active;
    if (state !== "paused") this.#release();
  }

  #release(): void {
    for (const resolve of this.#held.splice(0)) resolve();
  }
}
