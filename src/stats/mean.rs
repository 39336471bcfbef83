//! The Fréchet mean: the point with the least mean squared distance to the data.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::fit::{block_on, pause};
use crate::geometry::{Dataset, Manifold, Rows, SharedChart, Tile, TileLogs};
use crate::notes::{Note, Warned, impl_warned};
use crate::numerics::lanes::{Lanes, squared_norm, total};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled};
use crate::preparation::{distant_rows, distant_rows_warning};
use crate::{check, limits};

/// A hint lets an iterative Log start from its last answer. Hints take as much memory as their
/// points, so only this many numbers get them.
const MAX_HINTED_VALUES: usize = 4_000_000;
/// Among more rows than this, a far one hardly moves the mean, and is not looked for.
const MAX_SCREENED_ROWS: usize = 1000;
/// From this root mean square distance, in injectivity radii, a descent may have ended on a saddle.
const SADDLE_SPREAD: f64 = 0.4;
/// The length of the step that leaves a saddle, in injectivity radii.
const NUDGE: f64 = 0.05;
/// A second mean replaces the first only if its variance is lower by this share.
const MIN_IMPROVEMENT: f64 = 1e-9;
/// The bounds of the step size, in multiples of the mean Log. A descent fails below the least.
const MIN_STEP: f64 = 1e-6;
const MAX_STEP: f64 = 50.0;

/// Settings of [`frechet_mean`] and [`frechet_median`](super::frechet_median).
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct MeanOptions {
    /// One non-negative weight per point. They need not sum to one.
    #[schemars(extend("accepts" = "list"))]
    pub weights: Option<Vec<f64>>,
    /// Stop when the step is this small, relative to the points' spread.
    pub tolerance: f64,
    /// The most passes over the data in one descent.
    pub max_iterations: usize,
    /// Where to start, such as the mean of nearly the same points.
    #[schemars(extend("accepts" = "point"))]
    pub start: Option<Vec<f64>>,
}

/// The options that refer to the data, once they are checked against it.
pub(super) struct CheckedOptions {
    /// Scaled to sum to one.
    pub weights: Option<Vec<f64>>,
    pub start: Option<Vec<f64>>,
}

impl MeanOptions {
    pub(super) fn checked(&self, data: &Dataset) -> Result<CheckedOptions> {
        check::within("tolerance", self.tolerance, 0.0..=1.0)?;
        check::count("`max_iterations`", self.max_iterations, limits::ITERATIONS)?;
        let weights =
            self.weights.as_ref().map(|all| check::weights(all, data.len())).transpose()?;
        let start =
            self.start.as_ref().map(|start| data.manifold().point("start", start)).transpose()?;
        Ok(CheckedOptions { weights, start })
    }
}

impl Default for MeanOptions {
    fn default() -> Self {
        Self { weights: None, tolerance: 1e-10, max_iterations: 200, start: None }
    }
}

/// A Fréchet mean.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Mean {
    /// The minimiser. On a circle it is the global one. Elsewhere, widely spread points may have
    /// a better one that the search missed.
    pub point: Vec<f64>,
    /// The mean squared distance from it.
    pub variance: f64,
    /// Whether the tolerance was met.
    pub converged: bool,
    /// Steps tried.
    pub iterations: usize,
    /// What the caller should know, such as that the mean is not unique. Given a `start`, the
    /// search stays near it, and looks for no rival.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Mean);

impl Mean {
    /// False if the points differ from it only by rounding.
    pub(crate) fn has_spread(&self, manifold: &dyn Manifold) -> bool {
        self.variance.sqrt() > manifold.resolution(&self.point)
    }
}

/// The mean of lower variance, with the iterations of both searches. A tie goes to the first.
pub(super) fn better_mean(first: Mean, second: Mean) -> Mean {
    let iterations = first.iterations + second.iterations;
    let is_improved = second.variance < first.variance * (1.0 - MIN_IMPROVEMENT);
    let best = if is_improved { second } else { first };
    Mean { iterations, ..best }
}

/// The point m that minimises the variance `Σ wᵢ·d(m, xᵢ)²`, for points xᵢ with weights wᵢ.
///
/// Karcher's iteration moves m to `Exp_m(t·Σ wᵢ·Log_m xᵢ)`. The step size t is a secant estimate,
/// like Barzilai and Borwein's, and is halved whenever the variance would rise.
pub fn frechet_mean(data: &Dataset, options: &MeanOptions) -> Result<Mean> {
    let CheckedOptions { weights, start } = options.checked(data)?;
    let mean_search = MeanSearch {
        weights: weights.as_deref(),
        tolerance: options.tolerance,
        max_iterations: options.max_iterations,
        ..MeanSearch::new(data, data.all_rows())
    };
    if let Some(start) = start {
        return block_on(mean_search.descend(&start)).map_err(|error| data.locate_cut_locus(error));
    }
    let mut mean = block_on(mean_search.checked_search())?.with_warnings(data.input_warnings());
    if weights.is_none() && data.len() <= MAX_SCREENED_ROWS {
        mean.warn_all(distant_rows_warning(block_on(distant_rows(data, &mean.point))?));
    }
    Ok(mean)
}

/// The search for the mean of some rows.
pub struct MeanSearch<'a> {
    pub data: &'a Dataset,
    pub rows: Rows<'a>,
    /// Indexed by row, and summing to one over `rows`. `descend` also takes negative ones.
    pub weights: Option<&'a [f64]>,
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The objective at one point.
struct Evaluation {
    chart: SharedChart,
    /// `Σ wᵢ·Log xᵢ`, which is minus half the gradient of the variance.
    mean_log: Vec<f64>,
    variance: f64,
    /// The variance with every weight taken as positive, which sets the scale of its errors.
    magnitude: f64,
}

impl<'a> MeanSearch<'a> {
    /// With an accuracy that suits a step inside a larger fit.
    pub fn new(data: &'a Dataset, rows: Rows<'a>) -> Self {
        Self { data, rows, weights: None, tolerance: 1e-6, max_iterations: 50 }
    }

    /// Over all the rows, with the accuracy of a result.
    pub fn precise(data: &'a Dataset) -> Self {
        Self { tolerance: 1e-10, max_iterations: 200, ..Self::new(data, data.all_rows()) }
    }

    /// Descends from the [rough mean](Self::rough_mean), and again if that may have found a saddle.
    pub async fn search(&self) -> Result<Mean> {
        let manifold = self.data.manifold();
        let found = self.descend(&self.rough_mean()).await?;
        let radius = manifold.injectivity_radius();
        if found.variance.sqrt() < SADDLE_SPREAD * radius {
            return Ok(found);
        }
        // Symmetric, widely spread data can hold the descent on a saddle, which a small step leaves.
        let nudge = Stream::new(0).normals(manifold.dim()).normalize() * (NUDGE * radius);
        let start = manifold.chart(&found.point)?.exp(nudge.as_slice())?;
        Ok(better_mean(found, self.descend(&start).await?))
    }

    /// The manifold's quick estimate of the mean, or else the first row.
    pub fn rough_mean(&self) -> Vec<f64> {
        let mut weighted = self.rows.iter().map(|row| (self.data.row(row), self.weight(row)));
        (self.data.manifold().rough_mean(&mut weighted))
            .unwrap_or_else(|| self.data.row(self.rows.get(0)).to_vec())
    }

    /// Karcher's iteration from `start`, to a local minimum. See [`frechet_mean`].
    pub async fn descend(&self, start: &[f64]) -> Result<Mean> {
        let manifold = self.data.manifold();
        let hinted_rows = self.rows.len().min(MAX_HINTED_VALUES / self.data.width());
        let mut hints = vec![Vec::new(); hinted_rows.div_ceil(Tile::rows_for(self.data))];
        let mut current = self.evaluate(start, &mut hints).await?;
        let mut step = 1.0;
        let mut iterations = 0;
        let converged = loop {
            let noise = manifold.resolution(current.chart.origin());
            let spread = current.magnitude.sqrt();
            let slope = norm(&current.mean_log);
            if slope <= (self.tolerance.max(manifold.accuracy()) * spread).max(noise) {
                break true;
            }
            if iterations == self.max_iterations || step < manifold.accuracy().max(MIN_STEP) {
                break false;
            }
            iterations += 1;
            let Ok(point) = current.chart.exp(&scaled(&current.mean_log, step)) else {
                step /= 4.0;
                continue;
            };
            let next = self.evaluate(&point, &mut hints).await?;
            // A rise within the error of the variance itself does not count.
            let rounding =
                current.magnitude * (1e-13 + manifold.accuracy() / 10.0) + 2.0 * spread * noise;
            if next.variance > current.variance + rounding {
                step /= 2.0;
                continue;
            }
            // The Log back to the old point is the step, transported and reversed, so it gives the
            // slope at the step's end. The secant step would make that slope zero.
            let back = next.chart.log(current.chart.origin())?;
            let end_slope = -dot(&next.mean_log, &back) / norm(&back);
            let secant = step * slope / (slope - end_slope);
            step = if secant > 0.0 {
                secant.clamp(step / 4.0, (4.0 * step).min(MAX_STEP))
            } else {
                1.0
            };
            current = next;
        };
        let point = current.chart.origin().to_vec();
        Ok(Mean {
            point,
            variance: current.variance,
            converged,
            iterations,
            warnings: Vec::new(),
            notes: Vec::new(),
        })
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0 / self.rows.len() as f64, |weights| weights[row])
    }

    async fn evaluate(&self, point: &[f64], hints: &mut [Vec<Lanes>]) -> Result<Evaluation> {
        let chart = self.data.manifold().chart(point)?;
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        // A chart either sums a tile point by point, into these,
        let mut mean_log = vec![0.0; chart.dim()];
        let mut squares = 0.0;
        // or gives its Logs in SIMD packs, which are summed into these.
        let mut packed_sum = vec![Lanes::ZERO; chart.dim()];
        let mut packed_squares = Lanes::ZERO;
        let mut packed_magnitude = Lanes::ZERO;
        let weighted = |row| (self.data.row(row), self.weights.map_or(1.0, |all| all[row]));
        let is_signed = self.weights.is_some_and(|all| self.rows.iter().any(|row| all[row] < 0.0));
        for (index, rows) in Tile::cut(self.data, self.rows.clone()).enumerate() {
            pause().await;
            if !is_signed
                && let Some((tile_sum, tile_squares)) =
                    chart.sum_logs(&mut rows.iter().map(weighted))
            {
                add_scaled(&mut mean_log, 1.0, &tile_sum);
                squares += tile_squares;
                continue;
            }
            tile.load(self.data, &rows);
            if let Some(weights) = self.weights {
                tile.set_weights(rows.iter().map(|row| weights[row]));
            }
            match hints.get_mut(index) {
                Some(hints) => logs.compute_again(&*chart, &tile, hints)?,
                None => logs.compute(&*chart, &tile)?,
            }
            for (pack, &weight) in logs.packs().zip(&tile.weights) {
                let term = weight * squared_norm(pack);
                packed_squares += term;
                packed_magnitude += term.abs();
                packed_sum.iter_mut().zip(pack).for_each(|(sum, &entry)| *sum += weight * entry);
            }
        }
        let total_weight = if self.weights.is_some() { 1.0 } else { self.rows.len() as f64 };
        for (entry, sum) in mean_log.iter_mut().zip(packed_sum) {
            *entry = (*entry + total(sum)) / total_weight;
        }
        let variance = (squares + total(packed_squares)) / total_weight;
        let magnitude = (squares + total(packed_magnitude)) / total_weight;
        Ok(Evaluation { chart, mean_log, variance, magnitude })
    }
}
