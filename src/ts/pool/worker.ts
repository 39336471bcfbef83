// The program of a pool's worker: it holds one replica of each fit under way.

import { ManifoldStatsError } from "../core/errors.js";
import { nodeModule } from "../core/host.js";
import { Job } from "../core/job.js";
import { loadModule } from "../core/runtime.js";
import type { Command, Reply } from "./messages.js";

interface Port {
  postMessage(reply: Reply): void;
  addEventListener(type: "message", listener: (event: { data: Command }) => void): void;
}

const port =
  nodeModule<{ parentPort: Port }>("worker_threads")?.parentPort ?? (globalThis as unknown as Port);
/** The jobs that are not their fit's first replica. They send no result, which can be large and is not read. */
const followers = new WeakSet<Job>();
const jobs = new Map<number, Job>();
let ready: Promise<unknown> = Promise.resolve();

async function handle(command: Exclude<Command, { type: "load" }>): Promise<void> {
  await ready;
  const { id } = command;
  if (!jobs.has(id) && (command.type === "feed" || command.type === "start"))
    jobs.set(id, new Job());
  const job = jobs.get(id);
  if (!job) return;
  switch (command.type) {
    case "feed":
      await job.feed(command.piece);
      return port.postMessage({ id, event: ["fed", undefined] });
    case "snapshot":
      return port.postMessage({ id, event: ["snapshot", job.snapshot()] });
    case "stop":
      jobs.delete(id);
      return job.stop();
    case "start":
      job.start(command.request, command.withProgress, command.index, command.count);
      if (command.index > 0) followers.add(job);
      return advance(id, job);
    case "deliver":
      job.deliver(command.messages);
      return advance(id, job);
    case "continue":
      return advance(id, job);
  }
}

/** Runs a job up to its next event, and sends that to the pool. */
async function advance(id: number, job: Job): Promise<void> {
  const event = await job.next();
  if (!event) return;
  const [type] = event;
  const isUnreadResult = type === "done" && followers.has(job);
  port.postMessage({ id, event: isUnreadResult ? ["done", undefined] : event });
}

port.addEventListener("message", ({ data: command }) => {
  if (command.type === "load") {
    ready = loadModule(command.module);
    return;
  }
  handle(command).catch((error: unknown) => {
    const { code, message } =
      error instanceof ManifoldStatsError
        ? error
        : { code: "internal" as const, message: String(error) };
    port.postMessage({ id: command.id, error: { code, message } });
  });
});
