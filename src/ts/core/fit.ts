// The loop that every fit runs in: progress, pausing and aborting.
import * as v from "valibot";
import type * as Rust from "../generated/boundary.js";
import { poolField, type WorkerPool } from "../pool/pool.js";
import { flag, seed } from "./checks.js";
import { fail } from "./errors.js";
import { Job, type Report, type Runner } from "./job.js";
import { RowFeed } from "./long-rows.js";
import { type PointOptions, readOptions, type SeedOptions } from "./options.js";
import { loadModule } from "./runtime.js";

/** What every fit reports. */
export interface Progress<Model> {
  /** Sweeps, iterations or restarts finished. */
  readonly iteration: number;
  /** An upper bound on `iteration`. */
  readonly total: number;
  /** The model as it stands. Call it before `onProgress` has finished. It does not change the fit. */
  snapshot(): Promise<Model>;
}

/** Taken by every fit. */
export interface FitOptions<Event> extends SeedOptions, PointOptions {
  /** Runs the fit on these workers, and spreads its work over them. */
  pool?: WorkerPool | undefined;
  /** Aborts the fit, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called as the fit advances. If it returns a promise, the fit pauses until that settles. */
  onProgress?: ((progress: Event) => unknown) | undefined;
}

/**
 * The checks of the options that every fit takes.
 * @internal
 */
export const fitFields = {
  seed,
  project: flag,
  pool: poolField,
  signal: v.custom<AbortSignal>((value) => {
    const { aborted, addEventListener } = Object(value) as Partial<AbortSignal>;
    return typeof aborted === "boolean" && typeof addEventListener === "function";
  }, "an AbortSignal"),
  onProgress: v.custom<(progress: object) => unknown>(
    (value) => typeof value === "function",
    "a function",
  ),
};

/**
 * The options that steer the loop, as opposed to the estimator.
 * @internal
 */
export type Controls = Pick<FitOptions<object>, "signal" | "onProgress"> & {
  pool?: (() => Promise<Runner>) | undefined;
};

/**
 * Checks a fit's options, and separates the loop's `controls` from the estimator's `settings`.
 * @internal
 */
export function splitOptions<Options extends Controls & PointOptions>(
  schema: v.GenericSchema<unknown, Options>,
  options: unknown,
) {
  const { pool, signal, onProgress, project, ...settings } = readOptions(schema, options);
  return { controls: { pool, signal, onProgress }, project, settings };
}

/** A request's fields, where any table of long rows may be a `RowFeed` that has not been read yet. */
type WithFeeds<Fields> = {
  [Key in keyof Fields]: Fields[Key] | (Rust.LongRows extends Fields[Key] ? RowFeed : never);
};

/**
 * Runs one of the fits of src/wasm/fits.rs. `toModel` wraps the plain record that wasm gives.
 * @internal
 */
export async function runFit<Name extends keyof Rust.Records, Model>(
  name: Name,
  fields: WithFeeds<Extract<Rust.Request, Record<Name, unknown>>[Name]>,
  { pool, signal, onProgress }: Controls,
  toModel: (record: Rust.Records[Name]) => Model,
): Promise<Model> {
  const { ready, feeds } = readSmallFeeds(Object(fields));
  const unlessAborted = <Value>(value: Value): Promise<Awaited<Value>> =>
    raceWithAbort(value, signal);
  await unlessAborted(loadModule());
  const job: Runner = pool ? await pool() : new Job();
  const report = async ({ iteration, total, detail }: Report): Promise<void> => {
    let isReporting = true;
    const snapshot = async (): Promise<Model> => {
      if (!isReporting)
        fail("invalid-input", "snapshot() works only until onProgress has finished");
      return toModel((await job.snapshot()) as Rust.Records[Name]);
    };
    try {
      await unlessAborted(onProgress?.({ iteration, total, ...detail, snapshot }));
    } finally {
      isReporting = false;
    }
  };
  try {
    for (const [field, feed] of feeds) {
      for (const piece of feed.pieces())
        await unlessAborted(job.feed({ ...piece, field, count: feed.count }));
    }
    job.start([name, pool ? withOneSeed(ready) : ready], Boolean(onProgress));
    for (;;) {
      const event = await unlessAborted(job.next());
      if (!event) continue;
      const [type, payload] = event;
      if (type === "done") return toModel(payload as Rust.Records[Name]);
      if (type === "progress") await report(payload);
    }
  } finally {
    job.stop();
  }
}

/**
 * Reads the small feeds at once, into `ready`. The large ones are returned in `feeds`, to be sent in
 * pieces, so that an abort can take effect between two pieces.
 */
function readSmallFeeds(fields: object): { ready: object; feeds: [string, RowFeed][] } {
  const ready: Record<string, unknown> = {};
  const feeds: [string, RowFeed][] = [];
  for (const [field, value] of Object.entries(fields)) {
    if (!(value instanceof RowFeed)) ready[field] = value;
    else if (value.isLarge) feeds.push([field, value]);
    else ready[field] = { values: value.read().values.slice(), width: value.width };
  }
  return { ready, feeds };
}

/** Fixes the seed of a pooled fit. Otherwise each replica would draw its own, and they would diverge. */
function withOneSeed({ options, ...others }: { options?: SeedOptions }): object {
  const seed = options?.seed ?? Math.floor(2 ** 32 * Math.random());
  return { ...others, options: { ...options, seed } };
}

/** Settles as `value` does, unless the signal fires first. Leaves no listener behind. */
function raceWithAbort<Value>(
  value: Value,
  signal: AbortSignal | undefined,
): Promise<Awaited<Value>> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    Promise.resolve(value)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener("abort", abort));
  });
}
