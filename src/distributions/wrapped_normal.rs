//! The image under Exp of a normal distribution in a tangent space.

use std::f64::consts::TAU;

use crate::error::{Result, ensure, error};
use crate::geometry::{Manifold, SharedChart, TileLogs};
use crate::numerics::lanes::{Lanes, splat};
use crate::numerics::matrix::{
    Eigen, Matrix, Vector, cholesky, forgiving_cholesky, log_det_from_factor, symmetrized,
};
use crate::numerics::random::Stream;
use crate::numerics::vector::upright;
use crate::{check, limits};

/// Keeps the log density of an absurdly distant point finite.
const LEAST_LOG_DENSITY: f64 = -1e300;

/// x = Exp_μ(v) with v ~ N(0, Σ), where Σ is given in the chart at μ.
///
/// The density is per unit of the manifold's volume, so it includes the Jacobian of Exp. It
/// leaves out the mass that wraps past the cut locus.
#[derive(Clone, Debug)]
pub struct WrappedNormal {
    chart: SharedChart,
    covariance: Matrix,
    factor: Matrix,
    /// The factor's lower triangle by rows, with the diagonal inverted.
    solver: Vec<f64>,
    log_peak: f64,
}

/// The eigenvectors of a covariance, widest first.
#[derive(Clone, Debug)]
pub struct PrincipalAxes {
    /// The variance along each axis.
    pub variances: Vec<f64>,
    /// Unit tangent vectors at the mean.
    pub axes: Vec<Vec<f64>>,
}

impl WrappedNormal {
    /// Checks the mean, and that the covariance is symmetric and positive definite.
    pub fn new(manifold: &dyn Manifold, mean: &[f64], covariance: &Matrix) -> Result<Self> {
        let (dim, (rows, columns)) = (manifold.dim(), covariance.shape());
        check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
        ensure!(
            (rows, columns) == (dim, dim),
            InvalidInput,
            "covariance is {rows}×{columns}; on {manifold} it must be {dim}×{dim}"
        );
        ensure!(covariance.iter().all(|x| x.is_finite()), InvalidInput, "covariance is not finite");
        let symmetric = symmetrized(covariance);
        let skew = (covariance - &symmetric).amax();
        ensure!(skew <= 1e-6 * symmetric.amax(), InvalidInput, "covariance is not symmetric");
        let factor = cholesky(&symmetric)
            .ok_or_else(|| error!(InvalidInput, "covariance is not positive definite"))?;
        Ok(Self::from_parts(manifold.chart(&manifold.point("mean", mean)?)?, symmetric, factor))
    }

    pub(crate) fn in_chart(chart: SharedChart, covariance: Matrix) -> Result<Self> {
        let covariance = symmetrized(&covariance);
        if let Some(factor) = cholesky(&covariance) {
            return Ok(Self::from_parts(chart, covariance, factor));
        }
        // Store the repaired matrix, so that a saved model passes `new`.
        let factor = forgiving_cholesky(&covariance)?;
        Ok(Self::from_parts(chart, symmetrized(&(&factor * factor.transpose())), factor))
    }

    fn from_parts(chart: SharedChart, covariance: Matrix, factor: Matrix) -> Self {
        let dim = chart.dim();
        let mut solver = Vec::with_capacity(dim * (dim + 1) / 2);
        for i in 0..dim {
            solver.extend((0..i).map(|j| factor[(i, j)]));
            solver.push(factor[(i, i)].recip());
        }
        let log_peak = -(dim as f64 * TAU.ln() + log_det_from_factor(&factor)) / 2.0;
        Self { chart, covariance, factor, solver, log_peak }
    }

    /// The point of tangency.
    pub fn mean(&self) -> &[f64] {
        self.chart.origin()
    }

    /// The coordinates that the covariance refers to.
    pub fn chart(&self) -> &SharedChart {
        &self.chart
    }

    /// Σ, in the basis of [`chart`](Self::chart).
    pub fn covariance(&self) -> &Matrix {
        &self.covariance
    }

    /// The axes of the covariance ellipsoid. Each points toward its largest entry.
    pub fn principal_axes(&self) -> Result<PrincipalAxes> {
        let eigen = Eigen::new(&self.covariance)?;
        let axes = eigen
            .vectors
            .column_iter()
            .map(|column| upright(self.chart.tangent(column.as_slice())));
        let least = eigen.values[0] * f64::EPSILON;
        let variances = eigen.values.iter().map(|value| value.max(least)).collect();
        Ok(PrincipalAxes { variances, axes: axes.collect() })
    }

    /// The log density at a point of the manifold.
    pub fn log_density(&self, point: &[f64]) -> Result<f64> {
        let coordinates = self.chart.log(point)?;
        let flat = self.log_peak - self.squared_mahalanobis(&coordinates) / 2.0;
        Ok((flat - self.chart.log_jacobian(&coordinates)?).max(LEAST_LOG_DENSITY))
    }

    pub(crate) fn log_peak(&self) -> f64 {
        self.log_peak
    }

    pub(crate) fn squared_mahalanobis(&self, coordinates: &[f64]) -> f64 {
        let mut whitened = Vector::from_column_slice(coordinates);
        self.factor.solve_lower_triangular_unchecked_mut(&mut whitened);
        whitened.norm_squared()
    }

    pub(crate) fn draw_coordinates(&self, stream: &mut Stream) -> Vector {
        &self.factor * stream.normals(self.chart.dim())
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        self.chart.exp(self.draw_coordinates(stream).as_slice())
    }

    /// The summed log density of the points behind `moments`, which are in this chart.
    pub(crate) fn log_likelihood(&self, moments: &super::Moments) -> f64 {
        let mut half = moments.second();
        self.factor.solve_lower_triangular_unchecked_mut(&mut half);
        let mut whitened = half.transpose();
        self.factor.solve_lower_triangular_unchecked_mut(&mut whitened);
        moments.count * self.log_peak - whitened.trace() / 2.0 - moments.log_jacobian
    }

    /// The SIMD path of `log_density`, plus `offset`. `logs` are in this chart.
    pub(crate) fn score(&self, logs: &TileLogs, offset: f64, scores: &mut [Lanes]) {
        match self.chart.dim() {
            2 => self.score_with(&mut [Lanes::ZERO; 2], logs, offset, scores),
            3 => self.score_with(&mut [Lanes::ZERO; 3], logs, offset, scores),
            dim => self.score_with(&mut vec![Lanes::ZERO; dim], logs, offset, scores),
        }
    }

    #[inline(always)]
    fn score_with(
        &self,
        whitened: &mut [Lanes],
        logs: &TileLogs,
        offset: f64,
        scores: &mut [Lanes],
    ) {
        let dim = whitened.len();
        let solver = &self.solver[..dim * (dim + 1) / 2];
        let (peak, least) = (splat(self.log_peak + offset), splat(LEAST_LOG_DENSITY));
        for ((pack, &log_jacobian), score) in logs.packs().zip(&logs.log_jacobians).zip(scores) {
            let mut squared = Lanes::ZERO;
            for (i, &coordinate) in pack[..dim].iter().enumerate() {
                let row = &solver[i * (i + 1) / 2..][..=i];
                let earlier = whitened[..i].iter().zip(row);
                let rest =
                    earlier.fold(coordinate, |rest, (&known, &entry)| rest - known * splat(entry));
                whitened[i] = rest * splat(row[i]);
                squared += whitened[i] * whitened[i];
            }
            let value = peak - squared * splat(0.5) - log_jacobian;
            *score = value.simd_gt(least).select(value, least);
        }
    }
}
