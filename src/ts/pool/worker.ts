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
/** Only the first replica's result is read, and a result can be large. */
const followers = new WeakSet<Job>();
const jobs = new Map<number, Job>();
let ready: Promise<unknown> = Promise.resolve();

async function obey(command: Exclude<Command, { type: "load" }>): Promise<void> {
  await ready;
  const { id } = command;
  if (!jobs.has(id) && (command.type === "feed" || command.type === "start"))
    jobs.set(id, new Job());
  const job = jobs.get(id);
  if (!job) return;
  if (command.type === "feed")
    return port.postMessage({ id, event: ["fed", await job.feed(command.piece)] });
  if (command.type === "start") {
    job.start(command.request, command.withProgress, command.index, command.count);
    if (command.index > 0) followers.add(job);
  }
  if (command.type === "stop") {
    jobs.delete(id);
    return job.stop();
  }
  if (command.type === "snapshot")
    return port.postMessage({ id, event: ["snapshot", job.snapshot()] });
  if (command.type === "deliver") job.deliver(command.messages);
  const event = await job.next();
  if (event?.[0] === "done" && followers.has(job)) event[1] = undefined;
  if (event) port.postMessage({ id, event });
}

port.addEventListener("message", ({ data: command }) => {
  if (command.type === "load") {
    ready = loadModule(command.module);
    return;
  }
  obey(command).catch((error: unknown) => {
    const { code, message } =
      error instanceof ManifoldStatsError
        ? error
        : { code: "internal" as const, message: String(error) };
    port.postMessage({ id: command.id, error: { code, message } });
  });
});
