//! Laplace's approximation to the posterior of a cluster's parameters, given its rows alone.
//!
//! Its mode scores a cluster in the search, and its draws are the proposals of splits and merges.

use super::precision::{GaussNewton, Precision};
use super::prior::{Cluster, CovariatePosterior, anchor_spread};
use super::target::{State, Target};
use crate::error::{Result, ensure};
use crate::geometry::transport_matrix;
use crate::models::regression::Curve;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;
use crate::stats::Descent;

const MOST_STEPS: usize = 16;
const MOST_HALVINGS: i32 = 5;
/// Descent ends when a step promises less than this in log density.
const TOLERANCE: f64 = 0.2;

pub struct Laplace<'a> {
    target: &'a Target<'a>,
    alpha: f64,
    mode: Curve,
    /// Of the anchor, as a one-row change, with the rest of the curve integrated out.
    anchor_precision: Precision,
    covariates: Vec<CovariatePosterior>,
}

impl<'a> Laplace<'a> {
    pub async fn new(target: &'a Target<'a>, alpha: f64) -> Result<Self> {
        let (y, covariates) = (&target.data.y, target.center.len());
        let chart = y.manifold().chart(&Descent::new(y, y.all_rows()).rough_mean())?;
        let slopes = Matrix::zeros(chart.dim(), covariates);
        let level = target.evaluate(Curve { chart, slopes, anchor: target.center.clone() }).await?;
        let (state, _, anchor_precision) = descend(target, level, true).await?;
        let covariates = (0..covariates).map(|j| target.covariate(j)).collect();
        Ok(Self { target, alpha, mode: state.curve, anchor_precision, covariates })
    }

    /// The likeliest cluster, and an estimate of the log evidence for a cluster of these rows.
    pub async fn mode(&self) -> Result<(Cluster, f64)> {
        let covariates = self.covariates.iter().map(CovariatePosterior::mode).collect();
        let precision =
            GaussNewton::new(self.target, &self.mode, false).precision(self.target, None)?;
        let cluster = Cluster { curve: self.mode.clone(), covariates };
        let log_ratio = self.log_ratio_under(&cluster, &(self.mode.clone(), precision)).await?;
        Ok((cluster, log_ratio))
    }

    /// A cluster, and the log of its posterior density over its proposal density.
    pub async fn propose(&self, stream: &mut Stream) -> Result<(Cluster, f64)> {
        let anchor = &self.mode.anchor
            + Vector::from_column_slice(self.anchor_precision.draw(stream).as_slice());
        let given = self.given(&anchor).await?;
        let (manifold, change) = (&self.target.prior.manifold, given.1.draw(stream));
        let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
        ensure!(is_short, CutLocus, "the proposal is too far to reverse");
        let covariates = self.covariates.iter().map(|one| one.draw(stream)).collect();
        let cluster = Cluster { curve: given.0.moved(manifold, &change)?.0, covariates };
        let log_ratio = self.log_ratio_under(&cluster, &given).await?;
        Ok((cluster, log_ratio))
    }

    /// The same log ratio for a cluster that exists.
    pub async fn log_ratio(&self, cluster: &Cluster) -> Result<f64> {
        self.log_ratio_under(cluster, &self.given(&cluster.curve.anchor).await?).await
    }

    /// The mode and precision of the curve about this anchor.
    async fn given(&self, anchor: &Vector) -> Result<(Curve, Precision)> {
        let start = self.target.evaluate(self.target.reanchored(&self.mode, anchor)?).await?;
        let (state, precision, _) = descend(self.target, start, false).await?;
        Ok((state.curve, precision))
    }

    async fn log_ratio_under(
        &self,
        cluster: &Cluster,
        (center, precision): &(Curve, Precision),
    ) -> Result<f64> {
        let (target, curve) = (self.target, &cluster.curve);
        let offset = center.chart.log(curve.chart.origin())?;
        let rotation = transport_matrix(&*target.prior.manifold, &*center.chart, &*curve.chart)?;
        let mut change = (rotation.tr_mul(&curve.slopes) - &center.slopes).insert_column(0, 0.0);
        change.column_mut(0).copy_from_slice(&offset);
        let shift = Matrix::from_row_slice(
            1,
            curve.anchor.len(),
            (&curve.anchor - &self.mode.anchor).as_slice(),
        );
        let log_proposal = precision.log_density(&change) - center.chart.log_jacobian(&offset)?
            + self.anchor_precision.log_density(&shift);
        let of_covariates =
            self.covariates.iter().zip(&cluster.covariates).map(|(own, one)| own.log_ratio(one));
        let log_target = self.alpha.ln() + ln_gamma(target.count()) + cluster.log_anchor_prior()
            - target.potential(curve).await?
            - target.prior.log_curve_constant();
        Ok(log_target - log_proposal + of_covariates.sum::<f64>())
    }
}

/// Gauss-Newton steps toward the mode. Also gives the precisions of the curve and of the anchor.
async fn descend(
    target: &Target<'_>,
    mut state: State,
    moves_anchor: bool,
) -> Result<(State, Precision, Precision)> {
    let (covariates, of_prior) = (target.center.len(), anchor_spread(target.center.len()).powi(-2));
    let loss = |state: &State| {
        state.potential + of_prior * (&state.curve.anchor - &target.center).norm_squared() / 2.0
    };
    let mut steps = 0;
    loop {
        // The anchor makes no difference until there are slopes.
        let is_free = moves_anchor && steps > 0 && covariates > 1;
        let expansion = match moves_anchor && steps == 0 {
            true => GaussNewton::flat(target, &state.curve),
            false => GaussNewton::new(target, &state.curve, is_free),
        };
        let precision = expansion.precision(target, None)?;
        let (mut change, mut shift) =
            (-precision.solve(&state.gradient), Matrix::zeros(covariates, 1));
        let mut of_anchor = Matrix::identity(covariates, covariates) * of_prior;
        let mut promise = -change.dot(&state.gradient) / 2.0;
        if let Some([between, own]) = expansion.anchor.as_ref().filter(|_| is_free) {
            let as_change =
                |column: &[f64]| Matrix::from_column_slice(change.nrows(), change.ncols(), column);
            let follows = between
                .as_slice()
                .chunks_exact(change.len())
                .map(|column| precision.solve(&as_change(column)));
            let follows = Matrix::from_vec(
                change.len(),
                covariates,
                follows.flat_map(|one| Vec::from(one.data)).collect(),
            );
            of_anchor += own - between.tr_mul(&follows);
            let gradient = &state.anchor_gradient
                + (&state.curve.anchor - &target.center) * of_prior
                + between.tr_mul(&Vector::from_column_slice(change.as_slice()));
            let gradient = Matrix::from_column_slice(covariates, 1, gradient.as_slice());
            shift = -Precision::new(&of_anchor, (covariates, 1))?.solve(&gradient);
            promise -= shift.dot(&gradient) / 2.0;
            change -= as_change((follows * &shift).as_slice());
        }

        let mut better = None;
        for halvings in (0..MOST_HALVINGS).filter(|_| promise > TOLERANCE && steps < MOST_STEPS) {
            let Ok(curve) = stepped(target, &state.curve, &change, &shift, 0.5_f64.powi(halvings))
            else {
                continue;
            };
            better = target.evaluate(curve).await.ok().filter(|next| loss(next) < loss(&state));
            if better.is_some() {
                break;
            }
        }
        let Some(next) = better else {
            return Ok((state, precision, Precision::new(&of_anchor, (1, covariates))?));
        };
        (state, steps) = (next, steps + 1);
    }
}

/// Slides the anchor after the rest of the step, so that the new slopes carry the base point there.
fn stepped(
    target: &Target,
    curve: &Curve,
    change: &Matrix,
    shift: &Matrix,
    share: f64,
) -> Result<Curve> {
    let (manifold, shift, mut change) =
        (&target.prior.manifold, shift.column(0) * share, change * share);
    let mut of_base = change.column_mut(0);
    of_base -= &curve.slopes * &shift;
    curve.moved(manifold, &change)?.0.slid_to(manifold, &(&curve.anchor + shift))
}
