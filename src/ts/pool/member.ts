// One worker of a pool, started on first use and again after it dies.

import { ManifoldStatsError } from "../core/errors.js";
import { nodeModule } from "../core/host.js";
import type { Command, Reply } from "./messages.js";

/** The part of a Web Worker, or of a `worker_threads` Worker, that a pool uses. */
export interface WorkerLike {
  /** Sends it a message. */
  postMessage(message: unknown): void;
  /** Ends it. */
  terminate(): unknown;
}

interface NodeWorker extends WorkerLike {
  on(event: string, listener: (value: never) => void): void;
  ref(): void;
  unref(): void;
}

type Event = Extract<Reply, { event: unknown }>["event"];

/** A command that has been sent, and whose reply is awaited. */
interface PendingReply {
  resolve(event: Event): void;
  reject(error: Error): void;
}

/** How long a worker has to load its source, in milliseconds, before the `blob:` address is revoked. */
const BLOB_LIFETIME_MS = 60_000;

/**
 * Starts a worker from source text, which needs neither a bundler's help nor the page's origin.
 * @internal
 */
export function workerFrom(source: string): WorkerLike {
  const threads = nodeModule<{ Worker: new (code: string, options: object) => WorkerLike }>(
    "worker_threads",
  );
  if (threads) return new threads.Worker(source, { eval: true, execArgv: [] });
  const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  try {
    return new Worker(address);
  } finally {
    setTimeout(() => URL.revokeObjectURL(address), BLOB_LIFETIME_MS);
  }
}

/** @internal */
export class Member {
  readonly #worker: WorkerLike & Partial<NodeWorker>;
  /** The replies that each fit awaits, by the fit's id, oldest first. */
  readonly #waiting = new Map<number, PendingReply[]>();
  /** Why the worker has ended, if it has. */
  #failure: ManifoldStatsError | undefined;

  constructor(worker: WorkerLike, module: WebAssembly.Module) {
    this.#worker = worker;
    const onDeath = (cause: unknown): void => {
      const reason =
        (cause as { message?: string } | undefined)?.message ?? "it stopped or could not start";
      this.end(new ManifoldStatsError("worker-failed", `A worker of the pool died: ${reason}`));
    };
    if (this.#worker.on) {
      this.#worker.on("message", (reply: Reply) => this.#receive(reply));
      for (const event of ["error", "exit"]) this.#worker.on(event, onDeath);
    } else {
      const target = worker as Worker;
      target.addEventListener("message", ({ data }) => this.#receive(data));
      for (const event of ["error", "messageerror"]) target.addEventListener(event, onDeath);
    }
    worker.postMessage({ type: "load", module } satisfies Command);
    // If the next worker fails to start, this one gets no command, and must not keep Node running.
    this.#worker.unref?.();
  }

  get alive(): boolean {
    return !this.#failure;
  }

  /** Sends a command, and gives the worker's reply to it. */
  ask(command: Exclude<Command, { type: "load" }>): Promise<Event> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const earlier = this.#waiting.get(command.id) ?? [];
      this.#waiting.set(command.id, [...earlier, { resolve, reject }]);
      this.#worker.ref?.();
      this.#worker.postMessage(command);
    });
  }

  /** Stops one fit. The worker lives on. */
  stop(id: number): void {
    this.#waiting.delete(id);
    if (this.#failure) return;
    this.#worker.postMessage({ type: "stop", id } satisfies Command);
    // An idle pool must not keep Node from exiting.
    if (this.#waiting.size === 0) this.#worker.unref?.();
  }

  /** Terminates the worker, and rejects every reply that is still awaited. */
  end(reason: ManifoldStatsError): void {
    this.#failure ??= reason;
    this.#worker.terminate();
    for (const { reject } of [...this.#waiting.values()].flat()) reject(this.#failure);
    this.#waiting.clear();
  }

  #receive(reply: Reply): void {
    const pending = this.#waiting.get(reply.id)?.shift();
    if ("error" in reply)
      pending?.reject(new ManifoldStatsError(reply.error.code, reply.error.message));
    else pending?.resolve(reply.event);
  }
}
