//! Geodesics of frames, seen from a basis in which the starting frame is the first p axes.
//!
//! There a velocity is [A; B] with A skew, and its geodesic is the first columns of exp(tΩ),
//! Ω = [A −Bᵀ; B 0]. B spans at most p dimensions, so Ω can be cut down to 2p×2p.

use crate::error::{Result, error};
use crate::geometry::chart::MIN_JACOBIAN_FACTOR;
use crate::numerics::algebra::{product, row_products, times_transpose, transpose_times};
use crate::numerics::matrix::{Eigen, Matrix, Svd, plus_identity};
use crate::numerics::reflections::Reflections;
use crate::numerics::rotations::{OneParameterGroup, log_rotation};

const MAX_ITERATIONS: usize = 1000;
/// The Log has converged when the corner's norm is below this share of the whole logarithm's,
/// plus [`ABSOLUTE_TOLERANCE`].
const RELATIVE_TOLERANCE: f64 = 1e-12;
const ABSOLUTE_TOLERANCE: f64 = 1e-15;
/// The divisors in the Sylvester equation are −1 for near frames. This bound keeps them from zero.
const MAX_DIVISOR: f64 = -0.55;

/// One panel of the quadrature is exact to about nine digits over so many radians.
const RADIANS_PER_PANEL: f64 = 4.0;
const MAX_PANELS: usize = 64;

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
        (0..panels).map(move |panel| {
            let time = (panel as f64 + (1.0 + node) / 2.0) * width;
            (time, weight / 2.0 * width)
        })
    })
}

/// An n×p matrix with all but p of its lower rows rotated to zero.
struct Compressed {
    /// The first p rows, above the R of the QR decomposition of the others.
    core: Matrix,
    /// The Q of that decomposition.
    lower: Reflections,
    /// The number of rows before compression.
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
        let p = self.core.ncols();
        let mut full = matrix.resize_vertically(self.rows, 0.0);
        let lower = self.lower.apply(full.rows(p, self.rows - p).into());
        full.rows_mut(p, self.rows - p).copy_from(&lower);
        full
    }

    /// The rotations exp(tΩ), where the core is the first columns of Ω.
    fn rotations(&self) -> Result<OneParameterGroup> {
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

/// The first p columns of exp(Ω).
pub fn exp(velocity: &Matrix) -> Result<Matrix> {
    let compressed = Compressed::new(velocity);
    let rotation = compressed.rotations()?.at(1.0);
    Ok(compressed.expand(rotation.columns(0, velocity.ncols()).into()))
}

/// Applies exp(Ω) to each matrix.
pub fn rotate(velocity: &Matrix, matrices: &mut [Matrix]) -> Result<()> {
    let compressed = Compressed::new(velocity);
    let rotation = compressed.rotations()?.at(1.0);
    let (rows, p) = velocity.shape();
    for matrix in matrices {
        let lower = compressed.lower.apply_transpose(matrix.rows(p, rows - p).into());
        matrix.rows_mut(p, rows - p).copy_from(&lower);
        let rotated = product(&rotation, &matrix.rows(0, rotation.nrows()).into());
        matrix.rows_mut(0, rotation.nrows()).copy_from(&rotated);
        *matrix = compressed.expand(std::mem::replace(matrix, Matrix::zeros(0, 0)));
    }
    Ok(())
}

/// Applies to `residual` the adjoints of Exp's differentials, by origin and by velocity.
///
/// `residual` is a tangent vector at the geodesic's end, in the basis that exp(Ω) carries there. If
/// M is the skew matrix made of it as Ω is of the velocity, the results are the first p columns of
///
/// ```text
/// by origin:    exp(Ω) M exp(−Ω)
/// by velocity:  ∫₀¹ exp(tΩ) M exp(−tΩ) dt
/// ```
pub fn pull_back(velocity: &Matrix, mut residual: Matrix) -> Result<[Matrix; 2]> {
    let compressed = Compressed::new(velocity);
    let rotations = compressed.rotations()?;
    let (rows, p) = velocity.shape();
    let size = compressed.core.nrows();
    let lower = compressed.lower.apply_transpose(residual.rows(p, rows - p).into());
    residual.rows_mut(p, rows - p).copy_from(&lower);
    let lower_left: Matrix = residual.rows(p, size - p).into();
    let conjugated = |time: f64| {
        let rotation = rotations.at(time);
        let mut columns = times_transpose(&residual, &rotation.view((0, 0), (p, p)).into());
        let crossing = product(&rotation.view((0, p), (p, size - p)).into(), &lower_left);
        let top = columns.rows(0, p) - crossing.transpose();
        columns.rows_mut(0, p).copy_from(&top);
        let rotated = product(&rotation, &columns.rows(0, size).into());
        columns.rows_mut(0, size).copy_from(&rotated);
        columns
    };
    let panels = ((velocity.norm() / RADIANS_PER_PANEL).ceil() as usize).clamp(1, MAX_PANELS);
    let mut mean = Matrix::zeros(rows, p);
    for (time, weight) in quadrature(panels) {
        mean += conjugated(time) * weight;
    }
    Ok([conjugated(1.0), mean].map(|matrix| compressed.expand(matrix)))
}

/// The velocity `[A; B]` that reaches a frame, and whether its geodesic is the only one so short.
///
/// This is Zimmermann's iteration. It completes the frame to a rotation R, whose logarithm is
/// `[A −Bᵀ; B C]`, and rotates the added columns until the corner C vanishes. Each step multiplies
/// them by exp(Γ), where Γ solves Zimmermann and Hüper's Sylvester equation:
///
/// ```text
/// S Γ + Γ S = C,  S = BBᵀ / 12 − I / 2
/// ```
///
/// Its BBᵀ accounts for the next term of the Baker-Campbell-Hausdorff series.
pub fn log(frame: &Matrix) -> Result<(Matrix, bool)> {
    let compressed = Compressed::new(frame);
    let (size, p) = compressed.core.shape();
    let added = size - p;
    let (completion, _) = Reflections::of(compressed.core.clone());
    let mut rotation = completion.apply(Matrix::identity(size, size));
    let rotate_completion = |rotation: &mut Matrix, by: &Matrix| {
        let rotated = product(&rotation.columns(p, added).into(), by);
        rotation.columns_mut(p, added).copy_from(&rotated);
    };
    let is_reflection = rotation.clone().lu().determinant() < 0.0;
    if added == 0 && is_reflection {
        return Err(error!(
            CutLocus,
            "square frames form two components, with determinants +1 and −1, and no geodesic joins them; flip the sign of one column"
        ));
    }
    if added > 0 {
        // Start from the completion nearest the identity.
        let Svd { mut left, right, .. } = Svd::new(rotation.view((p, p), (added, added)).into())?;
        if (times_transpose(&right, &left).lu().determinant() < 0.0) != is_reflection {
            left.column_mut(added - 1).neg_mut();
        }
        rotate_completion(&mut rotation, &times_transpose(&right, &left));
    }
    for _ in 0..MAX_ITERATIONS {
        let (skew, unique) = log_rotation(&rotation)?;
        let corner: Matrix = skew.view((p, p), (added, added)).into();
        if corner.norm() <= RELATIVE_TOLERANCE * skew.norm() + ABSOLUTE_TOLERANCE {
            return Ok((compressed.expand(skew.columns(0, p).into()), unique));
        }
        // In the eigenvectors of S, the Sylvester equation is a division of each entry.
        let lower_left: Matrix = skew.view((p, 0), (added, p)).into();
        let Eigen { values, vectors } =
            Eigen::new(&plus_identity(row_products(&lower_left) / 12.0, -0.5))?;
        let in_eigenbasis = transpose_times(&vectors, &product(&corner, &vectors))
            .map_with_location(|i, j, x| x / (values[i] + values[j]).min(MAX_DIVISOR));
        let correction = times_transpose(&product(&vectors, &in_eigenbasis), &vectors);
        rotate_completion(&mut rotation, &OneParameterGroup::new(&correction)?.at(1.0));
    }
    Err(error!(
        NotConverged,
        "the Stiefel logarithm did not converge: the frames are near each other's cut locus"
    ))
}

/// The log Jacobian of Exp. Its differential is the mean of δ ↦ exp(−tΩ) δ exp(tΩ) over [0, 1].
pub fn log_jacobian(velocity: &Matrix) -> Result<f64> {
    let compressed = Compressed::new(velocity);
    let rotations = compressed.rotations()?;
    let (size, p) = compressed.core.shape();
    let pairs: Vec<(usize, usize)> =
        (0..p).flat_map(|j| (j + 1..size).map(move |i| (i, j))).collect();
    // `core` is the differential within the compressed space, with a coordinate for each pair of
    // axes. `outer` is the differential on any one row of B outside that space.
    let mut core = Matrix::zeros(pairs.len(), pairs.len());
    let mut outer = Matrix::zeros(p, p);
    for (time, weight) in quadrature(1) {
        let rotation = rotations.at(time);
        outer += Matrix::from(rotation.view((0, 0), (p, p))) * weight;
        for (mut column, &(k, l)) in core.as_mut_slice().chunks_exact_mut(pairs.len()).zip(&pairs) {
            // The image of the skew matrix for axes k and l comes from those two columns of the
            // rotation.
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
        let pivots = matrix.lu().u().diagonal();
        pivots.iter().map(|pivot| pivot.abs().max(MIN_JACOBIAN_FACTOR).ln()).sum::<f64>()
    };
    Ok(log_det(core) + (velocity.nrows() - size) as f64 * log_det(outer))
}
