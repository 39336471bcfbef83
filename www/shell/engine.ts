// The worker's side of a page.
import { expose, type Remote, releaseProxy } from "comlink";
import { init } from "manifold-stats";
import type { Engine, OwnData, Product, Show, Summary } from "./protocol";

export interface Run<Frame> {
  signal: AbortSignal;
  show: Show<Frame>;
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

/** `queries` are the page's own questions to its worker, such as for fresh draws. */
export function serve<Request, Frame>(
  experiment: (request: Request, run: Run<Frame>) => Promise<Outcome>,
  queries: object = {},
): void {
  let current = new AbortController();
  let finished: Outcome | undefined;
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
        const outcome = await experiment(request, { signal, show });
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
    async product(kind) {
      if (!finished) throw new Error("The run has not finished.");
      return finished.products[kind]();
    },
  };
  expose({ ...engine, ...queries });
}
