// The worker's side of a page.
import { expose, type Remote, releaseProxy } from "comlink";
import { init } from "manifold-stats";
import type { Engine, Show, Summary } from "./protocol";

export interface Run<Frame> {
  signal: AbortSignal;
  show: Show<Frame>;
}

/** `queries` are the page's own questions to its worker, such as for fresh draws. */
export function serve<Request, Frame>(
  experiment: (request: Request, run: Run<Frame>) => Promise<Summary>,
  queries: object = {},
): void {
  let current = new AbortController();
  const engine: Engine<Request, Frame> = {
    async run(request, remoteShow) {
      current.abort();
      current = new AbortController();
      const { signal } = current;
      const show: Show<Frame> = async (frame, position) => {
        signal.throwIfAborted();
        await remoteShow(frame, position);
        signal.throwIfAborted();
      };
      try {
        await init();
        signal.throwIfAborted();
        return await experiment(request, { signal, show });
      } catch (error) {
        if (signal.aborted) return undefined;
        throw error;
      } finally {
        (remoteShow as Remote<Show<Frame>>)[releaseProxy]();
      }
    },
    cancel: () => current.abort(),
  };
  expose({ ...engine, ...queries });
}
