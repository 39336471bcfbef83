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
    setTimeout(() => URL.revokeObjectURL(address), 60_000);
  }
}

/** @internal */
export class Member {
  readonly #worker: WorkerLike & Partial<NodeWorker>;
  /** Each fit's unanswered questions, oldest first. */
  readonly #waiting = new Map<
    number,
    { resolve(event: Event): void; reject(error: Error): void }[]
  >();
  #death: ManifoldStatsError | undefined;

  constructor(worker: WorkerLike, module: WebAssembly.Module) {
    this.#worker = worker;
    const died = (cause: unknown): void => {
      const reason =
        (cause as { message?: string } | undefined)?.message ?? "it stopped or could not start";
      this.end(new ManifoldStatsError("worker-failed", `A worker of the pool died: ${reason}`));
    };
    if (this.#worker.on) {
      this.#worker.on("message", (reply: Reply) => this.#receive(reply));
      for (const event of ["error", "exit"]) this.#worker.on(event, died);
    } else {
      const target = worker as Worker;
      target.addEventListener("message", ({ data }) => this.#receive(data));
      for (const event of ["error", "messageerror"]) target.addEventListener(event, died);
    }
    worker.postMessage({ type: "load", module } satisfies Command);
    // It may never be asked anything, if the next worker fails to start.
    this.#worker.unref?.();
  }

  get alive(): boolean {
    return !this.#death;
  }

  ask(command: Exclude<Command, { type: "load" }>): Promise<Event> {
    return new Promise((resolve, reject) => {
      if (this.#death) return reject(this.#death);
      this.#waiting.set(command.id, [
        ...(this.#waiting.get(command.id) ?? []),
        { resolve, reject },
      ]);
      this.#worker.ref?.();
      this.#worker.postMessage(command);
    });
  }

  stop(id: number): void {
    this.#waiting.delete(id);
    if (this.#death) return;
    this.#worker.postMessage({ type: "stop", id } satisfies Command);
    // An idle pool must not keep Node from exiting.
    if (this.#waiting.size === 0) this.#worker.unref?.();
  }

  end(reason: ManifoldStatsError): void {
    this.#death ??= reason;
    this.#worker.terminate();
    for (const { reject } of [...this.#waiting.values()].flat()) reject(this.#death);
    this.#waiting.clear();
  }

  #receive(reply: Reply): void {
    const question = this.#waiting.get(reply.id)?.shift();
    if ("error" in reply)
      question?.reject(new ManifoldStatsError(reply.error.code, reply.error.message));
    else question?.resolve(reply.event);
  }
}
