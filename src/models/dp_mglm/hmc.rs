//! Hamiltonian Monte Carlo for one cluster's base point B and slopes V (Algorithm 1).
//!
//! The best mass matrix M depends on the slopes, but one that did would not be reversible. So it
//! depends on a noisy copy W of them, an auxiliary variable. Each row of W is normal about that of V,
//! with precision C. With the potential U of `target` and the momentum P, the energy is
//!
//! ```text
//! H = U(B, V) + tr((V − W) C (V − W)ᵀ) / 2 + Pᵀ M⁻¹ P / 2
//! ```
//!
//! and the end of a trajectory is accepted with the ratio `exp(H_start − H_end)`.

use super::precision::{GaussNewton, Precision};
use super::target::{Precisions, State, Target};
use crate::error::{Result, ensure};
use crate::models::regression::Curve;
use crate::numerics::matrix::{Matrix, plus_identity};
use crate::numerics::random::Stream;

const LEAPFROG_STEPS: usize = 3;
/// An energy error this large means that the trajectory diverged.
const DIVERGENCE: f64 = 1000.0;
/// The copy's precision, as a share of the slopes' own.
const COPY_PRECISION: f64 = 0.15;
/// Curvature bends a move of length ℓ by about ℓ². This much more mass, in units of the mean
/// residual's inverse standard error, keeps that below the noise where few rows hold the curve.
const DAMPING: f64 = 3.0;

pub struct Transition {
    /// The acceptance probability.
    pub probability: f64,
    pub diverged: bool,
    /// The curve's potential afterwards.
    pub potential: f64,
}

pub struct Hamiltonian<'a> {
    target: &'a Target<'a>,
    mass: Precision,
    /// For each row of the slopes.
    copy_precision: Matrix,
}

/// All that moves along a trajectory.
#[derive(Clone)]
pub struct PhasePoint {
    pub state: State,
    /// The axes at the start, transported to the base point. The rest is given in these.
    frame: Matrix,
    pub momentum: Matrix,
    copy: Matrix,
}

impl PhasePoint {
    fn gap_to_copy(&self) -> Matrix {
        self.frame.tr_mul(&self.state.curve.slopes) - &self.copy
    }
}

impl<'a> Hamiltonian<'a> {
    /// Draws the copy of the slopes and the momentum.
    pub fn draw(
        target: &'a Target,
        state: State,
        stream: &mut Stream,
    ) -> Result<(Self, PhasePoint)> {
        let Precisions { noise, slope, .. } = target.precisions();
        let (dim, covariates) = state.curve.slopes.shape();
        // Of the rows' covariates from the anchor.
        let mean_squared_offset = (&target.center - &state.curve.anchor).norm_squared()
            + target.scatter.trace() / target.count();
        let damping =
            DAMPING * (noise * target.count()).sqrt() * f64::from(target.prior.is_curved());
        let copy_precision =
            plus_identity(&target.scatter * noise, slope + damping * mean_squared_offset)
                * COPY_PRECISION;
        let copy =
            &state.curve.slopes + Precision::new(&copy_precision, (dim, covariates))?.draw(stream);

        let mut extra = plus_identity(copy_precision.clone(), damping * mean_squared_offset)
            .insert_row(0, 0.0)
            .insert_column(0, 0.0);
        extra[0] = damping;
        let copied = Curve { slopes: copy, ..state.curve.clone() };
        let mass = GaussNewton::new(target, &copied, false).precision(target, Some(&extra))?;
        let phase = PhasePoint {
            state,
            frame: Matrix::identity(dim, dim),
            momentum: mass.draw_momentum(stream),
            copy: copied.slopes,
        };
        Ok((Self { target, mass, copy_precision }, phase))
    }

    pub fn energy(&self, phase: &PhasePoint) -> f64 {
        let gap = phase.gap_to_copy();
        let twice_kinetic = self.mass.solve(&phase.momentum).dot(&phase.momentum);
        phase.state.potential + ((&gap * &self.copy_precision).dot(&gap) + twice_kinetic) / 2.0
    }

    /// The leapfrog's update of the momentum.
    fn update_momentum(&self, phase: &mut PhasePoint, size: f64) {
        let copy_gradient = (phase.gap_to_copy() * &self.copy_precision).insert_column(0, 0.0);
        phase.momentum -= (phase.frame.tr_mul(&phase.state.gradient) + copy_gradient) * size;
    }

    /// The base point follows a geodesic, and the slopes and the frame are transported with it.
    pub async fn leapfrog(
        &self,
        mut phase: PhasePoint,
        size: f64,
        steps: usize,
    ) -> Result<PhasePoint> {
        let manifold = &self.target.prior.manifold;
        for _ in 0..steps {
            self.update_momentum(&mut phase, size / 2.0);
            let change = &phase.frame * self.mass.solve(&phase.momentum) * size;
            let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
            ensure!(is_short, CutLocus, "the step is too long to reverse");
            let (curve, rotation) = phase.state.curve.moved(manifold, &change)?;
            phase.state = self.target.evaluate(curve).await?;
            phase.frame = rotation * phase.frame;
            self.update_momentum(&mut phase, size / 2.0);
        }
        Ok(phase)
    }
}

/// Runs one trajectory, and moves the curve to its end if that is accepted.
pub async fn transition(
    target: &Target<'_>,
    curve: &mut Curve,
    size: f64,
    stream: &mut Stream,
) -> Result<Transition> {
    let start = target.evaluate(curve.clone()).await?;
    let mut potential = start.potential;
    let diverged = Transition { probability: 0.0, diverged: true, potential };
    let Ok((hamiltonian, phase)) = Hamiltonian::draw(target, start, stream) else {
        return Ok(diverged);
    };
    let before = hamiltonian.energy(&phase);
    // Some clusters are stiffer than their mass matrix says, so the step size is jittered.
    let size = size * 0.5_f64.powf(stream.uniform());
    let Ok(end) = hamiltonian.leapfrog(phase, size, LEAPFROG_STEPS).await else {
        return Ok(diverged);
    };
    let log_ratio = before - hamiltonian.energy(&end);
    if log_ratio.is_nan() || log_ratio < -DIVERGENCE {
        return Ok(diverged);
    }
    if stream.accepts(log_ratio) {
        potential = end.state.potential;
        *curve = end.state.curve;
    }
    Ok(Transition { probability: log_ratio.min(0.0).exp(), diverged: false, potential })
}
