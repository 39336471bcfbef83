//! Geodesics of frames, seen from a basis in which the starting frame is the first p axes.
//!
//! There a velocity is [A; B] with A skew, and its geodesic is the first columns of exp(tΩ),
//! Ω = [A −Bᵀ; B 0]. B spans at most p dimensions, so Ω can be cut down to 2p×2p.

use crate::error::{Result, error};
use crate::numerics::algebra::{product, row_products, times_transpose, transpose_times};
use crate::numerics::matrix::{Eigen, Matrix, Svd, plus_identity};
use crate::numerics::reflections::Reflections;
use crate::numerics::rotations::{OneParameterGroup, log_rotation};

const MOST_ITERATIONS: usize = 1000;

/// The positive nodes and weights of the ten-point Gauss-Legendre rule.
const GAUSS_LEGENDRE: [(f64, f64); 5] = [
    (0.148_874_338_981_631_2, 0.295_524_224_714_752_87),
    (0.433_395_394_129_247_2, 0.269_266_719_309_996_35),
    (0.679_409_568_299_024_4, 0.219_086_362_515_982_04),
    (0.865_063_366_688_984_5, 0.149_451_349_150_580_6),
    (0.973_906_528_517_171_7, 0.066_671_344_308_688_14),
];

/// The nodes and weights of that rule, applied to each of so many equal parts of [0, 1].
fn quadrature(panels: usize) -> impl Iterator<Item = (f64, f64)> {
    let rule =
        GAUSS_LEGENDRE.into_iter().flat_map(|(node, weight)| [(node, weight), (-node, weight)]);
    let width = (panels as f64).recip();
    rule.flat_map(move |(node, weight)| {
        (0..panels)
            .map(move |panel| ((panel as f64 + (1.0 + node) / 2.0) * width, weight / 2.0 * width))
    })
}

/// An n×p matrix with all but p of its lower rows rotated to zero.
struct Compressed {
    core: Matrix,
    lower: Reflections,
    rows: usize,
}

impl Compressed {
    fn new(matrix: &Matrix) -> Self {
        let (rows, p) = matrix.shape();
        let (lower, triangle) = Reflections::of(matrix.rows(p, rows - p).into());
        let core = Matrix::from_fn(p + triangle.nrows(), p, |i, j| {
            if i < p { matrix[(i, j)] } else { triangle[(i - p, j)] }
        });
        Self { core, lower, rows }
    }

    /// Undoes the compression for any matrix whose first rows are the core's.
    fn expand(&self, matrix: Matrix) -> Matrix {
        let (p, mut full) = (self.core.ncols(), matrix.resize_vertically(self.rows, 0.0));
        let lower = self.lower.apply(full.rows(p, self.rows - p).into());
        full.rows_mut(p, self.rows - p).copy_from(&lower);
        full
    }

    fn turning(&self) -> Result<OneParameterGroup> {
        let (size, p) = self.core.shape();
        let entry = |i: usize, j: usize| {
            if j < p {
                self.core[(i, j)]
            } else if i < p {
                -self.core[(j, i)]
            } else {
                0.0
            }
        };
        OneParameterGroup::new(&Matrix::from_fn(size, size, entry))
    }
}

pub fn exp(velocity: &Matrix) -> Result<Matrix> {
    let compressed = Compressed::new(velocity);
    Ok(compressed.expand(compressed.turning()?.at(1.0).columns(0, velocity.ncols()).into()))
}

/// Applies exp(Ω) to each matrix.
pub fn rotate(velocity: &Matrix, matrices: &mut [Matrix]) -> Result<()> {
    let compressed = Compressed::new(velocity);
    let (rotation, (rows, p)) = (compressed.turning()?.at(1.0), velocity.shape());
    for matrix in matrices {
        let lower = compressed.lower.undo(matrix.rows(p, rows - p).into());
        matrix.rows_mut(p, rows - p).copy_from(&lower);
        let turned = product(&rotation, &matrix.rows(0, rotation.nrows()).into());
        matrix.rows_mut(0, rotation.nrows()).copy_from(&turned);
        *matrix = compressed.expand(std::mem::replace(matrix, Matrix::zeros(0, 0)));
    }
    Ok(())
}

/// The adjoints of Exp's differentials, by origin and by velocity, applied to `miss`: a velocity at
/// the geodesic's end, seen from there. With M for its Ω, they are the first columns of
/// exp(tΩ) M exp(−tΩ) at t = 1, and of its mean over [0, 1].
pub fn pull_back(velocity: &Matrix, mut miss: Matrix) -> Result<[Matrix; 2]> {
    let compressed = Compressed::new(velocity);
    let (turning, (rows, p)) = (compressed.turning()?, velocity.shape());
    let size = compressed.core.nrows();
    let lower = compressed.lower.undo(miss.rows(p, rows - p).into());
    miss.rows_mut(p, rows - p).copy_from(&lower);
    let side: Matrix = miss.rows(p, size - p).into();
    let conjugated = |time: f64| {
        let rotation = turning.at(time);
        let mut columns = times_transpose(&miss, &rotation.view((0, 0), (p, p)).into());
        let crossing = product(&rotation.view((0, p), (p, size - p)).into(), &side);
        let top = columns.rows(0, p) - crossing.transpose();
        columns.rows_mut(0, p).copy_from(&top);
        let turned = product(&rotation, &columns.rows(0, size).into());
        columns.rows_mut(0, size).copy_from(&turned);
        columns
    };
    // One panel is exact to about nine digits over four radians.
    let panels = ((velocity.norm() / 4.0).ceil() as usize).clamp(1, 64);
    let mut mean = Matrix::zeros(rows, p);
    for (time, weight) in quadrature(panels) {
        mean += conjugated(time) * weight;
    }
    Ok([conjugated(1.0), mean].map(|matrix| compressed.expand(matrix)))
}

/// Zimmermann's iteration: complete the frame to a rotation, then turn the completion until the
/// rotation's logarithm has a zero corner. Also says whether the geodesic is unique.
pub fn log(frame: &Matrix) -> Result<(Matrix, bool)> {
    let compressed = Compressed::new(frame);
    let (size, p) = compressed.core.shape();
    let spare = size - p;
    let mut rotation =
        Reflections::of(compressed.core.clone()).0.apply(Matrix::identity(size, size));
    let turn_completion = |rotation: &mut Matrix, by: &Matrix| {
        let turned = product(&rotation.columns(p, spare).into(), by);
        rotation.columns_mut(p, spare).copy_from(&turned);
    };
    let reflects = rotation.clone().lu().determinant() < 0.0;
    if spare == 0 && reflects {
        return Err(error!(
            CutLocus,
            "square frames form two components, with determinants +1 and −1, and no geodesic joins them; flip the sign of one column"
        ));
    }
    if spare > 0 {
        // Start from the completion nearest the identity.
        let Svd { mut left, right, .. } = Svd::new(rotation.view((p, p), (spare, spare)).into())?;
        if (times_transpose(&right, &left).lu().determinant() < 0.0) != reflects {
            left.column_mut(spare - 1).neg_mut();
        }
        turn_completion(&mut rotation, &times_transpose(&right, &left));
    }
    for _ in 0..MOST_ITERATIONS {
        let (skew, unique) = log_rotation(&rotation)?;
        let corner: Matrix = skew.view((p, p), (spare, spare)).into();
        if corner.norm() <= 1e-12 * skew.norm() + 1e-15 {
            return Ok((compressed.expand(skew.columns(0, p).into()), unique));
        }
        // Zimmermann and Hüper's Sylvester equation, for the next term of the Baker-Campbell-Hausdorff series.
        let side: Matrix = skew.view((p, 0), (spare, p)).into();
        let Eigen { values, vectors } =
            Eigen::new(&plus_identity(row_products(&side) / 12.0, -0.5))?;
        let within = transpose_times(&vectors, &product(&corner, &vectors))
            .map_with_location(|i, j, x| x / (values[i] + values[j]).min(-0.55));
        let correction = times_transpose(&product(&vectors, &within), &vectors);
        turn_completion(&mut rotation, &OneParameterGroup::new(&correction)?.at(1.0));
    }
    Err(error!(
        NotConverged,
        "the Stiefel logarithm did not converge: the frames are near each other's cut locus"
    ))
}

/// The log Jacobian of Exp. Its differential is the mean of δ ↦ exp(−tΩ) δ exp(tΩ) over [0, 1].
pub fn log_jacobian(velocity: &Matrix) -> Result<f64> {
    let compressed = Compressed::new(velocity);
    let (turning, (size, p)) = (compressed.turning()?, compressed.core.shape());
    let pairs: Vec<(usize, usize)> =
        (0..p).flat_map(|j| (j + 1..size).map(move |i| (i, j))).collect();
    let (mut core, mut outer) = (Matrix::zeros(pairs.len(), pairs.len()), Matrix::zeros(p, p));
    for (time, weight) in quadrature(1) {
        let rotation = turning.at(time);
        outer += Matrix::from(rotation.view((0, 0), (p, p))) * weight;
        for (mut column, &(k, l)) in core.as_mut_slice().chunks_exact_mut(pairs.len()).zip(&pairs) {
            let [first, second] = [k, l].map(|index| &rotation.as_slice()[index * size..][..size]);
            for j in 0..p {
                let (part, rest) = column.split_at_mut(size - j - 1);
                let (a, b) = (weight * second[j], weight * first[j]);
                part.iter_mut()
                    .zip(&first[j + 1..])
                    .zip(&second[j + 1..])
                    .for_each(|((sum, x), y)| *sum += a * x - b * y);
                column = rest;
            }
        }
    }
    // Each direction that the geodesic never enters scales alike.
    let log_det = |matrix: Matrix| {
        matrix.lu().u().diagonal().iter().map(|pivot| pivot.abs().max(1e-9).ln()).sum::<f64>()
    };
    Ok(log_det(core) + (velocity.nrows() - size) as f64 * log_det(outer))
}
