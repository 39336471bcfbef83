// What a pool and its workers say to each other.
import type { ErrorCode } from "../core/errors.js";
import type { JobEvent, Piece, Request } from "../core/job.js";

/** From the pool to a worker. `id` names the fit, of which this worker runs replica `index` of `count`. */
export type Command =
  | { type: "load"; module: WebAssembly.Module }
  | {
      type: "start";
      id: number;
      request: Request;
      index: number;
      count: number;
      withProgress: boolean;
    }
  | { type: "feed"; id: number; piece: Piece }
  | { type: "deliver"; id: number; messages: Uint8Array[] }
  | { type: "continue" | "snapshot" | "stop"; id: number };

/** From a worker to the pool. Every command but "load" and "stop" gets one, unless its fit is stopped. */
export type Reply =
  | { id: number; event: JobEvent | ["snapshot" | "fed", unknown] }
  | { id: number; error: { code: ErrorCode; message: string } };
