import { fields } from "../core/checks.js";
import { flattenList, nestTable } from "../core/layout.js";
import { readOptions } from "../core/options.js";
import { call } from "../core/runtime.js";
import type * as Rust from "../generated/boundary.js";
import * as checks from "../generated/checks.js";

const spectrogramOptions = fields(checks.spectrogramOptions);

/**
 * The short-time Fourier transform: one row per Hann window, with the magnitudes from zero
 * frequency up to half the sampling rate.
 */
export function spectrogram(
  signal: ArrayLike<number>,
  options?: Rust.SpectrogramOptions,
): number[][] {
  const samples = flattenList("signal", signal);
  const settings = readOptions(spectrogramOptions, options);
  return nestTable(call((wasm) => wasm.spectrogram(samples, settings)));
}
