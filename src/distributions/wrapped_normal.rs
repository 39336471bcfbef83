//! The image under Exp of a normal distribution in a tangent space.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use super::{MIN_LOG_DENSITY, Moments, SpikedCovariance};
use crate::error::{Result, ensure, error};
use crate::geometry::{Manifold, RoughLog, SharedChart, TileLogs, Transport};
use crate::numerics::algebra::{column_products, row_products};
use crate::numerics::lanes::{Lanes, splat};
use crate::numerics::matrix::{
    Eigen, Matrix, Vector, cholesky, cholesky_with_ridge, invert_lower, log_det_from_factor,
    symmetrized,
};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, with_positive_sign};
use crate::{check, limits};

/// A covariance may differ from its symmetric part by this share of its largest entry.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

/// x = Exp_μ(v) with v ~ N(0, Σ), where Σ is given in the chart at μ.
///
/// The density is `N(v; 0, Σ) / J(v)` at `v = Log_μ x`, where J is the Jacobian of Exp, so it is per
/// unit of the manifold's volume. It leaves out the mass that wraps past the cut locus.
#[derive(Clone, Debug)]
pub struct WrappedNormal {
    chart: SharedChart,
    spiked: Option<SpikedCovariance>,
    /// Shared with the copies that differ only in their mean.
    matrices: Arc<Matrices>,
    /// The log density at the mean: −½ ln det 2πΣ.
    log_peak: f64,
}

/// A covariance, and what is derived from it. Most normals of a chain are proposals that never
/// score a point, so each part is made when it is first needed.
#[derive(Debug, Default)]
struct Matrices {
    covariance: OnceLock<Matrix>,
    /// The lower Cholesky factor. Empty with a spiked covariance.
    factor: Matrix,
    precision: OnceLock<Matrix>,
    /// The factor's inverse, two rows at a time, up to the diagonal of the second.
    row_pairs: OnceLock<Vec<[f64; 2]>>,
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
        let dim = manifold.dim();
        let (rows, columns) = covariance.shape();
        check::at_most("the dimension", dim, limits::COVARIANCE_DIMENSION)?;
        ensure!(
            (rows, columns) == (dim, dim),
            InvalidInput,
            "covariance is {rows}×{columns}; on {manifold} it must be {dim}×{dim}"
        );
        ensure!(covariance.iter().all(|x| x.is_finite()), InvalidInput, "covariance is not finite");
        let symmetric = symmetrized(covariance);
        let skew = (covariance - &symmetric).amax();
        let is_symmetric = skew <= SYMMETRY_TOLERANCE * symmetric.amax();
        ensure!(is_symmetric, InvalidInput, "covariance is not symmetric");
        let factor = cholesky(&symmetric)
            .ok_or_else(|| error!(InvalidInput, "covariance is not positive definite"))?;
        Ok(Self::from_parts(manifold.chart(&manifold.point("mean", mean)?)?, symmetric, factor))
    }

    /// The same, for more dimensions than a full covariance can have.
    pub fn spiked(
        manifold: &dyn Manifold,
        mean: &[f64],
        covariance: SpikedCovariance,
    ) -> Result<Self> {
        let dim = manifold.dim();
        let found = covariance.axes().width();
        ensure!(
            found == dim,
            InvalidInput,
            "an axis has {found} numbers; on {manifold} it must have {dim}"
        );
        Ok(Self {
            chart: manifold.chart(&manifold.point("mean", mean)?)?,
            log_peak: -(dim as f64 * TAU.ln() + covariance.log_determinant()) / 2.0,
            spiked: Some(covariance),
            matrices: Arc::default(),
        })
    }

    /// From a computed covariance, which is repaired if rounding has left it not positive definite.
    pub(crate) fn in_chart(chart: SharedChart, covariance: Matrix) -> Result<Self> {
        let covariance = symmetrized(&covariance);
        if let Some(factor) = cholesky(&covariance) {
            return Ok(Self::from_parts(chart, covariance, factor));
        }
        // Store the repaired matrix, so that a saved model passes `new`.
        let factor = cholesky_with_ridge(&covariance)?;
        Ok(Self::from_parts(chart, row_products(&factor), factor))
    }

    fn from_parts(chart: SharedChart, covariance: Matrix, factor: Matrix) -> Self {
        let log_peak = -(chart.dim() as f64 * TAU.ln() + log_det_from_factor(&factor)) / 2.0;
        let matrices = Matrices { covariance: covariance.into(), factor, ..Default::default() };
        Self { chart, spiked: None, matrices: Arc::new(matrices), log_peak }
    }

    /// The same normal about another chart's origin, with its covariance transported there.
    pub(crate) fn transported(&self, chart: SharedChart, transport: &Transport) -> Result<Self> {
        if !transport.rotates() {
            return Ok(Self { chart, ..self.clone() });
        }
        Self::in_chart(chart, transport.of_matrix(self.covariance().clone()))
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
        self.matrices
            .covariance
            .get_or_init(|| self.spiked.as_ref().map(SpikedCovariance::matrix).unwrap_or_default())
    }

    /// Σ in its compact form, if it has one.
    pub fn spiked_covariance(&self) -> Option<&SpikedCovariance> {
        self.spiked.as_ref()
    }

    pub(crate) fn total_variance(&self) -> f64 {
        self.spiked.as_ref().map_or_else(|| self.covariance().trace(), SpikedCovariance::trace)
    }

    /// The axes of the covariance ellipsoid. Each points toward its largest entry.
    pub fn principal_axes(&self) -> Result<PrincipalAxes> {
        check::table("principal axes", self.chart.dim(), self.mean().len())?;
        let eigen = self
            .spiked
            .as_ref()
            .map_or_else(|| Eigen::new(self.covariance()), SpikedCovariance::eigen)?;
        let axes = eigen
            .vectors
            .column_iter()
            .map(|column| with_positive_sign(self.chart.tangent(column.as_slice())));
        let least = eigen.values[0] * f64::EPSILON;
        let variances = eigen.values.iter().map(|value| value.max(least)).collect();
        Ok(PrincipalAxes { variances, axes: axes.collect() })
    }

    /// The log density at a point of the manifold.
    pub fn log_density(&self, point: &[f64]) -> Result<f64> {
        let coordinates = self.chart.log(point)?;
        let flat = self.log_peak - self.squared_mahalanobis(&coordinates) / 2.0;
        Ok((flat - self.chart.log_jacobian(&coordinates)?).max(MIN_LOG_DENSITY))
    }

    /// The covariance's lower Cholesky factor.
    pub(crate) fn factor(&self) -> &Matrix {
        &self.matrices.factor
    }

    pub(crate) fn precision(&self) -> &Matrix {
        self.matrices.precision.get_or_init(|| column_products(&invert_lower(self.factor())))
    }

    fn row_pairs(&self) -> &[[f64; 2]] {
        self.matrices.row_pairs.get_or_init(|| {
            let dim = self.chart.dim();
            let whitener = invert_lower(self.factor());
            let mut pairs = Vec::with_capacity((dim + 2) * (dim + 2) / 4);
            for i in (0..dim).step_by(2) {
                let columns = whitener.as_slice().chunks_exact(dim).take(i + 2);
                pairs.extend(
                    columns.map(|column| [column[i], column.get(i + 1).copied().unwrap_or(0.0)]),
                );
            }
            pairs
        })
    }

    /// Σ⁻¹v
    pub(crate) fn times_precision(&self, coordinates: &[f64]) -> Vec<f64> {
        if let Some(spiked) = &self.spiked {
            return spiked.times_precision(coordinates);
        }
        let mut solved = Vector::from_column_slice(coordinates);
        self.factor().solve_lower_triangular_unchecked_mut(&mut solved);
        self.factor().tr_solve_lower_triangular_unchecked_mut(&mut solved);
        solved.data.into()
    }

    pub(crate) fn log_peak(&self) -> f64 {
        self.log_peak
    }

    /// vᵀΣ⁻¹v
    pub(crate) fn squared_mahalanobis(&self, coordinates: &[f64]) -> f64 {
        if let Some(spiked) = &self.spiked {
            let pack = Vec::from_iter(coordinates.iter().copied().map(splat));
            return spiked.squared_mahalanobis(&pack).to_array()[0];
        }
        // Forward substitution, a column at a time.
        let mut rest = coordinates.to_vec();
        let mut squared = 0.0;
        for (j, column) in self.factor().as_slice().chunks_exact(rest.len()).enumerate() {
            let whitened = rest[j] / column[j];
            add_scaled(&mut rest[j + 1..], -whitened, &column[j + 1..]);
            squared += whitened * whitened;
        }
        squared
    }

    pub(crate) fn draw_coordinates(&self, stream: &mut Stream) -> Vector {
        match &self.spiked {
            Some(spiked) => spiked.draw(stream),
            None => self.factor() * stream.normals(self.chart.dim()),
        }
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        self.chart.exp(self.draw_coordinates(stream).as_slice())
    }

    /// The summed log density of the points behind `moments`, which are in this chart.
    pub(crate) fn log_likelihood(&self, moments: &Moments) -> f64 {
        // Σ vᵀΣ⁻¹v = tr(Σ⁻¹·Σ vvᵀ)
        let squared_sum = dot(self.precision().as_slice(), moments.second().as_slice());
        moments.count * self.log_peak - squared_sum / 2.0 - moments.log_jacobian
    }

    /// The whitened Log in single precision, if the manifold has one.
    pub(crate) fn rough_log(&self) -> Option<RoughLog> {
        // Only two coordinates have one, and more would make the inverse costly.
        (self.chart.dim() == 2).then(|| self.chart.rough(&invert_lower(self.factor())))?
    }

    /// The SIMD path of `log_density`, plus `offset`. `logs` are in this chart.
    pub(crate) fn score(&self, logs: &TileLogs, offset: f64, scores: &mut [Lanes]) {
        self.score_above(logs, offset, &[], scores);
    }

    /// The same, but it may stop early on a pack whose scores are all sure to lie below its entry of
    /// `floors`. That pack's scores are then inexact, but still below the floor.
    pub(crate) fn score_above(
        &self,
        logs: &TileLogs,
        offset: f64,
        floors: &[Lanes],
        scores: &mut [Lanes],
    ) {
        if let Some(spiked) = &self.spiked {
            for ((score, pack), &log_jacobian) in
                scores.iter_mut().zip(logs.packs()).zip(&logs.log_jacobians)
            {
                let value = splat(self.log_peak + offset)
                    - spiked.squared_mahalanobis(pack) * 0.5
                    - log_jacobian;
                *score =
                    value.simd_gt(splat(MIN_LOG_DENSITY)).select(value, splat(MIN_LOG_DENSITY));
            }
            return;
        }
        // With a literal dimension, the compiler specialises the loops for the commonest case.
        match self.chart.dim() {
            2 => self.score_in(2, logs, offset, &[], scores),
            dim => self.score_in(dim, logs, offset, floors, scores),
        }
    }

    #[inline]
    fn score_in(
        &self,
        dim: usize,
        logs: &TileLogs,
        offset: f64,
        floors: &[Lanes],
        scores: &mut [Lanes],
    ) {
        let peak = splat(self.log_peak + offset);
        let least = splat(MIN_LOG_DENSITY);
        let row_pairs = self.row_pairs();
        for (index, &log_jacobian) in logs.log_jacobians.iter().enumerate() {
            let pack = &logs.coordinates[index * dim..][..dim];
            let mut squared = Lanes::ZERO;
            let mut pairs = row_pairs;
            // Beyond this squared Mahalanobis distance, a score is below the floor.
            let limit = floors.get(index).map(|&floor| (peak - log_jacobian - floor) * splat(2.0));
            // Two rows share each load of a coordinate.
            for pair in 1..dim.div_ceil(2) + 1 {
                let rows;
                (rows, pairs) = pairs.split_at(dim.min(2 * pair));
                let mut first = pack[0] * splat(rows[0][0]);
                let mut second = pack[0] * splat(rows[0][1]);
                for j in 1..rows.len() {
                    first += pack[j] * splat(rows[j][0]);
                    second += pack[j] * splat(rows[j][1]);
                }
                squared += first * first + second * second;
                if pair % 2 == 0 && limit.is_some_and(|limit| squared.simd_gt(limit).all()) {
                    break;
                }
            }
            let value = peak - squared * splat(0.5) - log_jacobian;
            scores[index] = value.simd_gt(least).select(value, least);
        }
    }
}
