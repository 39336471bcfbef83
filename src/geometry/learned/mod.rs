//! The metric that Arvanitidis, Hansen and Hauberg learn from data in "A Locally Adaptive Normal
//! Distribution": the inverse of a local diagonal covariance (Eq. 7).
//!
//! `kernel_sum` evaluates the metric as a `field`, and `geodesics` solves for curves under it.
//! `space` puts the two together, in the units that `scales` finds.

mod chart;
mod fast_paths;
mod field;
mod geodesics;
mod kernel_sum;
mod scales;
mod space;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Manifold, Points, SharedChart, Symmetry};
use crate::error::{Result, ensure};
use crate::fit::block_on;
use crate::notes::{Note, messages};
use crate::numerics::lanes::Lanes;
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, argmax, largest_magnitude, scaled, squared_distance};
use crate::{check, limits};
pub(crate) use fast_paths::table::least_tabulated_sigma;
pub(crate) use field::squared_speed;
use field::{Field, MetricJet, Order};
pub(crate) use geodesics::graph::{Links, Tree};
use geodesics::{flow, mesh, relax};
use kernel_sum::{KernelSum, Shortcuts};
pub(crate) use scales::{Units, default_rho_ratio, neighbourhood_sigma};
pub(crate) use space::StandardSpace;
use space::TIGHT_TOLERANCE;

/// No coordinate of the data may be further than this from its mean, in units of σ.
const MAX_SPAN: f64 = 1e6;
/// The places at which `approximation_error` is measured.
const ERROR_PROBES: usize = 100;
/// Each lies at most this far from a data point, in units of σ.
const PROBE_RADIUS: f64 = 3.0;
/// `rough_mean` chooses among at most so many of the points.
const MAX_MEDOID_CANDIDATES: usize = 64;

/// Settings of a [`LearnedMetric`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct MetricOptions {
    /// The kernel's width. If absent, a distance within which a typical point has a few neighbours.
    pub sigma: Option<f64>,
    /// The variance added everywhere. If absent, 0.3% of the typical local variance.
    pub rho: Option<f64>,
    /// Measures each column in its standard deviations. σ and ρ are then in those units.
    pub standardize: bool,
    /// Sums over every point at every evaluation, with no table, merging or cut-off.
    pub exact: bool,
}

impl MetricOptions {
    pub(crate) fn check(&self, points: &Points) -> Result<()> {
        check::at_most("the dimension", points.width(), limits::LEARNED_DIMENSION)?;
        check::at_most("the number of points", points.len(), limits::LEARNED_ROWS)?;
        self.sigma.map_or(Ok(()), |sigma| check::positive("sigma", sigma))?;
        self.rho.map_or(Ok(()), |rho| check::within("rho", rho, 1e-250..=1e250))
    }
}

/// Rᴰ with a metric that is small near the data, so that geodesics follow them. Cloning shares it.
///
/// `log`, `distance`, `geodesic` and `transport` each solve a boundary-value problem carefully.
/// A chart's Logs, which the estimators use, are several times quicker and good to about 1%.
///
/// The metric is diagonal. For data `xₙ`, a bandwidth σ and a regulariser ρ:
///
/// ```text
/// M_d(x)     = 1 / (Σₙ wₙ(x) (x_nd − x_d)² + ρ),  wₙ(x) = exp(−‖xₙ − x‖² / 2σ²)
/// Exp_x(v)   = γ(1), where γ(0) = x, γ′(0) = v and
///              γ″_d = (½ Σⱼ ∂_d Mⱼ γ′ⱼ² − γ′_d Σⱼ ∂ⱼ M_d γ′ⱼ) / M_d
/// Log_x(y)   = γ′(0) of the shortest such curve with γ(1) = y
/// d(x, y)    = √(Σ M_d(x) Log_x(y)_d²)
/// transport  = parallel along that curve, by the Runge-Kutta rule
/// Jacobian   = by finite differences of Exp
/// ```
#[derive(Clone, Debug)]
pub struct LearnedMetric(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    points: Points,
    options: MetricOptions,
    units: Units,
    space: StandardSpace,
}

impl LearnedMetric {
    /// Learns the metric.
    pub fn new(points: Points, options: MetricOptions) -> Result<Self> {
        block_on(Self::learn(points, options))
    }

    pub(crate) async fn learn(points: Points, options: MetricOptions) -> Result<Self> {
        options.check(&points)?;
        let columns = Units::of(&points, options.standardize);
        let sigma = match options.sigma {
            Some(sigma) => sigma,
            None => neighbourhood_sigma(&points, &columns).await,
        };
        let units = columns.times(sigma);
        let reduced = units.reduce_all(&points);
        let span = largest_magnitude(reduced.values());
        ensure!(
            span <= MAX_SPAN,
            InvalidOption,
            "sigma is {sigma:?}, but the points lie {span:.1e} times as far from their mean; raise it, or remove outliers"
        );
        let rho = match options.rho {
            Some(rho) => rho,
            None => default_rho_ratio(&points, &units).await * sigma * sigma,
        };
        check::within("rho / sigma²", rho / (sigma * sigma), 1e-12..=1e12)?;
        let space = StandardSpace::new(&reduced, rho / (sigma * sigma), options.exact).await;
        let options = MetricOptions { sigma: Some(sigma), rho: Some(rho), ..options };
        Ok(Self(Arc::new(Inner { points, options, units, space })))
    }

    /// The points that it was learned from.
    pub fn points(&self) -> &Points {
        &self.0.points
    }

    /// The settings that give it again, with σ and ρ filled in.
    pub fn options(&self) -> MetricOptions {
        self.0.options
    }

    /// What the caller should know about the data.
    pub fn warnings(&self) -> Vec<String> {
        messages(&self.notes())
    }

    /// One for each of the warnings, in the same order, with a code.
    pub fn notes(&self) -> Vec<Note> {
        let uneven = scales::uneven_columns_warning(self.points());
        uneven.filter(|_| !self.0.options.standardize).into_iter().map(Note::from).collect()
    }

    /// The diagonal of the metric tensor at `x`.
    pub fn tensor(&self, x: &[f64]) -> Vec<f64> {
        let standard = self.space().metric(&self.units().reduce(x));
        // A metric has the units of one over length squared, so each length divides it twice.
        self.units().reduce_vector(&self.units().reduce_vector(&standard))
    }

    /// ln √det M: the log of the volume element at `x`.
    pub fn log_volume_element(&self, x: &[f64]) -> f64 {
        self.tensor(x).iter().map(|weight| weight.ln() / 2.0).sum()
    }

    /// The largest relative error of the tensor, measured against the plain sum near 100 points.
    pub fn approximation_error(&self) -> f64 {
        let reduced = self.units().reduce_all(self.points());
        let rho = self.space().field().ceiling().recip();
        let exact = block_on(KernelSum::<Lanes>::new(&reduced, rho, Shortcuts::NONE));
        let dim = reduced.width();
        let mut stream = Stream::new(0);
        let mut jet = MetricJet::new(dim);
        let mut worst: f64 = 0.0;
        for _ in 0..ERROR_PROBES {
            let mut probe = reduced.row(stream.below(reduced.len())).to_vec();
            let radius = PROBE_RADIUS * stream.uniform();
            let direction = stream.normals(dim).normalize();
            add_scaled(&mut probe, radius, direction.as_slice());
            exact.read(&probe, &[], Order::Metric, &mut jet);
            for (approximate, exact) in self.space().metric(&probe).iter().zip(&jet.metric) {
                worst = worst.max((approximate / exact - 1.0).abs());
            }
        }
        worst
    }

    /// `count` points along the shortest geodesic, evenly spaced in ordinary length, for drawing.
    pub fn curve(&self, x: &[f64], y: &[f64], count: usize) -> Result<Points> {
        ensure!(count >= 2, InvalidOption, "count must be at least 2, not {count}");
        check::table("points of the curve", count, x.len())?;
        let nodes = self.shortest(x, y)?.nodes;
        let mut progress = vec![0.0];
        for ends in nodes.windows(2 * x.len()).step_by(x.len()) {
            let (from, to) = ends.split_at(x.len());
            progress.push(progress[progress.len() - 1] + squared_distance(from, to).sqrt());
        }
        let even = mesh::resample(&nodes, &progress, count - 1);
        Ok(Points::from_computed(self.units().restore(&even), x.len()))
    }

    pub(crate) fn space(&self) -> &StandardSpace {
        &self.0.space
    }

    pub(crate) fn units(&self) -> &Units {
        &self.0.units
    }

    fn shortest(&self, x: &[f64], y: &[f64]) -> Result<relax::Geodesic> {
        self.space().shortest(&self.units().reduce(x), &self.units().reduce(y))
    }
}

impl fmt::Display for LearnedMetric {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "learnedMetric({})", self.dim())
    }
}

impl Manifold for LearnedMetric {
    fn dim(&self) -> usize {
        self.points().width()
    }

    fn point_len(&self) -> usize {
        self.dim()
    }

    fn exp(&self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        let start = self.units().reduce(x);
        let velocity = self.units().reduce_vector(v);
        Ok(self.units().restore(&self.space().exp(&start, &velocity, TIGHT_TOLERANCE)?))
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let (from, to) = (self.units().reduce(x), self.units().reduce(y));
        Ok(self.units().restore_vector(&self.space().log(&from, &to)?))
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        let velocity = self.log(x, y)?;
        Ok(self.inner(x, &velocity, &velocity)?.sqrt())
    }

    fn inner(&self, x: &[f64], u: &[f64], v: &[f64]) -> Result<f64> {
        Ok(self.tensor(x).iter().zip(u).zip(v).map(|((weight, u), v)| weight * u * v).sum())
    }

    /// Parallel transport along the shortest geodesic.
    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let nodes = self.shortest(x, y)?.nodes;
        let units = self.units();
        for vector in vectors {
            let reduced = units.reduce_vector(vector);
            let transported = flow::transport(self.space().field(), &nodes, &reduced);
            *vector = units.restore_vector(&transported);
        }
        Ok(())
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Inhomogeneous
    }

    fn geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        if t <= 0.0 {
            return self.exp(x, &scaled(&self.log(x, y)?, t));
        }
        if t >= 1.0 {
            return self.exp(y, &scaled(&self.log(y, x)?, 1.0 - t));
        }
        // Read off the curve, because shooting along the data is ill-conditioned.
        let curve = self.shortest(x, y)?;
        let target = t * curve.length();
        let next_node = curve.progress.partition_point(|&length| length < target);
        let edge = next_node.clamp(1, curve.progress.len() - 1) - 1;
        let share = mesh::fraction(target, curve.progress[edge], curve.progress[edge + 1]);
        let (from, to) = curve.nodes[edge * x.len()..].split_at(x.len());
        let between: Vec<f64> =
            from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect();
        Ok(self.units().restore(&between))
    }

    fn project(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }

    fn snap(&self, _: &mut [f64]) -> Result<()> {
        Ok(())
    }

    fn project_tangent(&self, _: &[f64], _: &mut [f64]) {}

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(chart::LearnedChart::new(self, x)))
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        1e-9 * self.space().metric(&self.units().reduce(x))[0].sqrt()
    }

    fn accuracy(&self) -> f64 {
        0.01
    }

    /// The medoid of a subsample, by distances on the graph. The ordinary average may lie off the
    /// data.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let all: Vec<_> = points.filter(|(_, weight)| *weight > 0.0).collect();
        let stride = all.len().div_ceil(MAX_MEDOID_CANDIDATES).max(1);
        let sample: Vec<_> = all.iter().step_by(stride).collect();
        let reduced: Vec<Vec<f64>> =
            sample.iter().map(|(point, _)| self.units().reduce(point)).collect();
        let links: Vec<Links> = reduced.iter().map(|point| self.space().links(point)).collect();
        let centrality = (0..sample.len()).map(|center| {
            let tree = self.space().tree_from(&reduced[center], &links[center]);
            let weighted_square = |other: usize| {
                let (_, weight) = sample[other];
                let (_, distance) = tree.entrance(&links[other]);
                weight * distance.powi(2)
            };
            let others = (0..sample.len()).filter(|&other| other != center);
            -others.map(weighted_square).sum::<f64>()
        });
        sample.get(argmax(centrality)).map(|(point, _)| point.to_vec())
    }
}
