//! The error of a smoother on rows that it was not fitted to.

use super::cells::Cells;
use super::surface::Surface;
use super::window::Window;
use crate::error::Result;
use crate::models::regression::Observations;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, quantile};

const FOLDS: usize = 10;
/// So many held-out rows tell bandwidths apart. With more covariates each costs more, so fewer serve.
const ENOUGH_PROBES: usize = 4000;
/// The tolerance of the means. It is relative to the spread in a window, which the noise is part of.
const ROUGH: f64 = 1e-3;
/// A kernel that must be widened so much gives the same fit at any smaller bandwidth.
const FULLY_WIDENED: f64 = 8.0;
const NEARLY_ALL: f64 = 0.9;

/// How one window fared.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub mse: f64,
    /// Whether a narrower window would give much the same fit: nearly all kernels were fully
    /// widened, and nearly all places have a cell of their own.
    pub is_finest: bool,
    /// The share of the held-out rows whose mean did not converge.
    pub unsettled_share: f64,
}

pub struct Validation<'a> {
    data: &'a Observations,
    /// Each covariate's standard deviation, as its middle 80% suggests.
    pub spreads: Vec<f64>,
    fold_of_row: Vec<usize>,
    /// The distinct rows of covariates, as a share of all.
    distinct_share: f64,
}

impl<'a> Validation<'a> {
    pub fn new(data: &'a Observations) -> Self {
        let deviations = data.x.column_moments().1;
        let spread = |covariate: usize| {
            let values = data.x.column(covariate);
            let robust = (quantile(&values, 0.9) - quantile(&values, 0.1)) / 2.563;
            [robust, deviations[covariate]].into_iter().find(|&one| one > 1e-90).unwrap_or(1.0)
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
        // With more covariates the cells are coarser, which keeps their number in a window down.
        let share = self.spreads.len() as f64 / 4.0;
        let widths = window.bandwidths.iter().zip(&self.spreads);
        let sides: Vec<f64> =
            widths.map(|(bandwidth, spread)| share * bandwidth.min(*spread)).collect();
        Ok(Surface::new(Cells::merge(self.data, rows, &sides, tolerance).await?, window.clone()))
    }

    pub async fn score(&self, window: &Window) -> Result<Score> {
        let (x, y) = (&self.data.x, &self.data.y);
        let enough = ENOUGH_PROBES / x.width().pow(2);
        let (mut probes, mut squares, mut sparse, mut unsettled) = (0, 0.0, 0.0, 0.0);
        let (mut cells, mut places) = (0.0, 0.0);
        for fold in 0..FOLDS {
            let (held, mut kept): (Vec<u32>, Vec<u32>) = self
                .all_rows()
                .into_iter()
                .partition(|&row| self.fold_of_row[row as usize] == fold);
            if held.is_empty() || probes >= enough {
                continue;
            }
            // The rows are all copies of one.
            if kept.is_empty() {
                kept.clone_from(&held);
            }
            places += self.distinct_share * kept.len() as f64;
            let surface = self.surface(kept, window, ROUGH).await?;
            cells += surface.cells.x.len() as f64;
            for &row in held.iter().step_by((held.len() / enough).max(1)) {
                let estimate = surface.estimate(x.row(row as usize), ROUGH, None).await?;
                squares +=
                    y.manifold().distance(&estimate.mean.point, y.row(row as usize))?.powi(2);
                sparse += f64::from(estimate.widening > FULLY_WIDENED);
                unsettled += f64::from(!estimate.mean.converged);
                probes += 1;
            }
        }
        let count = probes as f64;
        Ok(Score {
            mse: squares / count,
            is_finest: sparse > NEARLY_ALL * count && cells > NEARLY_ALL * places,
            unsettled_share: unsettled / count,
        })
    }
}

/// The rows by their first covariate, then by their second, and so on.
fn covariate_order(data: &Observations) -> Vec<usize> {
    let mut order: Vec<usize> = (0..data.x.len()).collect();
    for covariate in (0..data.x.width()).rev() {
        let values: Vec<f64> = order.iter().map(|&row| data.x.row(row)[covariate]).collect();
        order = argsort(&values).into_iter().map(|position| order[position]).collect();
    }
    order
}

/// Each ten rows, in the order of their covariates, are dealt to the ten folds. So no fold leaves a gap.
/// `ties` has the rows in that order, in runs of equal covariates.
fn folds(data: &Observations, ties: &[&[usize]]) -> Vec<usize> {
    let (mut stream, mut deck) = (Stream::new(0), Vec::new());
    let mut fold_of_row = vec![0; data.x.len()];
    for tied in ties {
        // A row that is merely repeated would predict itself.
        let are_copies = tied.iter().all(|&row| data.y.row(row) == data.y.row(tied[0]));
        for unit in tied.chunks(if are_copies { tied.len() } else { 1 }) {
            if deck.is_empty() {
                deck.extend(0..FOLDS);
                stream.shuffle(&mut deck);
            }
            let fold = deck.pop().unwrap_or_default();
            unit.iter().for_each(|&row| fold_of_row[row] = fold);
        }
    }
    fold_of_row
}
