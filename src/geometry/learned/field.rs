//! A diagonal metric, and the geodesic equation under it.

use crate::geometry::Points;
use crate::numerics::lanes::Lanes;

/// How much of a [`MetricJet`] to fill in. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    Metric,
    Force,
    Drift,
}

/// The metric M at one point, and its derivatives contracted with a velocity v.
/// In that form they cost O(D), not O(D²).
pub struct MetricJet {
    /// The diagonal of M.
    pub metric: Vec<f64>,
    /// ∂_j Σ_d M_d v_d²
    pub force: Vec<f64>,
    /// Σ_j v_j ∂_j M_d
    pub drift: Vec<f64>,
    /// Working memory for the field.
    pub scratch: Vec<Lanes>,
    /// More of that: the packs of blobs near the point.
    pub nearby: Vec<usize>,
}

impl MetricJet {
    pub fn new(dim: usize) -> Self {
        let zeros = || vec![0.0; dim];
        Self {
            metric: zeros(),
            force: zeros(),
            drift: zeros(),
            scratch: Vec::new(),
            nearby: Vec::new(),
        }
    }
}

/// A metric that varies on a scale of about one unit.
pub trait Field: std::fmt::Debug + Send + Sync {
    fn dim(&self) -> usize;

    /// Fills in `jet` at a point. `velocity` is not read for [`Order::Metric`].
    fn read(&self, point: &[f64], velocity: &[f64], order: Order, jet: &mut MetricJet);

    /// The metric far from the data, which is its largest value.
    fn ceiling(&self) -> f64;

    /// The metric is constant within this distance of the point.
    fn clearance(&self, point: &[f64]) -> f64;

    /// The right side of the geodesic equation: `a_d = (force_d / 2 − v_d drift_d) / M_d`.
    ///
    /// The paper's Eq. 3 lacks the drift term.
    #[inline]
    fn acceleration(&self, point: &[f64], velocity: &[f64], jet: &mut MetricJet, out: &mut [f64]) {
        self.read(point, velocity, Order::Drift, jet);
        for d in 0..self.dim() {
            out[d] = (jet.force[d] / 2.0 - velocity[d] * jet.drift[d]) / jet.metric[d];
        }
    }
}

/// `Σ M_d v_d²`
#[inline]
pub fn squared_speed(metric: &[f64], velocity: &[f64]) -> f64 {
    metric.iter().zip(velocity).map(|(weight, entry)| weight * entry * entry).sum()
}

/// The box outside which the data have no effect on the metric.
#[derive(Clone, Debug)]
pub struct Support {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// The distance past which all the points together add less than 1e-6 of ρ.
    pub reach: f64,
}

impl Support {
    pub fn new(points: &Points, rho: f64) -> Self {
        // The r at which N exp(−r²/2) falls to ρ / 5e7, or the kernel to 1e-4 if that is further.
        let reach = (2.0 * (5e7 * points.len() as f64 / rho).max(1e4).ln()).sqrt();
        let bound = |pick: fn(f64, f64) -> f64, margin: f64| -> Vec<f64> {
            let column =
                |d: usize| points.rows().fold(points.row(0)[d], |bound, row| pick(bound, row[d]));
            (0..points.width()).map(|d| column(d) + margin).collect()
        };
        Self { low: bound(f64::min, -reach), high: bound(f64::max, reach), reach }
    }

    /// The Euclidean distance from a point to the box.
    #[inline]
    pub fn clearance(&self, point: &[f64]) -> f64 {
        let gaps = point.iter().zip(&self.low).zip(&self.high).map(|((x, low), high)| {
            if x < low {
                low - x
            } else if x > high {
                x - high
            } else {
                0.0
            }
        });
        gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
    }
}
