//! Hamiltonian Monte Carlo for one cluster's base point and slopes (Algorithm 1).
//!
//! The best mass matrix depends on the slopes, but one that did would not be reversible. So it
//! depends on a noisy copy of them, which is one more variable of the chain.

use super::precision::{GaussNewton, Precision};
use super::target::{State, Target};
use crate::error::{Result, ensure};
use crate::models::regression::Curve;
use crate::numerics::matrix::{Matrix, plus_identity};
use crate::numerics::random::Stream;

const LEAPFROG_STEPS: usize = 3;
/// An energy error this large means that the integrator blew up.
const DIVERGENCE: f64 = 1000.0;
/// The copy's precision, as a share of the slopes' own.
const COPY_PRECISION: f64 = 0.15;
/// Curvature bends a move of length ℓ by about ℓ². This much more mass, in units of the mean
/// residual's inverse standard error, keeps that below the noise where few rows hold the curve.
const TRUST: f64 = 3.0;

pub struct Transition {
    pub probability: f64,
    pub diverged: bool,
}

pub struct Hamiltonian<'a> {
    target: &'a Target<'a>,
    mass: Precision,
    /// For each row of the slopes.
    copy_precision: Matrix,
}

/// All that moves along a trajectory.
#[derive(Clone)]
pub struct Phase {
    pub state: State,
    /// The axes at the start, transported to the base point. The rest is given in these.
    frame: Matrix,
    pub momentum: Matrix,
    copy: Matrix,
}

impl Phase {
    fn gap_to_copy(&self) -> Matrix {
        self.frame.tr_mul(&self.state.curve.slopes) - &self.copy
    }
}

impl<'a> Hamiltonian<'a> {
    /// Draws the copy of the slopes and the momentum.
    pub fn draw(target: &'a Target, state: State, stream: &mut Stream) -> Result<(Self, Phase)> {
        let ([noise, _, slope], shape) = (target.precisions(), state.curve.slopes.shape());
        let reach = (&target.center - &state.curve.anchor).norm_squared()
            + target.scatter.trace() / target.count();
        let trust = TRUST * (noise * target.count()).sqrt() * f64::from(target.prior.is_curved());
        let copy_precision =
            plus_identity(&target.scatter * noise, slope + trust * reach) * COPY_PRECISION;
        let copy = &state.curve.slopes + Precision::new(&copy_precision, shape)?.draw(stream);

        let mut extra = plus_identity(copy_precision.clone(), trust * reach)
            .insert_row(0, 0.0)
            .insert_column(0, 0.0);
        extra[0] = trust;
        let copied = Curve { slopes: copy, ..state.curve.clone() };
        let mass = GaussNewton::new(target, &copied, false).precision(target, Some(&extra))?;
        let phase = Phase {
            state,
            frame: Matrix::identity(shape.0, shape.0),
            momentum: mass.draw_momentum(stream),
            copy: copied.slopes,
        };
        Ok((Self { target, mass, copy_precision }, phase))
    }

    pub fn energy(&self, phase: &Phase) -> f64 {
        let (gap, kinetic) =
            (phase.gap_to_copy(), self.mass.solve(&phase.momentum).dot(&phase.momentum));
        phase.state.potential + ((&gap * &self.copy_precision).dot(&gap) + kinetic) / 2.0
    }

    fn kick(&self, phase: &mut Phase, size: f64) {
        let pull = (phase.gap_to_copy() * &self.copy_precision).insert_column(0, 0.0);
        phase.momentum -= (phase.frame.tr_mul(&phase.state.gradient) + pull) * size;
    }

    /// The base point follows a geodesic, and the slopes and the frame are transported with it.
    pub async fn leapfrog(&self, mut phase: Phase, size: f64, steps: usize) -> Result<Phase> {
        let manifold = &self.target.prior.manifold;
        for _ in 0..steps {
            self.kick(&mut phase, size / 2.0);
            let change = &phase.frame * self.mass.solve(&phase.momentum) * size;
            let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
            ensure!(is_short, CutLocus, "the step is too long to reverse");
            let (curve, rotation) = phase.state.curve.moved(manifold, &change)?;
            (phase.state, phase.frame) =
                (self.target.evaluate(curve).await?, rotation * phase.frame);
            self.kick(&mut phase, size / 2.0);
        }
        Ok(phase)
    }
}

/// Moves the curve, and gives its potential afterwards.
pub async fn transition(
    target: &Target<'_>,
    curve: &mut Curve,
    size: f64,
    stream: &mut Stream,
) -> Result<(Transition, f64)> {
    let start = target.evaluate(curve.clone()).await?;
    let mut potential = start.potential;
    let diverged = (Transition { probability: 0.0, diverged: true }, potential);
    let Ok((hamiltonian, phase)) = Hamiltonian::draw(target, start, stream) else {
        return Ok(diverged);
    };
    let before = hamiltonian.energy(&phase);
    // Some clusters are stiffer than their mass matrix says, so the size varies.
    let size = size * 0.5_f64.powf(stream.uniform());
    let Ok(end) = hamiltonian.leapfrog(phase, size, LEAPFROG_STEPS).await else {
        return Ok(diverged);
    };
    let gain = before - hamiltonian.energy(&end);
    if gain.is_nan() || gain < -DIVERGENCE {
        return Ok(diverged);
    }
    if stream.accepts(gain) {
        potential = end.state.potential;
        *curve = end.state.curve;
    }
    Ok((Transition { probability: gain.min(0.0).exp(), diverged: false }, potential))
}
