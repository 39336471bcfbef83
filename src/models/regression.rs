//! What the regressions share: a curve in normal coordinates, and its squared error.
//!
//! ```text
//! v(x) = Σⱼ (xⱼ − aⱼ) Vⱼ        the velocity
//! ŷ(x) = Exp_B(v(x))            the response
//! ```
//!
//! The *anchor* `a` is the value of the covariates at which the response is the base point `B`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Points, Rows, SharedChart, SharedManifold, Tile, transport_matrix};
use crate::numerics::lanes::{LANES, Lanes, flatten, splat, total};
use crate::numerics::matrix::{
    Matrix, Vector, cholesky_with_ridge, invert_lower, plus_identity, symmetrized,
};
use crate::numerics::vector::scaled;
use crate::{check, limits};

/// The step in velocity by which [`Curve::jacobians`] takes finite differences.
const DIFFERENCE_STEP: f64 = 1e-4;
/// It adds this to the diagonal of the Hessian that it factors.
const HESSIAN_RIDGE: f64 = 1e-3;
/// The squared distance that is given to a prediction which overflows, and the most for any other.
const LARGEST_MISFIT: f64 = 1e200;

/// A base point with one tangent vector per covariate, in the covariates' own units.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Regression {
    /// The base point, B.
    pub base: Vec<f64>,
    /// The tangent vector V_j of each covariate.
    pub slopes: Vec<Vec<f64>>,
}

impl Regression {
    /// Exp(B, Σ_j (x_j − center_j) V_j) for each row of `x`.
    pub fn predict(&self, manifold: &SharedManifold, center: &[f64], x: &Points) -> Result<Points> {
        let curve = Curve::checked(manifold, self, center)?;
        check_covariates(x, center.len(), manifold.point_len())?;
        let predict = |(row, x)| curve.at(x).map_err(|error| error.at(format!("row {row}")));
        let predictions = x.rows().enumerate().map(predict).collect::<Result<Vec<_>>>()?;
        Ok(Points::from_computed(predictions.concat(), manifold.point_len()))
    }
}

/// Takes covariates to unit spread, so that nothing depends on their units.
#[derive(Clone, Debug)]
pub struct Standardizer {
    pub center: Vec<f64>,
    pub spreads: Vec<f64>,
}

impl Standardizer {
    pub fn new(x: &Points, y: &Dataset, centered: bool) -> Result<Self> {
        check_pairs(x, y)?;
        check::at_most("the number of covariates", x.width(), limits::COVARIATES)?;
        check::at_most("the dimension", y.manifold().dim(), limits::COVARIANCE_DIMENSION)?;
        let (means, spreads) = x.column_moments();
        // A constant covariate is left in its own unit.
        let spreads =
            spreads.iter().map(|&spread| if spread > 1e-100 { spread } else { 1.0 }).collect();
        Ok(Self { center: scaled(&means, f64::from(centered)), spreads })
    }

    pub fn apply(&self, x: &Points) -> Points {
        let columns = self.center.iter().zip(&self.spreads).cycle();
        let standardized =
            x.values().iter().zip(columns).map(|(x, (center, spread))| (x - center) / spread);
        Points::from_computed(standardized.collect(), x.width())
    }

    /// A curve in standardised covariates, with its slopes put back in the covariates' own units.
    pub fn restore(&self, curve: &Curve) -> Regression {
        let slopes = (curve.slopes.column_iter().zip(&self.spreads))
            .map(|(slope, spread)| curve.chart.tangent((slope / *spread).as_slice()));
        Regression { base: curve.chart.origin().to_vec(), slopes: slopes.collect() }
    }
}

pub fn check_pairs(x: &Points, y: &Dataset) -> Result<()> {
    let rows = x.len();
    let found = y.len();
    ensure!(rows == found, InvalidInput, "x has {rows} rows, but y has {found}");
    Ok(())
}

pub fn check_covariates(x: &Points, expected: usize, point_len: usize) -> Result<()> {
    let found = x.width();
    ensure!(
        found == expected,
        InvalidInput,
        "x has {found} columns, but the model has {expected} covariates"
    );
    check::table("predictions", x.len(), point_len)
}

/// A geodesic, or with several covariates a surface of geodesics through one point.
///
/// A change of a curve, like a gradient, is a matrix. Its first column moves the base point, and
/// the others are added to the slopes.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Normal coordinates about the base point.
    pub chart: SharedChart,
    /// A column of those coordinates for each covariate.
    pub slopes: Matrix,
    pub anchor: Vector,
}

impl Curve {
    /// From outside values.
    pub fn checked(
        manifold: &SharedManifold,
        regression: &Regression,
        anchor: &[f64],
    ) -> Result<Self> {
        let found = regression.slopes.len();
        let covariates = anchor.len();
        ensure!(
            found == covariates,
            InvalidInput,
            "there are {found} slopes for {covariates} covariates"
        );
        let chart = manifold.chart(&manifold.point("base", &regression.base)?)?;
        let coordinates = |slope: &Vec<f64>| {
            Ok(chart.coordinates(&manifold.tangent("a slope", chart.origin(), slope)?))
        };
        let columns =
            regression.slopes.iter().map(coordinates).collect::<Result<Vec<_>>>()?.concat();
        Ok(Self {
            slopes: Matrix::from_vec(chart.dim(), covariates, columns),
            chart,
            anchor: Vector::from_column_slice(anchor),
        })
    }

    pub fn velocity(&self, x: &[f64]) -> Vector {
        &self.slopes * (Vector::from_column_slice(x) - &self.anchor)
    }

    pub fn at(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.chart.exp(self.velocity(x).as_slice())
    }

    /// The curve after a change, and the rotation that transports coordinates to it.
    pub fn moved(&self, manifold: &SharedManifold, change: &Matrix) -> Result<(Self, Matrix)> {
        let base_step = &change.as_slice()[..change.nrows()];
        let chart = manifold.chart(&self.chart.exp(base_step)?)?;
        let rotation = transport_matrix(&**manifold, &*self.chart, &*chart)?;
        let slopes = &rotation * (&self.slopes + change.columns(1, self.slopes.ncols()));
        Ok((Self { chart, slopes, anchor: self.anchor.clone() }, rotation))
    }

    /// Moves the anchor, and the base point along the curve with it. With one covariate, or on
    /// flat space, the curve stays the same.
    pub fn with_anchor(&self, manifold: &SharedManifold, anchor: &Vector) -> Result<Self> {
        if *anchor == self.anchor {
            return Ok(self.clone());
        }
        let mut change = Matrix::zeros(self.slopes.nrows(), self.slopes.ncols() + 1);
        change.set_column(0, &self.velocity(anchor.as_slice()));
        let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
        ensure!(is_short, CutLocus, "the slide passes the injectivity radius");
        let (moved, _) = self.moved(manifold, &change)?;
        Ok(Self { anchor: anchor.clone(), ..moved })
    }

    /// Like `with_anchor`, but in steps of up to half the injectivity radius, so that it can follow a
    /// geodesic that winds round.
    pub fn with_anchor_in_steps(&self, manifold: &SharedManifold, anchor: &Vector) -> Result<Self> {
        let radii = manifold.share_of_radius(self.velocity(anchor.as_slice()).as_slice());
        let steps = (2.0 * radii).ceil().clamp(1.0, 1e4) as u32;
        let mut curve = self.clone();
        for step in 1..=steps {
            let remaining = f64::from(steps - step) / f64::from(steps);
            curve = curve.with_anchor(manifold, &anchor.lerp(&self.anchor, remaining))?;
        }
        Ok(curve)
    }

    /// The transposed Jacobians `[J_Bᵀ, J_vᵀ]` of the response at `x`, by base point and by
    /// velocity, in some orthonormal basis there.
    ///
    /// The fitted response is taken as the target, and the velocity is moved by a small `h`. The
    /// gradients of half the squared distance are then `J_Bᵀ J_v h` and `J_vᵀ J_v h`. So a step
    /// along each axis gives both products, and the Cholesky factor of the second serves as `J_vᵀ`.
    pub fn jacobians(&self, x: &[f64]) -> Result<[Matrix; 2]> {
        let dim = self.slopes.nrows();
        let velocity = self.velocity(x);
        let response: Vec<Lanes> =
            self.chart.exp(velocity.as_slice())?.into_iter().map(splat).collect();

        // Each axis gets a SIMD lane, in which the velocity is moved along that axis.
        let packs = dim.div_ceil(LANES);
        let mut velocities =
            velocity.iter().map(|&entry| splat(entry)).collect::<Vec<_>>().repeat(packs);
        for axis in 0..dim {
            velocities[axis / LANES * dim + axis].as_mut_array()[axis % LANES] += DIFFERENCE_STEP;
        }
        let mut squared_distances = vec![Lanes::ZERO; packs];
        let mut gradients = vec![Lanes::ZERO; 2 * packs * dim];
        self.chart.misfit_packs(
            &velocities,
            &response.repeat(packs),
            dim,
            &mut squared_distances,
            Some(&mut gradients),
        )?;

        // In each pack the gradient by base point comes first, and then that by velocity.
        let hessian_block = |offset: usize| {
            Matrix::from_fn(dim, dim, |i, axis| {
                let entry = gradients[axis / LANES * 2 * dim + offset + i];
                entry.as_array()[axis % LANES] / DIFFERENCE_STEP
            })
        };
        let mixed_block = hessian_block(0);
        let velocity_block = symmetrized(&hessian_block(dim));
        let by_velocity = cholesky_with_ridge(&plus_identity(velocity_block, HESSIAN_RIDGE))?;
        let by_base = mixed_block * invert_lower(&by_velocity).transpose();
        Ok([by_base, by_velocity])
    }
}

/// Standardised covariates with their responses.
#[derive(Clone, Debug)]
pub struct Observations {
    pub x: Points,
    pub y: Dataset,
}

impl Observations {
    /// Each row's squared distance `d(ŷ(xᵢ), yᵢ)²` from the curve.
    ///
    /// If `gradient` is given, that of half their sum is added to it. With `bᵢ` and `gᵢ` for a
    /// row's gradients by base point and by velocity, its columns get
    ///
    /// ```text
    /// Σᵢ bᵢ                 the first, for the base point
    /// Σᵢ gᵢ (xᵢⱼ − aⱼ)      one for each slope j
    /// Σᵢ gᵢ                 one more, if it has it, for a shift of every row's velocity
    /// ```
    pub async fn misfits(
        &self,
        curve: &Curve,
        rows: Rows<'_>,
        mut gradient: Option<&mut Matrix>,
    ) -> Result<Vec<f64>> {
        let (dim, covariates) = curve.slopes.shape();
        let mut offsets = Tile::default();
        let mut responses = Tile::default();
        let mut velocities = Vec::new();
        let mut row_gradients = Vec::new();
        let mut misfits = Vec::with_capacity(rows.len());
        for rows in Tile::cut(&self.y, rows) {
            offsets.load(&self.x, &rows);
            responses.load(&self.y, &rows);
            for (x, &anchor) in offsets.entries.iter_mut().zip(curve.anchor.iter().cycle()) {
                *x -= splat(anchor);
            }
            velocities.clear();
            for offset in offsets.entries.chunks_exact(covariates) {
                velocities.extend((0..dim).map(|axis| {
                    let terms = offset.iter().enumerate();
                    terms.fold(Lanes::ZERO, |sum, (j, &x)| sum + x * splat(curve.slopes[(axis, j)]))
                }));
            }

            let mut squared = [Lanes::ZERO; Tile::MAX_PACKS];
            let wants_gradient = gradient.is_some();
            row_gradients.resize(2 * velocities.len() * usize::from(wants_gradient), Lanes::ZERO);
            curve.chart.misfit_packs(
                &velocities,
                &responses.entries,
                rows.len(),
                &mut squared,
                wants_gradient.then_some(&mut row_gradients[..]),
            )?;
            // This comparison also replaces NaN.
            let capped = |&value: &f64| if value < LARGEST_MISFIT { value } else { LARGEST_MISFIT };
            misfits.extend(flatten(&squared)[..rows.len()].iter().map(capped));

            if let Some(gradient) = gradient.as_deref_mut() {
                add_gradient(gradient, &row_gradients, &offsets.entries, &responses.weights, curve);
            }
            pause().await;
        }
        Ok(misfits)
    }
}

/// Sums one tile's rows into the gradient of [`Observations::misfits`]. Each pack of
/// `row_gradients` holds `bᵢ` and then `gᵢ`, and `row_weights` is zero in the lanes that only pad
/// the tile.
#[inline]
fn add_gradient(
    gradient: &mut Matrix,
    row_gradients: &[Lanes],
    offsets: &[Lanes],
    row_weights: &[Lanes],
    curve: &Curve,
) {
    let (dim, covariates) = curve.slopes.shape();
    for axis in 0..dim {
        for column in 0..gradient.ncols() {
            let packs = row_gradients.chunks_exact(2 * dim).zip(offsets.chunks_exact(covariates));
            let mut sum = Lanes::ZERO;
            for ((pack, offset), &row_weight) in packs.zip(row_weights) {
                let term = match column {
                    0 => pack[axis],
                    _ if column > covariates => pack[dim + axis],
                    _ => pack[dim + axis] * offset[column - 1],
                };
                sum += term * row_weight;
            }
            gradient[(axis, column)] += total(sum);
        }
    }
}
