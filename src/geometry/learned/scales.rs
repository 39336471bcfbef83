//! The data's units, and the defaults of σ and ρ that follow from them.

use crate::fit::pause;
use crate::geometry::Points;
use crate::notes::Warning;
use crate::numerics::vector::{quantile, squared_distance};

/// The defaults come from the neighbourhoods of at most so many rows.
const PROBES: usize = 100;
/// A quantile of the distances from a probe uses at most so many of them.
const MAX_DISTANCES: usize = 20_000;
/// The default σ, as a share of the median distance to the kth neighbour.
const SIGMA_SHARE: f64 = 0.7;
/// Points past this squared distance, in units of σ², are left out of a local variance.
const SQUARED_CUTOFF: f64 = 60.0;
/// The floor on the typical local variance, summed over the axes, in units of σ².
const MIN_LOCAL_VARIANCE: f64 = 0.1;
/// The bound on a standard coordinate, which keeps squares finite. Nothing so far out is told
/// apart anyway.
const MAX_COORDINATE: f64 = 1e12;
/// The default ρ, as a share of the typical local variance at a data point.
const RHO_SHARE: f64 = 0.003;
/// Columns whose spreads differ by more than this earn a warning.
const MAX_SPREAD_RATIO: f64 = 10.0;

/// The affine map from the caller's coordinates to standard ones.
#[derive(Clone, Debug)]
pub struct Units {
    origin: Vec<f64>,
    /// One standard unit along each axis.
    pub lengths: Vec<f64>,
}

impl Units {
    /// Centers the points, and with `standardize` divides each column by its standard deviation.
    pub fn of(points: &Points, standardize: bool) -> Self {
        let (origin, spreads) = points.column_moments();
        let lengths =
            spreads.iter().map(|&spread| if standardize && spread > 1e-100 { spread } else { 1.0 });
        Self { origin, lengths: lengths.collect() }
    }

    /// The same origin, with every unit multiplied by `factor`.
    pub fn times(&self, factor: f64) -> Self {
        Self {
            origin: self.origin.clone(),
            lengths: self.lengths.iter().map(|length| length * factor).collect(),
        }
    }

    /// From the caller's coordinates to standard ones, for one point or many in a row.
    pub fn reduce(&self, points: &[f64]) -> Vec<f64> {
        let axes = self.origin.iter().zip(&self.lengths).cycle();

        points
            .iter()
            .zip(axes)
            .map(|(x, (origin, length))| {
                ((x - origin) / length).clamp(-MAX_COORDINATE, MAX_COORDINATE)
            })
            .collect()
    }

    /// The inverse of [`reduce`](Self::reduce).
    pub fn restore(&self, points: &[f64]) -> Vec<f64> {
        let axes = self.origin.iter().zip(&self.lengths).cycle();
        points.iter().zip(axes).map(|(z, (origin, length))| origin + z * length).collect()
    }

    pub fn reduce_all(&self, points: &Points) -> Points {
        Points::from_computed(self.reduce(points.values()), points.width())
    }

    pub fn reduce_vector(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.lengths).map(|(v, length)| v / length).collect()
    }

    pub fn restore_vector(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.lengths).map(|(v, length)| v * length).collect()
    }

    /// The log of a standard unit of volume.
    pub fn log_volume(&self) -> f64 {
        self.lengths.iter().map(|length| length.ln()).sum()
    }
}

/// For evenly spaced rows, the squared distances to all rows in the given units.
fn probe_distances<'a>(
    points: &'a Points,
    units: &Units,
) -> impl Iterator<Item = Vec<f64>> + use<'a> {
    let scaled =
        points.values().iter().zip(units.lengths.iter().cycle()).map(|(x, length)| x / length);
    let scaled = Points::from_computed(scaled.collect(), points.width());
    (0..points.len()).step_by(points.len().div_ceil(PROBES)).map(move |row| {
        scaled.rows().map(|other| squared_distance(scaled.row(row), other)).collect()
    })
}

/// A σ within which a typical point has a few neighbours. The rule is this project's.
///
/// It is [`SIGMA_SHARE`] times the median distance to the kth neighbour, copies left out. For N
/// points in D dimensions, `k = 5 (N / 300)^(4 / (4 + min(D, 4)))`.
pub async fn neighbourhood_sigma(points: &Points, units: &Units) -> f64 {
    // The usual rate for kernel estimates, scaled to give five neighbours among 300 points.
    let exponent = 4.0 / (4.0 + points.width().min(4) as f64);
    let rank = 5.0 * (points.len() as f64 / 300.0).powf(exponent);
    let mut radii = Vec::new();
    for mut squared in probe_distances(points, units) {
        squared.retain(|&distance| distance > 0.0);
        let stride = squared.len().div_ceil(MAX_DISTANCES).max(1);
        let subsample: Vec<f64> = squared.iter().step_by(stride).copied().collect();
        if !subsample.is_empty() {
            radii.push(quantile(&subsample, (rank / squared.len() as f64).min(1.0)).sqrt());
        }
        pause().await;
    }
    if radii.is_empty() { 1.0 } else { (SIGMA_SHARE * quantile(&radii, 0.5)).max(1e-100) }
}

/// The default of ρ / σ². `units` already include σ. The rule is this project's.
///
/// It is [`RHO_SHARE`] times the median over rows of `Σₙ rₙ² exp(−rₙ² / 2) / D`, where `rₙ` is the
/// row's distance from point n.
pub async fn default_rho_ratio(points: &Points, units: &Units) -> f64 {
    let mut variances = Vec::new();
    for squared in probe_distances(points, units) {
        let near = squared.iter().filter(|&&square| square < SQUARED_CUTOFF);
        variances.push(near.map(|square| square * (-square / 2.0).exp()).sum::<f64>());
        pause().await;
    }
    RHO_SHARE * quantile(&variances, 0.5).max(MIN_LOCAL_VARIANCE) / points.width() as f64
}

pub fn uneven_columns_warning(points: &Points) -> Option<Warning> {
    let (_, spreads) = points.column_moments();
    let varying = || (0..spreads.len()).filter(|&column| spreads[column] > 0.0);
    let by_spread = |a: &usize, b: &usize| spreads[*a].total_cmp(&spreads[*b]);
    let narrow = varying().min_by(by_spread)?;
    let wide = varying().max_by(by_spread)?;
    let ratio = spreads[wide] / spreads[narrow];
    (spreads[wide] > MAX_SPREAD_RATIO * spreads[narrow]).then_some(Warning::UnevenColumns {
        wide,
        narrow,
        ratio,
    })
}
