// What a pool and its workers say to each other.
import type { ErrorCode } from "../core/errors.js";
import type { JobEvent } from "../core/job.js";

export type Command =
  | { type: "load"; module: WebAssembly.Module }
  | {
      type: "start";
      id: number;
      request: unknown;
      index: number;
      count: number;
      withProgress: boolean;
    }
  | { type: "deliver"; id: number; messages: Uint8Array[] }
  | { type: "continue" | "snapshot" | "stop"; id: number };

export type Reply =
  | { id: number; event: JobEvent | ["snapshot", unknown] }
  | { id: number; error: { code: ErrorCode; message: string } };
