// The worker's side of a page.
import { expose, type Remote, releaseProxy } from "comlink";
import { createWorkerPool, init, type WorkerPool } from "manifold-stats";
import { messageOf } from "./dom";
import { readSheet } from "./intake/sheet";
import type { Engine, OwnData, Product, Show, Summary } from "./protocol";

export interface Run<Frame> {
  signal: AbortSignal;
  show: Show<Frame>;
  pool: WorkerPool;
}

export interface Outcome extends Summary {
  /** Makes each file on request. */
  products: Record<Product, () => string>;
}

export function rowsOf(data: OwnData | undefined): number[][] {
  if (!data) throw new Error("There is no data of yours yet. Choose, drop or paste a file.");
  const { values, width } = data;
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
export function serve<Request, Frame>(
  experiment: (request: Request, run: Run<Frame>) => Promise<Outcome>,
  queries: object = {},
): void {
  let current = new AbortController();
  let finished: Outcome | undefined;
  const pool = createWorkerPool({ size: Math.min(4, navigator.hardwareConcurrency) });
  const engine: Engine<Request, Frame> = {
    async run(request, remoteShow) {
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
        const outcome = await experiment(request, { signal, show, pool });
        signal.throwIfAborted();
        finished = outcome;
        return { figures: outcome.figures, warnings: outcome.warnings };
      } catch (error) {
        if (signal.aborted) return undefined;
        throw error;
      } finally {
        (remoteShow as Remote<Show<Frame>>)[releaseProxy]();
      }
    },
    cancel: () => current.abort(),
    read: readSheet,
    async product(kind) {
      if (!finished) throw new Error("The run has not finished.");
      return finished.products[kind]();
    },
  };
  expose({ ...engine, ...queries });
}
