// The worker's side of a page.
import { expose, type Remote, releaseProxy } from "comlink";
import { createWorkerPool, init, type WorkerPool } from "manifold-stats";
import type { UserData } from "./data";
import { messageOf } from "./dom";
import { fingerprintOf } from "./fingerprint";
import { makeDesk } from "./intake/desk";
import type { Notations } from "./intake/readings";
import type { Engine, Position, Product, Show, Summary } from "./protocol";
import { markInUse, otherColumns, tableOf, withValues } from "./user-table";

export interface Run<Frame> {
  signal: AbortSignal;
  show: Show<Frame>;
  pool: WorkerPool;
}

export interface Outcome extends Omit<Summary, "fingerprint" | "available"> {
  /** The numbers that are hashed into the fingerprint. */
  numbers: Iterable<number>[];
  /** Makes each file on request. */
  products: Partial<Record<Product, () => string>>;
  /** Summarises the same fit again, after a change of only those settings that are `isAfterFit`. */
  revise?(settings: object, show: Show<never>): Promise<Outcome>;
}

const REPORT_MS = 80;
const MOST_WORKERS = 4;

/** Reports progress at most once in `REPORT_MS`, since each report waits for the page. */
export function throttled<Frame>(
  show: Show<Frame>,
): (position: Position) => Promise<void> | undefined {
  let nextReport = 0;
  return (position) => {
    if (performance.now() < nextReport) return undefined;
    nextReport = performance.now() + REPORT_MS;
    return show(undefined, position);
  };
}

export function requireData(data: UserData | undefined): UserData {
  if (!data) throw new Error("There is no data of yours yet. Choose, drop or paste a file.");
  return data;
}

export function rowsOf(data: UserData | undefined): number[][] {
  const { values, width } = requireData(data);
  return Array.from({ length: values.length / width }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
  ]);
}

/** Converts each row to a point. If one fails, the error names its row. */
export function convertRows<Point>(
  data: UserData | undefined,
  convert: (row: number[]) => Point,
): Point[] {
  return rowsOf(data).map((row, index) => {
    try {
      return convert(row);
    } catch (error) {
      throw new Error(`Row ${index} of those used, counting from 0: ${messageOf(error)}`);
    }
  });
}

/**
 * Answers the page's messages. `queries` are further methods that only this page calls, such as one
 * for fresh draws.
 */
export function serve<Request extends { settings: object; data?: UserData | undefined }, Frame>(
  experiment: (request: Request, run: Run<Frame>) => Promise<Outcome>,
  notations: Notations,
  queries: object = {},
): void {
  let controller = new AbortController();
  let finished: Outcome | undefined;
  const pool = createWorkerPool({ size: Math.min(MOST_WORKERS, navigator.hardwareConcurrency) });
  const engine: Engine<Request, Frame> = {
    async run(request, isRevision, remoteShow) {
      const revise = isRevision ? finished?.revise : undefined;
      markInUse(request.data);
      controller.abort();
      controller = new AbortController();
      finished = undefined;
      const { signal } = controller;
      const show: Show<Frame> = async (frame, position) => {
        signal.throwIfAborted();
        await remoteShow(frame, position);
        signal.throwIfAborted();
      };
      try {
        await init();
        signal.throwIfAborted();
        const outcome = await (revise?.(request.settings, show) ??
          experiment({ ...request, data: withValues(request.data) }, { signal, show, pool }));
        signal.throwIfAborted();
        finished = outcome;
        const { numbers, products, revise: _, ...summary } = outcome;
        const available = Object.keys(products) as Product[];
        return { ...summary, available, fingerprint: fingerprintOf(numbers) };
      } catch (error) {
        if (signal.aborted) return undefined;
        throw error;
      } finally {
        (remoteShow as Remote<Show<Frame>>)[releaseProxy]();
      }
    },
    cancel: () => controller.abort(),
    ...makeDesk(notations),
    table: async (data) => tableOf(data),
    columns: async (data, titles) => otherColumns(tableOf(data), titles),
    async product(kind) {
      if (!finished) throw new Error("The run has not finished.");
      const make = finished.products[kind];
      if (!make) throw new Error("This answer has no such file.");
      return make();
    },
  };
  expose({ ...engine, ...queries });
}
