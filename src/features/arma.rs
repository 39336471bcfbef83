//! Time series as points of a product of Stiefel manifolds (Chakraborty and Vemuri, §5.2).

use crate::error::{Result, ensure, error};
use crate::geometry::Points;
use crate::numerics::algebra::{column_products, product, row_products, times_transpose};
use crate::numerics::matrix::{Eigen, Matrix, row_major};
use crate::numerics::reflections::Reflections;
use crate::numerics::vector::with_positive_sign;
use crate::{check, limits};

/// An eigenvalue below this share of the largest counts as zero in a pseudoinverse.
const RANK_TOLERANCE: f64 = 1e-12;
/// The steps of power iteration that find the direction to which signs are aligned.
const POWER_ITERATIONS: usize = 100;

/// The rank-`order` model F ≈ U Σ Vᵀ of one series, whose columns are its steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arma {
    /// U, channels × order: the measurement matrix C.
    pub channels: Matrix,
    /// The diagonal of Σ.
    pub strengths: Vec<f64>,
    /// V, steps × order.
    pub steps: Matrix,
}

impl Arma {
    /// A point of stiefel(channels, order) × euclidean(order) × stiefel(steps, order).
    pub fn point(&self) -> Vec<f64> {
        [row_major(&self.channels), self.strengths.clone(), row_major(&self.steps)].concat()
    }

    /// The least-squares A in z(t + 1) = A z(t), for the states z = Σ Vᵀ.
    ///
    /// It is `Z₁Z₀ᵀ(Z₀Z₀ᵀ)⁺`, where Z₀ has all the states but the last, and Z₁ all but the first.
    pub fn transition(&self) -> Result<Matrix> {
        let states =
            self.steps.transpose().map_with_location(|i, _, value| value * self.strengths[i]);
        let [before, after]: [Matrix; 2] =
            [0, 1].map(|first| states.columns(first, states.ncols() - 1).into());
        let gram = Eigen::new(&row_products(&before))?;
        let cutoff = RANK_TOLERANCE * gram.values[0];
        let pseudoinverse = gram.map(|value| if value > cutoff { value.recip() } else { 0.0 });
        Ok(product(&times_transpose(&after, &before), &pseudoinverse))
    }
}

/// Models each series, whose rows are steps, after stretching it to `length` steps (by default the
/// shortest one's). An SVD's signs are arbitrary, so they are chosen to agree across the series.
pub fn arma_features(series: &[Points], order: usize, length: Option<usize>) -> Result<Vec<Arma>> {
    let channels =
        series.first().ok_or_else(|| error!(InvalidInput, "there are no series"))?.width();
    let length = length.or(series.iter().map(Points::len).min()).unwrap_or(0);
    check::count("order", order, limits::MATRIX_SIZE)?;
    // Square frames would fall into two components.
    ensure!(
        order < channels.min(length),
        InvalidOption,
        "order must be below the {channels} channels and the {length} steps, not {order}"
    );
    check::at_most(
        "the smaller of channels and steps",
        channels.min(length),
        limits::COVARIANCE_DIMENSION,
    )?;
    check::table("steps", length, channels)?;
    check::table("series", series.len(), (channels + length + 1) * order)?;

    let mut models = Vec::new();
    for (index, steps) in series.iter().enumerate() {
        let found = steps.width();
        ensure!(
            found == channels,
            InvalidInput,
            "series {index} has {found} channels, but the first has {channels}"
        );
        models.push(truncated_svd(resampled(steps, length), order)?);
    }
    for column in 0..order {
        align_signs(&mut models, column);
    }
    Ok(models)
}

/// A series as a channels × `length` matrix, by linear interpolation between its steps.
fn resampled(steps: &Points, length: usize) -> Matrix {
    Matrix::from_fn(steps.width(), length, |channel, step| {
        let time = (step * (steps.len() - 1)) as f64 / (length - 1) as f64;
        let before = steps.row(time.floor() as usize)[channel];
        let after = steps.row(time.ceil() as usize)[channel];
        before + time.fract() * (after - before)
    })
}

/// Negates one column of U and of V, in each model where that of U points away from the leading
/// direction of that column over all the models.
fn align_signs(models: &mut [Arma], column: usize) {
    let channels = models[0].channels.nrows();
    let columns = Matrix::from_fn(channels, models.len(), |channel, index| {
        models[index].channels[(channel, column)]
    });
    let transposed = columns.transpose();
    let mut leading = Matrix::from(columns.columns(0, 1));
    for _ in 0..POWER_ITERATIONS {
        leading = (&columns * (&transposed * leading)).normalize();
    }
    let leading = Matrix::from_vec(channels, 1, with_positive_sign(leading.data.into()));
    for (model, &cosine) in models.iter_mut().zip(&(transposed * leading)) {
        if cosine < 0.0 {
            model.channels.column_mut(column).neg_mut();
            model.steps.column_mut(column).neg_mut();
        }
    }
}

/// The first `order` singular values and vectors.
///
/// The shorter vectors are eigenvectors of the smaller Gram matrix. The longer ones, and the values,
/// come from a QR decomposition of their images.
fn truncated_svd(matrix: Matrix, order: usize) -> Result<Arma> {
    let is_wide = matrix.nrows() < matrix.ncols();
    let tall = if is_wide { matrix.transpose() } else { matrix };
    let short: Matrix = Eigen::new(&column_products(&tall))?.vectors.columns(0, order).into();
    let (basis, triangle) = Reflections::of(product(&tall, &short));
    let long = basis.apply(Matrix::identity(tall.nrows(), order));
    let (channels, steps) = if is_wide { (short, long) } else { (long, short) };
    Ok(Arma { channels, strengths: triangle.diagonal().data.into(), steps })
}
