//! The data's units, and the defaults of σ and ρ that follow from them.

use crate::fit::pause;
use crate::geometry::Points;
use crate::notes::Warning;
use crate::numerics::vector::{quantile, squared_distance};

const PROBES: usize = 100;
/// The default ρ, as a share of the typical local variance at a data point.
const RHO_SHARE: f64 = 0.003;
/// Columns whose spreads differ by more than this earn a warning.
const UNEVEN: f64 = 10.0;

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

    pub fn times(&self, factor: f64) -> Self {
        Self {
            origin: self.origin.clone(),
            lengths: self.lengths.iter().map(|length| length * factor).collect(),
        }
    }

    /// Works on one point or on many in a row, as does `restore`.
    pub fn reduce(&self, points: &[f64]) -> Vec<f64> {
        let axes = self.origin.iter().zip(&self.lengths).cycle();
        // The bound keeps squares finite. Nothing that far out is told apart anyway.
        points
            .iter()
            .zip(axes)
            .map(|(x, (origin, length))| ((x - origin) / length).clamp(-1e12, 1e12))
            .collect()
    }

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
fn probe<'a>(points: &'a Points, units: &Units) -> impl Iterator<Item = Vec<f64>> + use<'a> {
    let scaled =
        points.values().iter().zip(units.lengths.iter().cycle()).map(|(x, length)| x / length);
    let scaled = Points::from_computed(scaled.collect(), points.width());
    (0..points.len()).step_by(points.len().div_ceil(PROBES)).map(move |row| {
        scaled.rows().map(|other| squared_distance(scaled.row(row), other)).collect()
    })
}

/// A σ within which a typical point has a few neighbours.
pub async fn neighbourhood_sigma(points: &Points, units: &Units) -> f64 {
    // The usual rate for kernel estimates, through five neighbours among 300 points.
    let rank = 5.0 * (points.len() as f64 / 300.0).powf(4.0 / (4.0 + points.width().min(4) as f64));
    let mut radii = Vec::new();
    for mut squared in probe(points, units) {
        squared.retain(|&distance| distance > 0.0);
        let stride = squared.len().div_ceil(20_000).max(1);
        let thinned: Vec<f64> = squared.iter().step_by(stride).copied().collect();
        if !thinned.is_empty() {
            radii.push(quantile(&thinned, (rank / squared.len() as f64).min(1.0)).sqrt());
        }
        pause().await;
    }
    if radii.is_empty() { 1.0 } else { (0.7 * quantile(&radii, 0.5)).max(1e-100) }
}

/// The default of ρ / σ². `units` already include σ.
pub async fn default_rho_ratio(points: &Points, units: &Units) -> f64 {
    let mut variances = Vec::new();
    for squared in probe(points, units) {
        let near = squared.iter().filter(|&&distance| distance < 60.0);
        variances.push(near.map(|distance| distance * (-distance / 2.0).exp()).sum::<f64>());
        pause().await;
    }
    RHO_SHARE * quantile(&variances, 0.5).max(0.1) / points.width() as f64
}

pub fn uneven_columns_warning(points: &Points) -> Option<Warning> {
    let spreads = points.column_moments().1;
    let varying =
        || spreads.iter().copied().zip(0..).filter(|(spread, _): &(f64, usize)| *spread > 0.0);
    let (narrow, wide) = (
        varying().min_by(|a, b| a.0.total_cmp(&b.0))?,
        varying().max_by(|a, b| a.0.total_cmp(&b.0))?,
    );
    (wide.0 > UNEVEN * narrow.0).then(|| Warning::UnevenColumns {
        wide: wide.1,
        narrow: narrow.1,
        ratio: wide.0 / narrow.0,
    })
}
