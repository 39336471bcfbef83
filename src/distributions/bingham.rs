//! Bingham's distribution of axes.

use nalgebra::Complex;

use crate::error::{Result, ensure};
use crate::geometry::{Axes, Dataset, Points};
use crate::numerics::beta::solve_increasing;
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::newton::{Cumulants, Maximum, maximize_likelihood};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{add_scaled, dot, norm, scaled};
use crate::{check, limits};

/// The contour integral of the constant has ten good digits for vectors up to this length.
pub const MAX_BINGHAM_ENTRIES: usize = 12;
/// Nodes on each half of the contour.
const NODES: usize = 24;

/// The density ∝ exp(Σ λᵢ·⟨directionᵢ, x⟩²), per unit of the whole sphere's area.
#[derive(Clone, Debug)]
pub struct Bingham {
    axes: Axes,
    directions: Vec<Vec<f64>>,
    /// The negated concentrations λ.
    rates: Vec<f64>,
}

impl Bingham {
    /// `directions` is an orthonormal basis. The first concentration is 0, and none is positive.
    pub fn new(directions: Vec<Vec<f64>>, concentrations: &[f64]) -> Result<Self> {
        let size = directions.len();
        check::at_most("the length of an axis", size, MAX_BINGHAM_ENTRIES)?;
        let axes = Axes::new(size.saturating_sub(1))?;
        check::orthonormal("directions", &directions, size)?;
        check::vector("concentrations", concentrations, size)?;
        ensure!(concentrations[0] == 0.0, InvalidOption, "the first concentration must be 0");
        for &concentration in concentrations {
            check::within("a concentration", concentration, -limits::CONCENTRATION..=0.0)?;
        }
        Ok(Self { axes, directions, rates: scaled(concentrations, -1.0) })
    }

    /// The log density at each axis.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        data.expect_on(&self.axes)?;
        let log_constant = cumulants(&self.rates[1..]).log_constant;
        let exponent = |x: &[f64]| -> f64 {
            let terms = self.directions.iter().zip(&self.rates);
            terms.map(|(direction, rate)| -rate * dot(direction, x).powi(2)).sum()
        };
        Ok(data.rows().map(|x| exponent(x) - log_constant).collect())
    }

    /// Draws `count` unit vectors of either sign, by Kent, Ganeiber and Mardia's rejection from an
    /// angular Gaussian ("A new method to simulate the Bingham and related distributions in
    /// directional data analysis with applications").
    ///
    /// With p entries, a proposal x is a normal vector with precisions `1 − 2λᵢ / b`, scaled to unit
    /// length, where b solves `Σ 1 / (b − 2λᵢ) = 1`. With `E = −Σ λᵢ·xᵢ²`, it is accepted with
    /// probability `exp((p − b) / 2 − E)·((b + 2E) / p)^(p/2)`.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Points> {
        let size = self.rates.len();
        check::table("draws", count, size)?;
        let mut stream = Stream::new(seed_or_fresh(seed)?);
        // This b gives the tightest envelope.
        let shortfall =
            |b: f64| 1.0 - self.rates.iter().map(|r| (b + 2.0 * r).recip()).sum::<f64>();
        let b = solve_increasing(shortfall, 1.0, size as f64);
        let half_size = size as f64 / 2.0;
        let mut values = Vec::with_capacity(count * size);
        while values.len() < count * size {
            let draw = |rate: &f64| stream.normal() / (1.0 + 2.0 * rate / b).sqrt();
            let proposal: Vec<f64> = self.rates.iter().map(draw).collect();
            let proposal = scaled(&proposal, norm(&proposal).recip());
            let energy: f64 = proposal.iter().zip(&self.rates).map(|(x, r)| r * x * x).sum();
            let envelope = (b + 2.0 * energy) / size as f64;
            let log_acceptance = half_size * (1.0 + envelope.ln()) - b / 2.0 - energy;
            if stream.accepts(log_acceptance) {
                let mut point = vec![0.0; size];
                for (&coordinate, direction) in proposal.iter().zip(&self.directions) {
                    add_scaled(&mut point, coordinate, direction);
                }
                values.extend(point);
            }
        }
        Ok(Points::from_computed(values, size))
    }
}

/// The concentrations of greatest likelihood, given the orientation tensor's eigenvalues, which are
/// positive and in descending order. They make each `E[xᵢ²]` equal to its eigenvalue.
pub fn bingham_concentrations(eigenvalues: &[f64]) -> Maximum {
    let minor = Vector::from_column_slice(&eigenvalues[1..]);
    // A concentrated law is nearly normal, with the variances 1 / (2·rate).
    let start = minor.map(|value| (0.5 / value - 0.5 / eigenvalues[0]).max(0.0));
    let found = maximize_likelihood(start, &-minor, &|rates| cumulants(rates.as_slice()));
    let rates = std::iter::once(&0.0).chain(&found.parameters);
    // Subtracting from zero, unlike negating, never gives −0.
    Maximum { parameters: Vector::from_vec(rates.map(|rate| 0.0 - rate).collect()), ..found }
}

/// The cumulants of the statistics −xᵢ², for all directions but the first, whose rate is zero.
///
/// The constant is 2·π^(p/2) times the inverse Laplace transform of Π (s + rateᵢ)^(−1/2) at 1
/// (Kume and Wood). That is summed along Weideman and Trefethen's parabola.
fn cumulants(rates: &[f64]) -> Cumulants {
    let size = rates.len();
    // The integral, and its first and second derivatives by the rates.
    let mut total = 0.0;
    let mut first = Vector::zeros(size);
    let mut second = Matrix::zeros(size, size);
    let step = std::f64::consts::PI / NODES as f64;
    let scale = 2.0 * NODES as f64;
    // The lower half of the contour is the conjugate of the upper, so only imaginary parts remain.
    for node in 0..NODES {
        let angle = (node as f64 + 0.5) * step;
        // A point of the parabola, and its derivative by the angle.
        let s = Complex::new(0.1309 - 0.1194 * angle * angle, 0.25 * angle) * scale;
        let velocity = Complex::new(-0.2388 * angle, 0.25) * scale;
        let roots = rates.iter().map(|rate| (s + rate).sqrt());
        let term = roots.fold(s.exp() * velocity / s.sqrt(), |term, root| term / root);
        // The derivatives of ln(term) by the rates.
        let slopes: Vec<_> = rates.iter().map(|rate| -0.5 / (s + rate)).collect();
        total += term.im;
        for i in 0..size {
            first[i] += (term * slopes[i]).im;
            for j in 0..size {
                let multiplicity = if i == j { 3.0 } else { 1.0 };
                second[(i, j)] += multiplicity * (term * slopes[i] * slopes[j]).im;
            }
        }
    }
    let mean = first / total;
    let log_scale = (size + 1) as f64 / 2.0 * std::f64::consts::PI.ln();
    Cumulants {
        log_constant: (2.0 * total / NODES as f64).ln() + log_scale,
        covariance: second / total - &mean * mean.transpose(),
        mean,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::special::ln_sphere_area;

    #[test]
    fn the_uniform_law_has_the_area_of_the_sphere_as_its_constant() {
        for size in 2..=MAX_BINGHAM_ENTRIES {
            let found = cumulants(&vec![0.0; size - 1]);
            assert!((found.log_constant - ln_sphere_area(size - 1)).abs() < 1e-9, "{size}");
            assert!((found.mean[0] * size as f64 + 1.0).abs() < 1e-9, "{size}");
        }
    }
}
