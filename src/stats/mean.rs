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
use crate::preparation::{far_rows, far_rows_warning};
use crate::{check, limits};

/// Hints take as much memory as their points, so only this many numbers get them.
const MOST_HINTED_VALUES: usize = 4_000_000;
/// Among more rows than this, a far one hardly moves the mean, and is not looked for.
const MOST_SCREENED_ROWS: usize = 1000;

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

impl MeanOptions {
    /// The weights scaled to sum to one, and the start.
    pub(super) fn checked(&self, data: &Dataset) -> Result<[Option<Vec<f64>>; 2]> {
        check::within("tolerance", self.tolerance, 0.0..=1.0)?;
        check::count("`max_iterations`", self.max_iterations, limits::ITERATIONS)?;
        let weights =
            self.weights.as_ref().map(|all| check::weights(all, data.len())).transpose()?;
        Ok([
            weights,
            self.start.as_ref().map(|start| data.manifold().point("start", start)).transpose()?,
        ])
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

/// Karcher's iteration, with Barzilai-Borwein steps that are halved when the variance rises.
pub fn frechet_mean(data: &Dataset, options: &MeanOptions) -> Result<Mean> {
    let [weights, start] = options.checked(data)?;
    let descent = Descent {
        weights: weights.as_deref(),
        tolerance: options.tolerance,
        max_iterations: options.max_iterations,
        ..Descent::new(data, data.all_rows())
    };
    if let Some(start) = start {
        return block_on(descent.descend(&start)).map_err(|error| data.blame(error));
    }
    let mut mean = block_on(descent.checked_search())?.with_warnings(data.input_warnings());
    if weights.is_none() && data.len() <= MOST_SCREENED_ROWS {
        mean.warn_all(far_rows_warning(block_on(far_rows(data, &mean.point))?));
    }
    Ok(mean)
}

/// The search for the mean of some rows.
pub struct Descent<'a> {
    pub data: &'a Dataset,
    pub rows: Rows<'a>,
    /// Indexed by row, and summing to one over `rows`. `descend` also takes negative ones.
    pub weights: Option<&'a [f64]>,
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The objective at one point.
struct Probe {
    chart: SharedChart,
    mean_log: Vec<f64>,
    variance: f64,
    /// The variance with every weight taken as positive, which sets the scale of its errors.
    magnitude: f64,
}

impl<'a> Descent<'a> {
    /// With an accuracy that suits a step inside a larger fit.
    pub fn new(data: &'a Dataset, rows: Rows<'a>) -> Self {
        Self { data, rows, weights: None, tolerance: 1e-6, max_iterations: 50 }
    }

    /// Over all the rows, with the accuracy of a result.
    pub fn precise(data: &'a Dataset) -> Self {
        Self { tolerance: 1e-10, max_iterations: 200, ..Self::new(data, data.all_rows()) }
    }

    /// Descends from a start of its own choice.
    pub async fn search(&self) -> Result<Mean> {
        let manifold = self.data.manifold();
        let found = self.descend(&self.rough_mean()).await?;
        let radius = manifold.injectivity_radius();
        if found.variance.sqrt() < 0.4 * radius {
            return Ok(found);
        }
        // Symmetric, widely spread data can hold the descent on a saddle. A nudge tells.
        let nudge = Stream::new(0).normals(manifold.dim()).normalize() * (0.05 * radius);
        let second = self.descend(&manifold.chart(&found.point)?.exp(nudge.as_slice())?).await?;
        let iterations = found.iterations + second.iterations;
        let best = if second.variance < found.variance * (1.0 - 1e-9) { second } else { found };
        Ok(Mean { iterations, ..best })
    }

    pub fn rough_mean(&self) -> Vec<f64> {
        let mut weighted = self.rows.iter().map(|row| (self.data.row(row), self.weight(row)));
        (self.data.manifold().rough_mean(&mut weighted))
            .unwrap_or_else(|| self.data.row(self.rows.get(0)).to_vec())
    }

    pub async fn descend(&self, start: &[f64]) -> Result<Mean> {
        let manifold = self.data.manifold();
        let hinted_rows = self.rows.len().min(MOST_HINTED_VALUES / self.data.width());
        let mut hints = vec![Vec::new(); hinted_rows.div_ceil(Tile::rows_for(self.data))];
        let mut here = self.probe(start, &mut hints).await?;
        let (mut step, mut iterations) = (1.0, 0);
        let converged = loop {
            let (noise, spread) = (manifold.resolution(here.chart.origin()), here.magnitude.sqrt());
            let slope = norm(&here.mean_log);
            if slope <= (self.tolerance.max(manifold.accuracy()) * spread).max(noise) {
                break true;
            }
            if iterations == self.max_iterations || step < manifold.accuracy().max(1e-6) {
                break false;
            }
            iterations += 1;
            let Ok(point) = here.chart.exp(&scaled(&here.mean_log, step)) else {
                step /= 4.0;
                continue;
            };
            let next = self.probe(&point, &mut hints).await?;
            let rounding =
                here.magnitude * (1e-13 + manifold.accuracy() / 10.0) + 2.0 * spread * noise;
            if next.variance > here.variance + rounding {
                step /= 2.0;
                continue;
            }
            // The way back is the step, transported and reversed. It gives the slope at its end.
            let back = next.chart.log(here.chart.origin())?;
            let remaining = -dot(&next.mean_log, &back) / norm(&back);
            let secant = step * slope / (slope - remaining);
            step =
                if secant > 0.0 { secant.clamp(step / 4.0, (4.0 * step).min(50.0)) } else { 1.0 };
            here = next;
        };
        let point = here.chart.origin().to_vec();
        Ok(Mean {
            point,
            variance: here.variance,
            converged,
            iterations,
            warnings: Vec::new(),
            notes: Vec::new(),
        })
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0 / self.rows.len() as f64, |weights| weights[row])
    }

    async fn probe(&self, point: &[f64], hints: &mut [Vec<Lanes>]) -> Result<Probe> {
        let chart = self.data.manifold().chart(point)?;
        let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
        let (mut sum, mut variance) = (vec![Lanes::ZERO; chart.dim()], Lanes::ZERO);
        let (mut mean_log, mut squares) = (vec![0.0; chart.dim()], 0.0);
        let weighted = |row| (self.data.row(row), self.weights.map_or(1.0, |all| all[row]));
        let is_signed = self.weights.is_some_and(|all| self.rows.iter().any(|row| all[row] < 0.0));
        let mut magnitude = Lanes::ZERO;
        for (index, rows) in Tile::cut(self.data, self.rows.clone()).enumerate() {
            pause().await;
            if !is_signed && let Some(sums) = chart.sum_logs(&mut rows.iter().map(weighted)) {
                add_scaled(&mut mean_log, 1.0, &sums.0);
                squares += sums.1;
                continue;
            }
            tile.load(self.data, &rows);
            if let Some(weights) = self.weights {
                tile.weigh(rows.iter().map(|row| weights[row]));
            }
            match hints.get_mut(index) {
                Some(hints) => logs.compute_again(&*chart, &tile, hints)?,
                None => logs.compute(&*chart, &tile)?,
            }
            for (pack, &weight) in logs.packs().zip(&tile.weights) {
                let term = weight * squared_norm(pack);
                variance += term;
                magnitude += term.abs();
                sum.iter_mut().zip(pack).for_each(|(sum, &entry)| *sum += weight * entry);
            }
        }
        let mass = if self.weights.is_some() { 1.0 } else { self.rows.len() as f64 };
        mean_log.iter_mut().zip(sum).for_each(|(own, sum)| *own = (*own + total(sum)) / mass);
        let [variance, magnitude] = [variance, magnitude].map(|sum| (squares + total(sum)) / mass);
        Ok(Probe { chart, mean_log, variance, magnitude })
    }
}
