import { flattenList, nestTable } from "../core/layout.js";
import { fields, flag, readOptions, real, whole } from "../core/options.js";
import { call } from "../core/runtime.js";

/** Options of {@link spectrogram}. */
export interface SpectrogramOptions {
  /** Samples in a window. Default 256. */
  windowLength?: number | undefined;
  /** The share of a window that the next one repeats. Default 0.5. */
  overlap?: number | undefined;
  /** Give ln(1 + |f|), the default, or with `false` the magnitude |f| itself. */
  log?: boolean | undefined;
}

const spectrogramOptions = fields({ windowLength: whole, overlap: real, log: flag });

/**
 * The short-time Fourier transform: one row per Hann window, with the magnitudes from zero
 * frequency up to half the sampling rate.
 */
export function spectrogram(signal: ArrayLike<number>, options?: SpectrogramOptions): number[][] {
  const [samples, settings] = [
    flattenList("signal", signal),
    readOptions(spectrogramOptions, options),
  ];
  return nestTable(call((wasm) => wasm.spectrogram(samples, settings)));
}
