//! Hamiltonian Monte Carlo for one cluster's base point and slopes (Algorithm 1).

use super::members::Members;
use super::prior::Prior;
use crate::error::{Result, ensure};
use crate::models::regression::Curve;
use crate::numerics::matrix::{Eigen, Matrix};
use crate::numerics::random::Stream;

const LEAPFROG_STEPS: usize = 4;
/// An energy error this large means that the integrator blew up.
const DIVERGENCE: f64 = 1000.0;

/// A cluster's posterior, over curves that are based at its members' anchor.
pub struct Target<'a> {
    pub members: &'a Members,
    pub prior: &'a Prior,
    pub sigma: f64,
}

#[derive(Clone)]
pub struct State {
    pub curve: Curve,
    /// Minus the log posterior.
    pub potential: f64,
    pub gradient: Matrix,
}

pub struct Transition {
    pub probability: f64,
    pub diverged: bool,
}

impl Target<'_> {
    pub async fn evaluate(&self, curve: Curve) -> Result<State> {
        let (dim, covariates) = curve.slopes.shape();
        let mut gradient = Matrix::zeros(dim, covariates + 1);
        let Members { data, anchor } = self.members;
        let squared: f64 =
            data.misfits(&curve, data.y.all_rows(), Some(&mut gradient)).await?.iter().sum();
        // The base point's prior acts as one more response, at a covariate of zero.
        let home = curve
            .chart
            .misfit((curve.slopes.column(0) * -anchor).as_slice(), self.prior.base.mean())?;
        let [noise, base, slope] = self.precisions();
        let gradient = gradient.map_with_location(|d, column, misfit| match column {
            0 => noise * misfit + base * home.by_origin[d],
            _ => {
                noise * misfit + slope * curve.slopes[(d, column - 1)]
                    - base * anchor * home.by_velocity[d]
            }
        });
        let potential =
            (noise * squared + base * home.squared + slope * curve.slopes.norm_squared()) / 2.0;
        Ok(State { curve, potential, gradient })
    }

    fn precisions(&self) -> [f64; 3] {
        [self.sigma, self.prior.base.sigma(), self.prior.slope_spread].map(|spread| spread.powi(-2))
    }

    /// The posterior's precision on flat space. With it, one step size suits clusters of any size.
    pub fn mass(&self) -> Result<Eigen> {
        let [noise, base, slope] = self.precisions();
        let home = |i: usize| if i == 0 { 1.0 } else { -self.members.anchor };
        let mut eigen = Eigen::new(&self.members.data.design().map_with_location(|i, j, sum| {
            noise * sum + base * home(i) * home(j) + slope * f64::from(i == j && i > 0)
        }))?;
        let least = base.min(slope) / (2.0 + self.members.anchor.powi(2));
        eigen.values.apply(|value| *value = value.max(least));
        Ok(eigen)
    }

    /// The log determinant of that precision over the prior's.
    pub fn log_narrowing(&self) -> Result<f64> {
        let [_, base, slope] = self.precisions();
        let of_prior = base.ln() + self.prior.covariates as f64 * slope.ln();
        Ok(self.mass()?.values.iter().map(|value| value.ln()).sum::<f64>() - of_prior)
    }

    /// The base point follows a geodesic, and the slopes and momentum are transported with it.
    pub async fn leapfrog(
        &self,
        mut state: State,
        momentum: &mut Matrix,
        inverse_mass: &Matrix,
        size: f64,
        steps: usize,
    ) -> Result<State> {
        for _ in 0..steps {
            *momentum -= &state.gradient * (size / 2.0);
            let change = &*momentum * inverse_mass * size;
            ensure!(
                change.column(0).norm() < self.prior.manifold.injectivity_radius(),
                CutLocus,
                "the step is too long to reverse"
            );
            let (curve, rotation) = state.curve.moved(&self.prior.manifold, &change)?;
            state = self.evaluate(curve).await?;
            *momentum = rotation * &*momentum - &state.gradient * (size / 2.0);
        }
        Ok(state)
    }

    /// `curve` is based at zero.
    pub async fn transition(
        &self,
        curve: &mut Curve,
        size: f64,
        stream: &mut Stream,
    ) -> Result<Transition> {
        const DIVERGED: Transition = Transition { probability: 0.0, diverged: true };
        let Ok(local) = self.members.localize(curve) else { return Ok(DIVERGED) };
        let (mass, start) = (self.mass()?, self.evaluate(local).await?);
        let inverse_mass = mass.map(f64::recip);
        let mut momentum = start.gradient.map(|_| stream.normal()) * mass.map(f64::sqrt);
        let energy = |state: &State, momentum: &Matrix| {
            state.potential + (momentum * &inverse_mass).dot(momentum) / 2.0
        };
        let before = energy(&start, &momentum);
        // Curvature makes some clusters stiffer than others, so the size varies widely.
        let size = size * 0.3_f64.powf(stream.uniform());
        let end = self.leapfrog(start, &mut momentum, &inverse_mass, size, LEAPFROG_STEPS).await;
        let Ok(end) = end else { return Ok(DIVERGED) };
        let gain = before - energy(&end, &momentum);
        let Some(proposal) =
            (gain > -DIVERGENCE).then(|| self.members.restore(&end.curve).ok()).flatten()
        else {
            return Ok(DIVERGED);
        };
        if stream.accepts(gain) {
            *curve = proposal;
        }
        Ok(Transition { probability: gain.min(0.0).exp(), diverged: false })
    }
}
