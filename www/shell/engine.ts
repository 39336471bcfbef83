// The worker's side of a page.
import { expose, type Remote, releaseProxy } from "comlink";
import { createWorkerPool, init, type WorkerPool } from "manifold-stats";
import type { OwnData } from "./data";
import { messageOf } from "./dom";
import { fingerprintOf } from "./fingerprint";
import { makeDesk } from "./intake/desk";
import type { Notations } from "./intake/readings";
import { markInUse, otherColumns, tableOf, withValues } from "./own-table";
import type { Engine, Position, Product, Show, Summary } from "./protocol";

export interface Run<Frame> {
  signal: AbortSignal;
  show: Show<Frame>;
  pool: WorkerPool;
}

export interface Outcome extends Omit<Summary, "fingerprint" | "available"> {
  /** What two runs must share to count as the same. */
  numbers: Iterable<number>[];
  /** Makes each file on request. */
  products: Partial<Record<Product, () => string>>;
  /** The outcome of the same fit, under settings that differ only in those that apply after it. */
  revise?(settings: object, show: Show<never>): Promise<Outcome>;
}

const REPORT_MS = 80;

/** Reports where a run stands, but no oftener than the eye needs, since each report waits for the page. */
export function throttled<Frame>(
  show: Show<Frame>,
): (position: Position) => Promise<void> | undefined {
  let next = 0;
  return (position) => {
    if (performance.now() < next) return undefined;
    next = performance.now() + REPORT_MS;
    return show(undefined, position);
  };
}

export function ownData(data: OwnData | undefined): OwnData {
  if (!data) throw new Error("There is no data of yours yet. Choose, drop or paste a file.");
  return data;
}

export function rowsOf(data: OwnData | undefined): number[][] {
  const { values, width } = ownData(data);
  return Array.from({ length: values.length / width }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
  ]);
}

/** Says in which row a conversion failed. */
export function convertRows<Point>(
  data: OwnData | undefined,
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

/** `queries` are the page's own questions to its worker, such as for fresh draws. */
export function serve<Request extends { settings: object; data?: OwnData | undefined }, Frame>(
  experiment: (request: Request, run: Run<Frame>) => Promise<Outcome>,
  notations: Notations,
  queries: object = {},
): void {
  let current = new AbortController();
  let finished: Outcome | undefined;
  const pool = createWorkerPool({ size: Math.min(4, navigator.hardwareConcurrency) });
  const engine: Engine<Request, Frame> = {
    async run(request, isRevision, remoteShow) {
      const revise = isRevision ? finished?.revise : undefined;
      markInUse(request.data);
      current.abort();
      current = new AbortController();
      finished = undefined;
      const { signal } = current;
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
    cancel: () => current.abort(),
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
