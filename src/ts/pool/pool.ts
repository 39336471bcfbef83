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

const MAX_WORKERS = 64;
/** Without a `size`, a pool has one worker for each core, up to this many. */
const MAX_DEFAULT_WORKERS = 8;
/** How to start a fit on each pool. It is kept here so that it is no part of the public object. */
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
  const cores = globalThis.navigator?.hardwareConcurrency ?? nodeCores();
  const defaultSize = Math.min(MAX_DEFAULT_WORKERS, cores);
  const { size = defaultSize, createWorker } = readOptions(poolOptions, options);
  if (size < 1) fail("invalid-option", "size must be at least 1");
  checkSize("size", size, MAX_WORKERS);
  const members: Member[] = [];
  let closedError: ManifoldStatsError | undefined;
  let lastId = 0;

  const start: Start = async () => {
    const [module, { source }] = await Promise.all([
      loadModule(),
      import("../generated/embedded-worker.js"),
    ]);
    if (closedError) throw closedError;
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
      closedError = new ManifoldStatsError("worker-failed", "The pool is closed");
      for (const member of members) member.end(closedError);
    },
  };
  starters.set(pool, start);
  return pool;
}

function nodeCores(): number {
  return nodeModule<{ availableParallelism(): number }>("os")?.availableParallelism() ?? 2;
}

/**
 * Marks a reply's failure as handled, so that the host reports no unhandled rejection. The failure is
 * still raised when the reply is awaited, but that may never happen.
 */
function deferFailure(reply: Promise<unknown[]>): Promise<JobEvent> {
  reply.catch(() => undefined);
  return reply as Promise<JobEvent>;
}

/** Rejects if the reply does, and otherwise never settles. */
function failureOf(reply: Promise<JobEvent>): Promise<never> {
  return reply.then(() => new Promise<never>(() => undefined));
}

/**
 * Runs a replica of one fit on each member, and relays the messages that they exchange. Only the
 * first member, the leader, reports progress and gives the result.
 */
function replicate(members: Member[], id: number): Runner {
  const [leader] = members as [Member];
  const count = members.length;
  /** The next event of each member. */
  let replies: Promise<JobEvent>[] = [];
  /** The leader pauses after each report of progress, until it is told to continue. */
  let isLeaderPaused = false;
  return {
    feed({ values, ...rest }) {
      // Posting a view would copy its whole buffer, so the piece gets a buffer of its own.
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
      replies = members.map(startOn).map(deferFailure);
    },
    async next() {
      if (isLeaderPaused) replies[0] = deferFailure(leader.ask({ type: "continue", id }));
      for (;;) {
        // Wait for the leader's event, unless any member fails first.
        const leaderReply = replies[0] as Promise<JobEvent>;
        const event = await Promise.race([leaderReply, ...replies.map(failureOf)]);
        const [type] = event;
        isLeaderPaused = type === "progress";
        if (type !== "exchange") return event;
        const messages = (await Promise.all(replies)).map(([, message]) => message as Uint8Array);
        replies = members.map((member) =>
          deferFailure(member.ask({ type: "deliver", id, messages })),
        );
      }
    },
    async snapshot() {
      const [, record] = await leader.ask({ type: "snapshot", id });
      return record;
    },
    stop() {
      for (const member of members) member.stop(id);
    },
  };
}
