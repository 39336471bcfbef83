//! The confidence region of the average Log. In flat space it is the region of the mean itself.

use super::sampling::{SubjectSample, skewness_allowance};
use crate::error::Result;
use crate::geometry::{Dataset, FactorKind, Manifold, Points};
use crate::notes::InferenceWarning;
use crate::numerics::beta::{f_critical, hotelling_critical};
use crate::numerics::matrix::{Eigen, Matrix};
use crate::numerics::vector::{argsort, dot, norm};
use crate::stats::effective_dimension;

/// Cochran's rule of thumb, in any dimension: Mardia's skewness over the number of rows shifts
/// Hotelling's T². Past this multiple of the root of the dimension, no expansion allows for it.
const MAX_SKEWNESS: f64 = 0.15;
/// Skewness is measured on so many of the longest rows. It lies in those, and each pair costs a
/// product.
const MAX_SKEWED_ROWS: usize = 500;
/// An eigenvalue of the correlation matrix counts as zero up to this.
const RANK_TOLERANCE: f64 = 1e-12;
/// If the covariance is singular, each variance is raised by this share of its factor's total.
const SINGULAR_RIDGE: f64 = 1e-11;

pub struct AverageRegion {
    /// The region is that of the x with xᵀ shape⁻¹ x ≤ 1.
    pub shape: Matrix,
    /// Whether there were too few rows for a covariance, so that each factor is taken to be
    /// isotropic.
    pub is_ball: bool,
    pub warnings: Vec<InferenceWarning>,
}

impl AverageRegion {
    /// `errors` are the sample's [`SubjectSample::errors`].
    pub async fn of(sample: &SubjectSample, errors: &Points, level: f64) -> Result<Self> {
        let manifold = &**sample.data.manifold();
        let freedom = sample.freedom();
        let dim = manifold.dim();
        let distinct = distinct_rows(&sample.data, dim + 1);
        if freedom <= dim as f64 || distinct <= dim {
            let rows = distinct.min(freedom as usize + 1);
            return Ok(Self {
                shape: ball(manifold, errors, freedom, level),
                is_ball: true,
                warnings: vec![InferenceWarning::RegionIsBall { rows, dim }],
            });
        }
        let mut region = ellipsoid(manifold, errors, freedom, level).await?;
        region.warnings.extend(constant_column(&sample.data));
        Ok(region)
    }
}

/// The number of different rows, up to `most`. Copies of a few points would pass for a flat cloud.
fn distinct_rows(data: &Dataset, most: usize) -> usize {
    let mut seen: Vec<&[f64]> = Vec::new();
    for point in data.rows() {
        if seen.len() < most && !seen.contains(&point) {
            seen.push(point);
        }
    }
    seen.len()
}

/// A warning of the first Euclidean column that does not vary.
fn constant_column(data: &Dataset) -> Option<InferenceWarning> {
    let flat =
        data.manifold().factors().into_iter().filter(|factor| factor.kind == FactorKind::Flat);
    let is_constant =
        |&column: &usize| data.rows().all(|point| point[column] == data.row(0)[column]);
    let column = flat.flat_map(|factor| factor.entries).find(is_constant)?;
    Some(InferenceWarning::ConstantColumn { column })
}

/// The covariance of the average Log, times Hotelling's critical value, raised for skewness.
async fn ellipsoid(
    manifold: &dyn Manifold,
    errors: &Points,
    freedom: f64,
    level: f64,
) -> Result<AverageRegion> {
    let mut covariance = errors.second_moments().await;
    // Columns in unlike units must not pass for a lack of rank.
    let scales = covariance
        .diagonal()
        .map(|variance| variance.max(1e-28 * covariance.amax()).max(1e-300).sqrt());
    let scale_products = &scales * scales.transpose();
    let correlations = Eigen::new(&covariance.component_div(&scale_products))?;
    let rank = correlations.values.iter().filter(|&&value| value > RANK_TOLERANCE).count().max(1);
    let whitener = Matrix::from_fn(errors.width(), rank, |i, j| {
        correlations.vectors[(i, j)]
            / (scales[i] * correlations.values[j].max(RANK_TOLERANCE).sqrt())
    });
    let whitened = errors.along_axes(&whitener).await;
    let critical = hotelling_critical(1.0 - level, rank as f64, freedom)
        * skewness_allowance(&whitened, freedom, level);
    // The axes without spread are known only as well as the others' directions.
    if rank < errors.width() {
        for factor in manifold.factors() {
            let trace: f64 = factor.axes.clone().map(|axis| covariance[(axis, axis)]).sum();
            factor.axes.for_each(|axis| covariance[(axis, axis)] += SINGULAR_RIDGE * trace);
        }
    }
    let warning = is_too_skewed(&whitened, freedom).then_some(InferenceWarning::TooSkewed);
    Ok(AverageRegion {
        shape: covariance * critical,
        is_ball: false,
        warnings: Vec::from_iter(warning),
    })
}

/// The shape for too few rows, which is isotropic on each factor.
///
/// Each of the m factors has the squared radius `m · s² · F(p, p·ν)`. Here s² is the summed
/// variance of its average Log, p the effective dimension, and ν the degrees of `freedom`. The F
/// law is Box's approximation.
fn ball(manifold: &dyn Manifold, errors: &Points, freedom: f64, level: f64) -> Matrix {
    let factors = manifold.factors();
    let mut radii = vec![0.0; errors.width()];
    for factor in &factors {
        let standard_error = norm(errors.columns(factor.axes.clone()).values());
        radii[factor.axes.clone()].fill(standard_error.max(1e-150) * (factors.len() as f64).sqrt());
    }
    let dimension = effective_dimension(&errors.divided_by(&radii));
    let critical = f_critical(1.0 - level, dimension, dimension * freedom);
    Matrix::from_fn(radii.len(), radii.len(), |i, j| {
        f64::from(i == j) * critical * radii[i] * radii[i]
    })
}

/// Judges by Mardia's skewness over the number of rows, `Σ (eᵢ·eⱼ)³`, for `whitened` errors e whose
/// Σ eeᵀ is I. The terms with i = j are left out, so that tails which are heavy on both sides add
/// nothing.
fn is_too_skewed(whitened: &Points, freedom: f64) -> bool {
    let lengths: Vec<f64> = whitened.rows().map(norm).collect();
    let longest = argsort(&lengths).into_iter().rev().take(MAX_SKEWED_ROWS);
    let rows: Vec<&[f64]> = longest.map(|row| whitened.row(row)).collect();
    let mut cubes = 0.0;
    for (index, row) in rows.iter().enumerate() {
        cubes += rows[..index].iter().map(|earlier| 2.0 * dot(row, earlier).powi(3)).sum::<f64>();
    }
    // Whitening by the rows' own covariance shrinks each product by this much.
    let count = freedom + 1.0;
    let dim = whitened.width() as f64;
    let shrinkage = 1.0 - dim / count;
    cubes / shrinkage.powi(3) > MAX_SKEWNESS * dim.sqrt()
}
