//! Laplace's approximation q to the posterior of a cluster's parameters θ, given its n rows alone.
//!
//! It draws the anchor, then the curve given the anchor, and then the covariates' parameters. A
//! cluster's importance weight is
//!
//! ```text
//! w = α Γ(n) · G₀(θ) · Π_i p(x_i, y_i | θ) / q(θ)
//! ```
//!
//! without the factor Z(σ) for each row, which all partitions share. Draws from q are the proposals
//! of splits and merges. At the mode, w estimates the evidence that the search compares.

use super::precision::{AnchorBlocks, GaussNewton, Precision};
use super::prior::{Cluster, CovariatePosterior, anchor_spread};
use super::target::{State, Target};
use crate::error::{Result, ensure};
use crate::geometry::transport_matrix;
use crate::models::regression::Curve;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;
use crate::stats::MeanSearch;

/// The most Gauss-Newton steps.
const MAX_STEPS: usize = 16;
/// The most lengths that the line search tries for one step, each half the last.
const MAX_HALVINGS: i32 = 5;
/// Descent ends when a step is predicted to gain less than this in log density.
const TOLERANCE: f64 = 0.2;

pub struct Laplace<'a> {
    target: &'a Target<'a>,
    alpha: f64,
    mode: Curve,
    /// Of the anchor, as a one-row change, with the rest of the curve integrated out.
    anchor_precision: Precision,
    covariates: Vec<CovariatePosterior>,
}

/// A normal approximation to the posterior of the curve, given its anchor.
struct Conditional {
    mode: Curve,
    precision: Precision,
}

/// Where `descend` ended.
struct Optimum {
    conditional: Conditional,
    anchor_precision: Precision,
}

impl<'a> Laplace<'a> {
    pub async fn new(target: &'a Target<'a>, alpha: f64) -> Result<Self> {
        let y = &target.data.y;
        let covariates = target.center.len();
        let chart = y.manifold().chart(&MeanSearch::new(y, y.all_rows()).rough_mean())?;
        let slopes = Matrix::zeros(chart.dim(), covariates);
        let constant_curve =
            target.evaluate(Curve { chart, slopes, anchor: target.center.clone() }).await?;
        let Optimum { conditional, anchor_precision } =
            descend(target, constant_curve, true).await?;
        let covariates = (0..covariates).map(|j| target.covariate(j)).collect();
        Ok(Self { target, alpha, mode: conditional.mode, anchor_precision, covariates })
    }

    /// The likeliest cluster, and an estimate of the log evidence for a cluster of these rows.
    pub async fn mode(&self) -> Result<(Cluster, f64)> {
        let covariates = self.covariates.iter().map(CovariatePosterior::mode).collect();
        let precision =
            GaussNewton::new(self.target, &self.mode, false).precision(self.target, None)?;
        let cluster = Cluster { curve: self.mode.clone(), covariates };
        let conditional = Conditional { mode: self.mode.clone(), precision };
        let log_weight = self.log_weight_under(&cluster, &conditional).await?;
        Ok((cluster, log_weight))
    }

    /// Draws a cluster, and returns it with ln w.
    pub async fn propose(&self, stream: &mut Stream) -> Result<(Cluster, f64)> {
        let anchor = &self.mode.anchor
            + Vector::from_column_slice(self.anchor_precision.draw(stream).as_slice());
        let given = self.given(&anchor).await?;
        let manifold = &self.target.prior.manifold;
        let change = given.precision.draw(stream);
        let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
        ensure!(is_short, CutLocus, "the proposal is too far to reverse");
        let covariates = self.covariates.iter().map(|posterior| posterior.draw(stream)).collect();
        let (curve, _) = given.mode.moved(manifold, &change)?;
        let cluster = Cluster { curve, covariates };
        let log_weight = self.log_weight_under(&cluster, &given).await?;
        Ok((cluster, log_weight))
    }

    /// ln w for a cluster that exists.
    pub async fn log_weight(&self, cluster: &Cluster) -> Result<f64> {
        self.log_weight_under(cluster, &self.given(&cluster.curve.anchor).await?).await
    }

    /// The mode and precision of the curve about this anchor.
    async fn given(&self, anchor: &Vector) -> Result<Conditional> {
        let start = self.target.evaluate(self.target.reanchored(&self.mode, anchor)?).await?;
        Ok(descend(self.target, start, false).await?.conditional)
    }

    async fn log_weight_under(
        &self,
        cluster: &Cluster,
        Conditional { mode: center, precision }: &Conditional,
    ) -> Result<f64> {
        let target = self.target;
        let curve = &cluster.curve;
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
        let covariate_log_weights = self
            .covariates
            .iter()
            .zip(&cluster.covariates)
            .map(|(posterior, covariate)| posterior.log_weight(covariate));
        let log_target = self.alpha.ln() + ln_gamma(target.count()) + cluster.log_anchor_prior()
            - target.potential(curve).await?
            - target.prior.log_curve_constant();
        Ok(log_target - log_proposal + covariate_log_weights.sum::<f64>())
    }
}

/// Takes Gauss-Newton steps toward the mode, with a backtracking line search.
///
/// If the anchor moves, the Hessian has the blocks A for the curve, D for the anchor, and C between
/// them. With the curve integrated out, the anchor's precision is its prior's plus `D − Cᵀ A⁻¹ C`.
/// The anchor's step is solved under that precision, and the curve's step is then corrected for it.
async fn descend(target: &Target<'_>, mut state: State, moves_anchor: bool) -> Result<Optimum> {
    let covariates = target.center.len();
    let prior_precision = anchor_spread(covariates).powi(-2);
    let loss = |state: &State| {
        state.potential
            + prior_precision * (&state.curve.anchor - &target.center).norm_squared() / 2.0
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
        let mut change = -precision.solve(&state.gradient);
        let mut shift = Matrix::zeros(covariates, 1);
        let mut anchor_hessian = Matrix::identity(covariates, covariates) * prior_precision;
        let mut predicted_gain = -change.dot(&state.gradient) / 2.0;
        if let Some(AnchorBlocks { cross, diagonal }) =
            expansion.anchor.as_ref().filter(|_| is_free)
        {
            let as_change =
                |column: &[f64]| Matrix::from_column_slice(change.nrows(), change.ncols(), column);
            // This is A⁻¹ C: minus the change of the curve's mode for a shift of the anchor.
            let sensitivity = cross
                .as_slice()
                .chunks_exact(change.len())
                .map(|column| precision.solve(&as_change(column)));
            let sensitivity = Matrix::from_vec(
                change.len(),
                covariates,
                sensitivity.flat_map(|column| Vec::from(column.data)).collect(),
            );
            anchor_hessian += diagonal - cross.tr_mul(&sensitivity);
            let gradient = &state.anchor_gradient
                + (&state.curve.anchor - &target.center) * prior_precision
                + cross.tr_mul(&Vector::from_column_slice(change.as_slice()));
            let gradient = Matrix::from_column_slice(covariates, 1, gradient.as_slice());
            shift = -Precision::new(&anchor_hessian, (covariates, 1))?.solve(&gradient);
            predicted_gain -= shift.dot(&gradient) / 2.0;
            change -= as_change((sensitivity * &shift).as_slice());
        }

        let mut better = None;
        for halvings in
            (0..MAX_HALVINGS).filter(|_| predicted_gain > TOLERANCE && steps < MAX_STEPS)
        {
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
            return Ok(Optimum {
                conditional: Conditional { mode: state.curve, precision },
                anchor_precision: Precision::new(&anchor_hessian, (1, covariates))?,
            });
        };
        state = next;
        steps += 1;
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
    let manifold = &target.prior.manifold;
    let shift = shift.column(0) * share;
    let mut change = change * share;
    let mut base_change = change.column_mut(0);
    base_change -= &curve.slopes * &shift;
    let (moved, _) = curve.moved(manifold, &change)?;
    moved.with_anchor(manifold, &(&curve.anchor + shift))
}
