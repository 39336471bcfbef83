//! The Gauss-Newton approximation to the precision of a curve's posterior:
//!
//! ```text
//! Σ_i J_iᵀ J_i / σ² + the priors' precisions
//! ```
//!
//! where `J_i` is the Jacobian of row i's prediction by the curve's parameters. On a curved space it
//! depends on how far the row lies from the anchor. The sum is found by cubature, at a few nodes that
//! share the moments of the cluster's covariates.

use std::f64::consts::TAU;

use super::target::{Precisions, Target};
use crate::error::Result;
use crate::models::regression::Curve;
use crate::numerics::matrix::{Eigen, Matrix, Vector, cholesky_with_ridge, log_det_from_factor};
use crate::numerics::random::Stream;

/// With more parameters than this, space is taken to be flat.
const MAX_PARAMETERS: usize = 120;

/// The precision of a change of a curve. On flat space it is the same for each row of the change,
/// and is then kept for one row only.
pub struct Precision {
    factor: Matrix,
    shape: (usize, usize),
}

impl Precision {
    /// `matrix` is over the columns of a change, or over all its entries, column by column.
    pub fn new(matrix: &Matrix, shape: (usize, usize)) -> Result<Self> {
        Ok(Self { factor: cholesky_with_ridge(matrix)?, shape })
    }

    /// Applies a map of column vectors, to all entries at once or to each row.
    fn map(&self, change: &Matrix, work: impl Fn(&mut Matrix)) -> Matrix {
        let size = self.factor.nrows();
        let by_rows = size < change.len();
        let (change_rows, change_columns) = self.shape;
        let mut columns = if by_rows {
            change.transpose()
        } else {
            Matrix::from_column_slice(size, 1, change.as_slice())
        };
        work(&mut columns);
        if by_rows {
            columns.transpose()
        } else {
            Matrix::from_column_slice(change_rows, change_columns, columns.as_slice())
        }
    }

    /// The inverse of this precision, times `gradient`.
    pub fn solve(&self, gradient: &Matrix) -> Matrix {
        self.map(gradient, |columns| {
            self.factor.solve_lower_triangular_unchecked_mut(columns);
            self.factor.tr_solve_lower_triangular_unchecked_mut(columns);
        })
    }

    /// A normal draw whose covariance is this precision.
    pub fn draw_momentum(&self, stream: &mut Stream) -> Matrix {
        let (rows, columns) = self.shape;
        let normals = Matrix::from_fn(rows, columns, |_, _| stream.normal());
        self.map(&normals, |columns| *columns = &self.factor * &*columns)
    }

    /// A normal draw with this precision.
    pub fn draw(&self, stream: &mut Stream) -> Matrix {
        self.solve(&self.draw_momentum(stream))
    }

    /// The log density of `draw` at `change`.
    pub fn log_density(&self, change: &Matrix) -> f64 {
        let squared =
            self.map(change, |columns| *columns = self.factor.tr_mul(columns)).norm_squared();
        let copies = (change.len() / self.factor.nrows()) as f64;
        (copies * log_det_from_factor(&self.factor) - change.len() as f64 * TAU.ln() - squared)
            / 2.0
    }
}

/// The likelihood's precision over base point, slopes and anchor.
pub struct GaussNewton {
    /// Over a change of the curve, in either form that [`Precision::new`] takes.
    matrix: Matrix,
    shape: (usize, usize),
    /// Absent where space is taken to be flat.
    pub anchor: Option<AnchorBlocks>,
}

/// The blocks of the likelihood's precision that involve the anchor.
pub struct AnchorBlocks {
    /// Between a change of the curve and the anchor.
    pub cross: Matrix,
    /// Over the anchor alone.
    pub diagonal: Matrix,
}

impl GaussNewton {
    /// The anchor shows only in terms of second order, so `for_anchor` takes more nodes.
    pub fn new(target: &Target, curve: &Curve, for_anchor: bool) -> Self {
        let (dim, covariates) = curve.slopes.shape();
        let is_wanted = target.prior.is_curved() && dim * (covariates + 1) <= MAX_PARAMETERS;
        // Where the curve overflows, any precision will do.
        let curved = is_wanted.then(|| Self::curved(target, curve, for_anchor).ok());
        curved.flatten().unwrap_or_else(|| Self::flat(target, curve))
    }

    /// On flat space the sum is `Σ_i u_i u_iᵀ / σ²`, with `u_i = (1, x_i − a)`.
    pub fn flat(target: &Target, curve: &Curve) -> Self {
        let (dim, covariates) = curve.slopes.shape();
        let input = (&target.center - &curve.anchor).insert_row(0, 1.0);
        let mut matrix = &input * input.transpose() * target.count();
        let mut slope_block = matrix.view_mut((1, 1), (covariates, covariates));
        slope_block += &target.scatter;
        Self {
            matrix: matrix * target.precisions().noise,
            shape: (dim, covariates + 1),
            anchor: None,
        }
    }

    fn curved(target: &Target, curve: &Curve, for_anchor: bool) -> Result<Self> {
        let (dim, covariates) = curve.slopes.shape();
        let size = dim * (covariates + 1);
        let axes =
            Eigen::new(&(&target.scatter / target.count()))?.map(|value| value.max(0.0).sqrt());
        let mut whole = Matrix::zeros(size + covariates, size + covariates);
        for (weight, node) in cubature_nodes(covariates, for_anchor) {
            let x = &target.center + &axes * node;
            let [by_base, by_velocity] = curve.jacobians(x.as_slice())?;
            let mut rows = Matrix::zeros(size + covariates, dim);
            rows.rows_mut(0, dim).copy_from(&by_base);
            for (j, offset) in (x - &curve.anchor).iter().enumerate() {
                rows.rows_mut(dim * (j + 1), dim).copy_from(&(&by_velocity * *offset));
            }
            rows.rows_mut(size, covariates).copy_from(&-curve.slopes.tr_mul(&by_velocity));
            whole +=
                &rows * rows.transpose() * (weight * target.count() * target.precisions().noise);
        }
        let anchor = AnchorBlocks {
            cross: whole.view((0, size), (size, covariates)).into(),
            diagonal: whole.view((size, size), (covariates, covariates)).into(),
        };
        let matrix = whole.view((0, 0), (size, size)).into();
        Ok(Self { matrix, shape: (dim, covariates + 1), anchor: Some(anchor) })
    }

    /// With the priors, and with `extra`, which is over the columns of a change.
    pub fn precision(&self, target: &Target, extra: Option<&Matrix>) -> Result<Precision> {
        let Precisions { base, slope, .. } = target.precisions();
        let (_, columns) = self.shape;
        let mut matrix = self.matrix.clone();
        let rows = matrix.nrows() / columns;
        for (i, j) in (0..columns).flat_map(|i| (0..columns).map(move |j| (i, j))) {
            let prior_precision = if i != j {
                0.0
            } else if i == 0 {
                base
            } else {
                slope
            };
            let added = prior_precision + extra.map_or(0.0, |extra| extra[(i, j)]);
            (0..rows).for_each(|row| matrix[(i * rows + row, j * rows + row)] += added);
        }
        Precision::new(&matrix, self.shape)
    }
}

/// Weighted nodes with a standard normal's moments, up to the third or, if asked and if the
/// weights can stay positive, the fifth.
fn cubature_nodes(dim: usize, to_fifth: bool) -> Vec<(f64, Vector)> {
    // Indices 2j and 2j + 1 are the two directions along axis j.
    let axis = |index: usize, length: f64| {
        Vector::from_fn(dim, |i, _| if i == index / 2 { [length, -length][index % 2] } else { 0.0 })
    };
    let size = dim as f64;
    if !to_fifth || !(2..=4).contains(&dim) {
        return (0..2 * dim).map(|index| (0.5 / size, axis(index, size.sqrt()))).collect();
    }
    let root = 3f64.sqrt();
    let center_weight = 1.0 + size * (size - 7.0) / 18.0;
    let mut nodes = vec![(center_weight, Vector::zeros(dim))];
    for index in 0..2 * dim {
        nodes.push(((4.0 - size) / 18.0, axis(index, root)));
        nodes.extend(
            (0..index / 2 * 2).map(|other| (1.0 / 36.0, axis(index, root) + axis(other, root))),
        );
    }
    nodes
}
