//! How near two rows of covariates are, in bandwidths.

use std::f64::consts::PI;

/// With more covariates than this, a smoother would need an impractical number of rows.
pub const MAX_COVARIATES: usize = 3;
/// Distances are cut off here, so that their squares stay finite.
const FURTHEST: f64 = 1e100;

/// The kernel's width along each covariate.
#[derive(Clone, Debug)]
pub struct Window {
    pub bandwidths: Vec<f64>,
    /// Zero for a covariate that does not wrap round.
    pub periods: Vec<f64>,
}

impl Window {
    /// The distance between two values of one covariate, in bandwidths. With a period `P` it is the
    /// chord of a circle, `(P / π) |sin(π (to − from) / P)|`.
    pub fn gap(&self, covariate: usize, from: f64, to: f64) -> f64 {
        let period = self.periods[covariate];
        let gap =
            if period > 0.0 { period / PI * (PI * (to - from) / period).sin() } else { to - from };
        (gap.abs() / self.bandwidths[covariate]).min(FURTHEST)
    }

    pub fn squared_distance(&self, from: &[f64], to: &[f64]) -> f64 {
        (0..from.len()).map(|index| self.gap(index, from[index], to[index]).powi(2)).sum()
    }

    /// The signed offset that the local line regresses on, in bandwidths. On a circle of radius `R`
    /// it is `R sin((to − from) / R)`, which has no jump on the far side.
    pub fn offset(&self, covariate: usize, from: f64, to: f64) -> f64 {
        let radius = self.periods[covariate] / (2.0 * PI);
        let offset = if radius > 0.0 { radius * ((to - from) / radius).sin() } else { to - from };
        (offset / self.bandwidths[covariate]).clamp(-FURTHEST, FURTHEST)
    }
}

/// Takes each periodic covariate into its first period.
pub fn wrap(x: &mut [f64], periods: &[f64]) {
    for (value, &period) in x.iter_mut().zip(periods) {
        if period > 0.0 {
            *value = value.rem_euclid(period);
        }
    }
}
