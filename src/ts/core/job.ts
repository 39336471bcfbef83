// One replica of a fit on this thread, advanced in slices of time.

import type { RawJob, RawRows } from "../generated/bindings.js";
import type { LongRows } from "../generated/boundary.js";
import { fail, ManifoldStatsError } from "./errors.js";
import { nextTask } from "./host.js";
import { call, Owned } from "./runtime.js";

/** How long the thread is held, in milliseconds, before the event loop gets a turn. */
const SLICE_MS = 8;
const LOST = "The fit was lost when another call ran out of memory or hit a bug";

/** A report of progress. `detail` has the fields that are particular to one kind of fit. */
export interface Report {
  iteration: number;
  total: number;
  detail: object;
}

/**
 * Why a job has paused: it has a report, it has a message for the other replicas and needs theirs,
 * or it has its result.
 */
export type JobEvent = ["progress", Report] | ["exchange", Uint8Array] | ["done", unknown];

/** The next rows of one field of a request. The field will have `count` rows in all. */
export interface Piece extends LongRows {
  field: string;
  count: number;
}

/** The name of a fit, and its fields. The fields that were fed in pieces are left out. */
export type Request = [name: string, fields: object];

/** A fit on this thread or on a pool. It is fed, then started, then asked for its events. */
export interface Runner {
  feed(piece: Piece): Promise<unknown>;
  start(request: Request, withProgress: boolean): void;
  next(): Promise<JobEvent | undefined>;
  snapshot(): unknown;
  stop(): void;
}

export class Job implements Runner {
  /** The rows that have been fed so far, by the name of their field. */
  readonly #fed = new Map<string, { rows: Owned<RawRows>; width: number }>();
  #owned: Owned<RawJob> | undefined;
  #withProgress = false;
  #sliceEnd = 0;
  #stopped = false;

  async feed({ field, count, width, values }: Piece): Promise<void> {
    const rows =
      this.#fed.get(field)?.rows ??
      call((wasm) => new Owned(new wasm.RawRows(count * width, width)));
    this.#fed.set(field, { rows, width });
    try {
      call(() => (rows.raw ?? fail("internal", LOST)).append(values));
    } catch (error) {
      if (field === "points" || !(error instanceof ManifoldStatsError)) throw error;
      fail(error.code, `${field}: ${error.message}`);
    }
    if (performance.now() >= this.#sliceEnd) await this.#yield();
  }

  start([name, fields]: Request, withProgress: boolean, replicaIndex = 0, replicaCount = 1): void {
    const allFields: Record<string, unknown> = { ...fields };
    for (const [field, { rows, width }] of this.#fed)
      allFields[field] = { values: rows.raw ?? fail("internal", LOST), width };
    // The job takes the rows over, and frees them itself.
    this.#fed.clear();
    const request = { [name]: allFields };
    this.#owned = call((wasm) => new Owned(new wasm.RawJob(request, replicaIndex, replicaCount)));
    this.#withProgress = withProgress;
  }

  /** Works up to the next event. Gives nothing if the job is stopped first. */
  async next(): Promise<JobEvent | undefined> {
    while (!this.#stopped) {
      const remainingMs = this.#sliceEnd - performance.now();
      if (remainingMs > 0) {
        const event: JobEvent | undefined = this.#call((raw) =>
          raw.run(remainingMs, this.#withProgress),
        );
        if (event) return event;
      } else {
        await this.#yield();
      }
    }
    return undefined;
  }

  snapshot(): unknown {
    return this.#call((raw) => raw.snapshot());
  }

  /** Hands over the messages of all the replicas, after an "exchange" event. */
  deliver(messages: Uint8Array[]): void {
    this.#call((raw) => raw.deliver(messages));
  }

  stop(): void {
    this.#stopped = true;
    this.#owned?.free();
    for (const { rows } of this.#fed.values()) rows.free();
  }

  async #yield(): Promise<void> {
    await nextTask();
    this.#sliceEnd = performance.now() + SLICE_MS;
  }

  #call<Result>(work: (raw: RawJob) => Result): Result {
    return call(() => work(this.#owned?.raw ?? fail("internal", LOST)));
  }
}
