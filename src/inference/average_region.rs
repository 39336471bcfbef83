//! The confidence region of the average Log, which is the mean's own where space is flat.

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
const MOST_SKEWNESS: f64 = 0.15;
/// Such a skewness lies in the longest rows, and each pair of them costs a product.
const MOST_SKEWED_ROWS: usize = 500;

pub struct AverageRegion {
    /// The region is that of the x with xᵀ shape⁻¹ x ≤ 1.
    pub shape: Matrix,
    pub is_ball: bool,
    pub warnings: Vec<InferenceWarning>,
}

impl AverageRegion {
    /// `errors` are the sample's [`SubjectSample::errors`].
    pub async fn of(sample: &SubjectSample, errors: &Points, level: f64) -> Result<Self> {
        let (manifold, freedom) = (&**sample.data.manifold(), sample.freedom());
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

/// Their number, up to `most`. Copies of a few points would pass for a cloud that is flat.
fn distinct_rows(data: &Dataset, most: usize) -> usize {
    let mut seen: Vec<&[f64]> = Vec::new();
    for point in data.rows() {
        if seen.len() < most && !seen.contains(&point) {
            seen.push(point);
        }
    }
    seen.len()
}

fn constant_column(data: &Dataset) -> Option<InferenceWarning> {
    let flat =
        data.manifold().factors().into_iter().filter(|factor| factor.kind == FactorKind::Flat);
    let is_constant =
        |&column: &usize| data.rows().all(|point| point[column] == data.row(0)[column]);
    let column = flat.flat_map(|factor| factor.entries).find(is_constant)?;
    Some(InferenceWarning::ConstantColumn { column })
}

/// The covariance of the average Log, times Hotelling's critical value.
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
    let units = &scales * scales.transpose();
    let correlations = Eigen::new(&covariance.component_div(&units))?;
    let rank = correlations.values.iter().filter(|&&value| value > 1e-12).count().max(1);
    let whitener = Matrix::from_fn(errors.width(), rank, |i, j| {
        correlations.vectors[(i, j)] / (scales[i] * correlations.values[j].max(1e-12).sqrt())
    });
    let whitened = errors.along_axes(&whitener).await;
    let critical = hotelling_critical(1.0 - level, rank as f64, freedom)
        * skewness_allowance(&whitened, freedom, level);
    // The axes without spread are known only as well as the others' directions.
    for factor in manifold.factors().into_iter().filter(|_| rank < errors.width()) {
        let trace: f64 = factor.axes.clone().map(|axis| covariance[(axis, axis)]).sum();
        factor.axes.for_each(|axis| covariance[(axis, axis)] += 1e-11 * trace);
    }
    let warning = is_too_skewed(&whitened, freedom).then_some(InferenceWarning::TooSkewed);
    Ok(AverageRegion {
        shape: covariance * critical,
        is_ball: false,
        warnings: Vec::from_iter(warning),
    })
}

/// The same for too few rows: round on each factor, with Box's approximation to the law of its radius.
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

/// Mardia's measure over the number of rows, from `whitened` errors whose Σ xxᵀ is I. A row's product
/// with itself is left out, so that tails which are heavy on both sides add nothing.
fn is_too_skewed(whitened: &Points, freedom: f64) -> bool {
    let lengths: Vec<f64> = whitened.rows().map(norm).collect();
    let longest = argsort(&lengths).into_iter().rev().take(MOST_SKEWED_ROWS);
    let rows: Vec<&[f64]> = longest.map(|row| whitened.row(row)).collect();
    let mut cubes = 0.0;
    for (index, row) in rows.iter().enumerate() {
        cubes += rows[..index].iter().map(|earlier| 2.0 * dot(row, earlier).powi(3)).sum::<f64>();
    }
    // Whitening by the rows' own covariance shrinks each product by this much.
    let (count, dim) = (freedom + 1.0, whitened.width() as f64);
    let shrinkage = 1.0 - dim / count;
    cubes / shrinkage.powi(3) > MOST_SKEWNESS * dim.sqrt()
}
