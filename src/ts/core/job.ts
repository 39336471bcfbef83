// One replica of a fit on this thread, advanced in slices of time.

import type { RawJob } from "../generated/bindings.js";
import { fail } from "./errors.js";
import { nextTask } from "./host.js";
import { call, Owned } from "./runtime.js";

/** How long the thread is held before the event loop gets a turn. */
const SLICE_MS = 8;

export interface Report {
  iteration: number;
  total: number;
  detail: object;
}

export type JobEvent = ["progress", Report] | ["exchange", Uint8Array] | ["done", unknown];

/** A fit under way, on this thread or on a pool. */
export interface Runner {
  next(): Promise<JobEvent | undefined>;
  snapshot(): unknown;
  stop(): void;
}

export class Job implements Runner {
  readonly #owned: Owned<RawJob>;
  readonly #withProgress: boolean;
  #sliceEnd = 0;
  #stopped = false;

  constructor(request: unknown, withProgress: boolean, index = 0, count = 1) {
    this.#owned = call((wasm) => new Owned(new wasm.RawJob(request, index, count)));
    this.#withProgress = withProgress;
  }

  /** Works up to the next event. Gives nothing if the job is stopped first. */
  async next(): Promise<JobEvent | undefined> {
    while (!this.#stopped) {
      const left = this.#sliceEnd - performance.now();
      if (left > 0) {
        const event: JobEvent | undefined = this.#call((raw) => raw.run(left, this.#withProgress));
        if (event) return event;
      } else {
        await nextTask();
        this.#sliceEnd = performance.now() + SLICE_MS;
      }
    }
    return undefined;
  }

  snapshot(): unknown {
    return this.#call((raw) => raw.snapshot());
  }

  deliver(messages: Uint8Array[]): void {
    this.#call((raw) => raw.deliver(messages));
  }

  stop(): void {
    this.#stopped = true;
    this.#owned.free();
  }

  #call<Result>(work: (raw: RawJob) => Result): Result {
    const lost = "The fit was lost when another call ran out of memory or hit a bug";
    return call(() => work(this.#owned.raw ?? fail("internal", lost)));
  }
}
