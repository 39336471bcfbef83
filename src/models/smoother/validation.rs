//! Cross-validation: the error of a smoother on rows that it was not fitted to.

use super::cells::Cells;
use super::surface::Surface;
use super::window::Window;
use crate::error::Result;
use crate::models::regression::Observations;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, quantile};

const FOLDS: usize = 10;
/// So many held-out rows are enough to compare bandwidths. With `p` covariates each row costs more,
/// so this is divided by `p²`.
const ENOUGH_HELD_OUT: usize = 4000;
/// The tolerance of the local means. It is relative to the spread in a window, noise included.
const VALIDATION_TOLERANCE: f64 = 1e-3;
/// A kernel that must be widened by this factor gives the same fit at any smaller bandwidth.
const FULLY_WIDENED: f64 = 8.0;
const NEARLY_ALL: f64 = 0.9;
/// The distance from the 10th to the 90th percentile of the standard normal distribution.
const NORMAL_INTERDECILE_RANGE: f64 = 2.563;

/// How well one window predicts.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// The mean squared distance from held-out responses to their predictions.
    pub mse: f64,
    /// Whether a narrower window would give much the same fit: nearly all kernels were fully
    /// widened, and nearly all distinct rows of covariates have a cell of their own.
    pub is_finest: bool,
    /// The share of the held-out rows whose mean did not converge.
    pub unconverged_share: f64,
}

pub struct Validation<'a> {
    data: &'a Observations,
    /// Each covariate's standard deviation, estimated from its 10th and 90th percentiles.
    pub spreads: Vec<f64>,
    fold_of_row: Vec<usize>,
    /// The distinct rows of covariates, as a share of all.
    distinct_share: f64,
}

impl<'a> Validation<'a> {
    pub fn new(data: &'a Observations) -> Self {
        let (_, deviations) = data.x.column_moments();
        let spread = |covariate: usize| {
            let values = data.x.column(covariate);
            let robust =
                (quantile(&values, 0.9) - quantile(&values, 0.1)) / NORMAL_INTERDECILE_RANGE;
            [robust, deviations[covariate]]
                .into_iter()
                .find(|&spread| spread > 1e-90)
                .unwrap_or(1.0)
        };
        let order = covariate_order(data);
        let ties = Vec::from_iter(order.chunk_by(|&a, &b| data.x.row(a) == data.x.row(b)));
        Self {
            data,
            spreads: (0..data.x.width()).map(spread).collect(),
            fold_of_row: folds(data, &ties),
            distinct_share: ties.len() as f64 / order.len() as f64,
        }
    }

    pub fn all_rows(&self) -> Vec<u32> {
        (0..self.data.x.len() as u32).collect()
    }

    /// The smoother of these rows.
    pub async fn surface(
        &self,
        rows: Vec<u32>,
        window: &Window,
        tolerance: f64,
    ) -> Result<Surface> {
        // A cell is a quarter of a bandwidth wide for each covariate. So with more covariates the
        // cells are coarser, which keeps their number in a window down.
        let cell_share = self.spreads.len() as f64 / 4.0;
        let sides: Vec<f64> = (window.bandwidths.iter().zip(&self.spreads))
            .map(|(bandwidth, spread)| cell_share * bandwidth.min(*spread))
            .collect();
        let cells = Cells::merge(self.data, rows, &sides, tolerance).await?;
        Ok(Surface::new(cells, window.clone()))
    }

    /// Holds out one fold after another, until enough rows have been predicted.
    pub async fn score(&self, window: &Window) -> Result<Score> {
        let Observations { x, y } = self.data;
        let enough = ENOUGH_HELD_OUT / x.width().pow(2);
        // Sums over the predicted rows.
        let mut predicted = 0;
        let mut squared_error = 0.0;
        let mut fully_widened = 0.0;
        let mut unconverged = 0.0;
        // Sums over the training sets.
        let mut cells = 0.0;
        let mut distinct_rows = 0.0;
        for fold in 0..FOLDS {
            let is_held_out = |&row: &u32| self.fold_of_row[row as usize] == fold;
            let (held_out, mut training): (Vec<u32>, Vec<u32>) =
                self.all_rows().into_iter().partition(is_held_out);
            if held_out.is_empty() || predicted >= enough {
                continue;
            }
            // This happens only if the rows are all copies of one.
            if training.is_empty() {
                training.clone_from(&held_out);
            }
            distinct_rows += self.distinct_share * training.len() as f64;
            let surface = self.surface(training, window, VALIDATION_TOLERANCE).await?;
            cells += surface.cells.x.len() as f64;
            for &row in held_out.iter().step_by((held_out.len() / enough).max(1)) {
                let row = row as usize;
                let estimate = surface.estimate(x.row(row), VALIDATION_TOLERANCE, None).await?;
                squared_error += y.manifold().distance(&estimate.mean.point, y.row(row))?.powi(2);
                fully_widened += f64::from(estimate.widening > FULLY_WIDENED);
                unconverged += f64::from(!estimate.mean.converged);
                predicted += 1;
            }
        }
        let count = predicted as f64;
        Ok(Score {
            mse: squared_error / count,
            is_finest: fully_widened > NEARLY_ALL * count && cells > NEARLY_ALL * distinct_rows,
            unconverged_share: unconverged / count,
        })
    }
}

/// The rows sorted by their first covariate, then by their second, and so on.
fn covariate_order(data: &Observations) -> Vec<usize> {
    let mut order: Vec<usize> = (0..data.x.len()).collect();
    for covariate in (0..data.x.width()).rev() {
        let values: Vec<f64> = order.iter().map(|&row| data.x.row(row)[covariate]).collect();
        order = argsort(&values).into_iter().map(|position| order[position]).collect();
    }
    order
}

/// Each row's fold. `ties` has the rows in the order of their covariates, in runs of equal ones.
///
/// Every ten rows in that order are dealt at random to the ten folds, so no fold leaves a gap.
fn folds(data: &Observations, ties: &[&[usize]]) -> Vec<usize> {
    let mut stream = Stream::new(0);
    let mut unused_folds = Vec::new();
    let mut fold_of_row = vec![0; data.x.len()];
    for tied in ties {
        // Copies of a row share a fold, or they would predict one another.
        let are_copies = tied.iter().all(|&row| data.y.row(row) == data.y.row(tied[0]));
        for rows in tied.chunks(if are_copies { tied.len() } else { 1 }) {
            if unused_folds.is_empty() {
                unused_folds.extend(0..FOLDS);
                stream.shuffle(&mut unused_folds);
            }
            let fold = unused_folds.pop().unwrap_or_default();
            for &row in rows {
                fold_of_row[row] = fold;
            }
        }
    }
    fold_of_row
}
