import * as v from "valibot";
import { fields, whole } from "../core/checks.js";
import { checkSize, fail, ManifoldStatsError } from "../core/errors.js";
import { nodeModule } from "../core/host.js";
import type { JobEvent, Runner } from "../core/job.js";
import { readOptions } from "../core/options.js";
import { loadModule } from "../core/runtime.js";
import { Member, type WorkerLike, workerFrom } from "./member.js";

/** Options of {@link createWorkerPool}. */
export interface PoolOptions {
  /** The number of workers. By default, the machine's cores, and at most 8. */
  size?: number | undefined;
  /** Starts a worker that runs the package's `worker.js`. For pages whose CSP forbids `blob:` workers. */
  createWorker?: (() => WorkerLike) | undefined;
}

/** Workers that fits can share. Pass it as their `pool` option. */
export interface WorkerPool {
  /** The number of workers. */
  readonly size: number;
  /** Ends the workers. Fits under way reject. */
  close(): void;
}

type Start = () => Promise<Runner>;

const MOST_WORKERS = 64;
const starters = new WeakMap<object, Start>();
const poolOptions = fields({
  size: whole,
  createWorker: v.custom<() => WorkerLike>((value) => typeof value === "function", "a function"),
});

/** @internal */
export const poolField = v.pipe(
  v.custom<WorkerPool>((value) => starters.has(Object(value)), "a pool from createWorkerPool"),
  v.transform((pool) => starters.get(pool) as Start),
);

/**
 * Makes a pool of Web Workers, or in Node of worker threads, which start on first use.
 *
 * A fit with a pool leaves the calling thread free, and gives the same bits as one without. Each
 * worker gets its own copy of the data, once, so no special headers are needed.
 */
export function createWorkerPool(options?: PoolOptions): WorkerPool {
  const cores = Math.min(8, globalThis.navigator?.hardwareConcurrency ?? nodeCores());
  const { size = cores, createWorker } = readOptions(poolOptions, options);
  if (size < 1) fail("invalid-option", "size must be at least 1");
  checkSize("size", size, MOST_WORKERS);
  const members: Member[] = [];
  let closed: ManifoldStatsError | undefined;
  let lastId = 0;

  const start: Start = async () => {
    const [module, { source }] = await Promise.all([
      loadModule(),
      import("../generated/embedded-worker.js"),
    ]);
    if (closed) throw closed;
    try {
      for (let index = 0; index < size; index++) {
        if (!members[index]?.alive)
          members[index] = new Member(createWorker?.() ?? workerFrom(source), module);
      }
    } catch (error) {
      fail("worker-failed", `A worker could not be started: ${error}`, error);
    }
    return replicate([...members], ++lastId);
  };
  const pool: WorkerPool = {
    size,
    close() {
      closed = new ManifoldStatsError("worker-failed", "The pool is closed");
      for (const member of members) member.end(closed);
    },
  };
  starters.set(pool, start);
  return pool;
}

function nodeCores(): number {
  return nodeModule<{ availableParallelism(): number }>("os")?.availableParallelism() ?? 2;
}

/** Runs a replica on each member, and relays their results. Only the first reports progress. */
function replicate(members: Member[], id: number): Runner {
  const [leader] = members as [Member];
  const count = members.length;
  const hold = (replies: Promise<unknown[]>[]): Promise<JobEvent>[] => {
    // A failure is raised when its reply is awaited, which may be never.
    for (const reply of replies) reply.catch(() => undefined);
    return replies as Promise<JobEvent>[];
  };
  let replies: Promise<JobEvent>[] = [];
  let paused = false;
  return {
    feed({ values, ...rest }) {
      // A message would carry the whole array that a view looks into.
      const piece = { ...rest, values: values.slice() };
      return Promise.all(members.map((member) => member.ask({ type: "feed", id, piece })));
    },
    start(request, withProgress) {
      const startOn = (member: Member, index: number) =>
        member.ask({
          type: "start",
          id,
          request,
          index,
          count,
          withProgress: withProgress && index === 0,
        });
      replies = hold(members.map(startOn));
    },
    async next() {
      if (paused) replies.splice(0, 1, ...hold([leader.ask({ type: "continue", id })]));
      for (;;) {
        const failures = replies.map((reply) =>
          reply.then(() => new Promise<never>(() => undefined)),
        );
        const first = await Promise.race([replies[0] as Promise<JobEvent>, ...failures]);
        paused = first[0] === "progress";
        if (first[0] !== "exchange") return first;
        const messages = (await Promise.all(replies)).map(([, message]) => message as Uint8Array);
        replies = hold(members.map((member) => member.ask({ type: "deliver", id, messages })));
      }
    },
    snapshot: async () => (await leader.ask({ type: "snapshot", id }))[1],
    stop() {
      for (const member of members) member.stop(id);
    },
  };
}
