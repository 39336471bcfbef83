//! Hamiltonian Monte Carlo for one cluster's base point and slopes (Algorithm 1).

use super::prior::Prior;
use crate::error::Result;
use crate::geometry::Rows;
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::random::Stream;

const LEAPFROG_STEPS: usize = 4;
/// An energy error this large means that the integrator blew up.
const DIVERGENCE: f64 = 1000.0;

/// A cluster's posterior.
pub struct Target<'a> {
    pub data: &'a Observations,
    pub rows: Rows<'a>,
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
        let squared: f64 =
            self.data.misfits(&curve, self.rows.clone(), Some(&mut gradient)).await?.iter().sum();
        let [noise, base, slope] = self.precisions();
        let homeward = Vector::from_vec(curve.chart.log(self.prior.base.mean())?);
        let gradient = gradient.map_with_location(|d, column, misfit| {
            noise * misfit
                + if column == 0 {
                    -base * homeward[d]
                } else {
                    slope * curve.slopes[(d, column - 1)]
                }
        });
        let potential = (noise * squared
            + base * homeward.norm_squared()
            + slope * curve.slopes.norm_squared())
            / 2.0;
        Ok(State { curve, potential, gradient })
    }

    fn precisions(&self) -> [f64; 3] {
        [self.sigma, self.prior.base.sigma(), self.prior.slope_spread].map(|spread| spread.powi(-2))
    }

    /// The posterior's precision on flat space. With it, one step size suits clusters of any size.
    pub fn mass(&self) -> Result<Eigen> {
        let [noise, base, slope] = self.precisions();
        let design = self.data.design(self.rows.clone());
        let mut eigen = Eigen::new(&design.map_with_location(|i, j, sum| {
            noise * sum + f64::from(i == j) * if i == 0 { base } else { slope }
        }))?;
        eigen.values.apply(|value| *value = value.max(base.min(slope)));
        Ok(eigen)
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
            crate::error::ensure!(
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

    pub async fn transition(
        &self,
        curve: &mut Curve,
        size: f64,
        stream: &mut Stream,
    ) -> Result<Transition> {
        let (mass, start) = (self.mass()?, self.evaluate(curve.clone()).await?);
        let inverse_mass = mass.map(f64::recip);
        let mut momentum = start.gradient.map(|_| stream.normal()) * mass.map(f64::sqrt);
        let energy = |state: &State, momentum: &Matrix| {
            state.potential + (momentum * &inverse_mass).dot(momentum) / 2.0
        };
        let before = energy(&start, &momentum);
        // Curvature makes some clusters stiffer than others, so the size varies widely.
        let size = size * 0.3_f64.powf(stream.uniform());
        let end = self.leapfrog(start, &mut momentum, &inverse_mass, size, LEAPFROG_STEPS).await;
        let Some((gain, end)) = end
            .ok()
            .map(|end| (before - energy(&end, &momentum), end))
            .filter(|(gain, _)| *gain > -DIVERGENCE)
        else {
            return Ok(Transition { probability: 0.0, diverged: true });
        };
        if stream.accepts(gain) {
            *curve = end.curve;
        }
        Ok(Transition { probability: gain.min(0.0).exp(), diverged: false })
    }
}
