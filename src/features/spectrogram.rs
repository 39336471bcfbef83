//! The short-time Fourier transform.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, ensure};
use crate::geometry::Points;
use crate::{check, limits};

/// Settings of [`spectrogram`].
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct SpectrogramOptions {
    /// Samples in a window.
    pub window_length: usize,
    /// The share of a window that the next one repeats.
    pub overlap: f64,
    /// Whether to give ln(1 + |f|), as the LAND paper does, or |f| itself.
    pub log: bool,
}

impl Default for SpectrogramOptions {
    fn default() -> Self {
        Self { window_length: 256, overlap: 0.5, log: true }
    }
}

/// One row per Hann window, with the magnitudes from zero frequency up to half the sampling rate.
pub fn spectrogram(signal: &[f64], options: SpectrogramOptions) -> Result<Points> {
    let length = options.window_length;
    let samples = signal.len();
    check::at_most("`window_length`", length, limits::POINT_LENGTH)?;
    ensure!(length >= 2, InvalidOption, "`window_length` must be at least 2, not {length}");
    ensure!(
        length <= samples,
        InvalidInput,
        "the signal has {samples} samples, fewer than one window of {length}"
    );
    ensure!(
        (0.0..1.0).contains(&options.overlap),
        InvalidOption,
        "overlap must be at least 0 and below 1, not {}",
        options.overlap
    );
    check::finite(signal).map_err(|error| error.at("signal"))?;
    let hop = ((length as f64 * (1.0 - options.overlap)).round() as usize).max(1);
    let bins = length / 2 + 1;
    check::table("windows", (samples - length) / hop + 1, bins)?;

    // One algorithm for every length: the planner would link all of them into the wasm.
    let inner = Radix4::new((2 * length - 1).next_power_of_two(), FftDirection::Forward);
    let transform = BluesteinsAlgorithm::new(length, Arc::new(inner));
    let hann: Vec<f64> =
        (0..length).map(|i| 0.5 - 0.5 * (TAU * i as f64 / length as f64).cos()).collect();
    let mut scratch = vec![Complex::default(); transform.get_inplace_scratch_len()];
    let mut values = Vec::new();
    for window in signal.windows(length).step_by(hop) {
        let mut spectrum: Vec<Complex<f64>> =
            window.iter().zip(&hann).map(|(x, weight)| (x * weight).into()).collect();
        transform.process_with_scratch(&mut spectrum, &mut scratch);
        let magnitudes = spectrum[..bins].iter().map(|bin| bin.norm_sqr().sqrt());
        values.extend(
            magnitudes.map(|magnitude| if options.log { magnitude.ln_1p() } else { magnitude }),
        );
    }
    Ok(Points::from_computed(values, bins))
}
