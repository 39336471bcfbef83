//! Normal coordinates of SPD matrices, in the frame that whitens the origin to the identity.
//!
//! With origin LLᵀ, they are the lower triangle of log(L⁻¹YL⁻ᵀ) by rows, times √2 off the diagonal.
//! Saved covariances refer to this basis.

use std::f64::consts::SQRT_2;

use super::coordinates::{log_jacobian_of, lower_triangle};
use super::factor::{read, reliable_factor};
use super::{one_by_one, packs};
use crate::error::{Result, ensure};
use crate::geometry::{Chart, Misfit, Ray};
use crate::limits;
use crate::numerics::algebra::product;
use crate::numerics::lanes::{Lanes, lane_of, splat};
use crate::numerics::matrix::{
    Eigen, Matrix, Svd, cholesky_with_ridge, congruence, invert_lower, spectrum,
};

/// The floor on the square root of a whitened eigenvalue, which keeps its logarithm finite.
const MIN_SINGULAR_VALUE: f64 = 1e-150;

#[derive(Debug)]
pub struct SpdChart {
    size: usize,
    origin: Vec<f64>,
    /// L, the origin's Cholesky factor.
    factor: Matrix,
    /// L⁻¹, which whitens a point.
    whitener: Matrix,
}

impl SpdChart {
    pub fn new(size: usize, origin: &[f64]) -> Result<Self> {
        let factor = cholesky_with_ridge(&read(size, origin))?;
        Ok(Self { size, origin: origin.to_vec(), whitener: invert_lower(&factor), factor })
    }

    /// How far rounding the origin's entries can move it. That grows with the sum of the variance
    /// inflation factors, `Σ (X⁻¹)ⱼⱼ Xⱼⱼ`.
    pub fn resolution(&self) -> f64 {
        let inflation =
            |j: usize| self.whitener.column(j).norm_squared() * self.origin[j * self.size + j];
        8.0 * f64::EPSILON * (0..self.size).map(inflation).sum::<f64>()
    }

    /// The whitened tangent vector with these coordinates.
    fn symmetric(&self, coordinates: &[f64]) -> Matrix {
        let mut matrix = Matrix::zeros(self.size, self.size);
        for ((i, j, weight), value) in lower_triangle(self.size).zip(coordinates) {
            let entry = value / weight;
            matrix[(i, j)] = entry;
            matrix[(j, i)] = entry;
        }
        matrix
    }

    /// The coordinates of a whitened tangent vector.
    fn flatten(&self, matrix: &Matrix) -> Vec<f64> {
        lower_triangle(self.size).map(|(i, j, weight)| weight * matrix[(i, j)]).collect()
    }

    /// The square root of the whitened point, with its small eigenvalues accurate.
    pub fn root(&self, point: &[f64]) -> Result<Eigen> {
        let point = read(self.size, point);
        if self.size > packs::MAX_JACOBI_SIZE
            && let Some(mut eigen) = one_by_one::whitened_eigen(&self.whitener, &point)
        {
            eigen.values.apply(|value| *value = value.sqrt());
            return Ok(eigen);
        }
        // With Y = MMᵀ, these are the singular values and left vectors of L⁻¹M.
        let factor = product(&self.whitener, &cholesky_with_ridge(&point)?);
        let Svd { left, values, .. } = Svd::new(factor)?;
        Ok(Eigen { values: values.map(|value| value.max(MIN_SINGULAR_VALUE)), vectors: left })
    }

    /// What transport does to coordinates. Between whitened frames it is V ↦ QVQᵀ, with Q
    /// orthogonal.
    pub fn rotation_to(&self, other: &Self) -> Result<Matrix> {
        let root = self.root(&other.origin)?.map(|value| value);
        let q = product(&product(&other.whitener, &self.factor), &root);
        let column = |index: usize| &q.as_slice()[index * self.size..][..self.size];
        let mut entries = Vec::with_capacity(self.dim() * self.dim());
        for (k, l, weight) in lower_triangle(self.size) {
            // Basis vector (k, l) goes to the symmetrised outer product of Q's columns k and l.
            let first = column(k);
            let second = column(l);
            for i in 0..self.size {
                let (a, b) = (weight / SQRT_2 * first[i], weight / SQRT_2 * second[i]);
                entries.extend(first[..i].iter().zip(second).map(|(x, y)| a * y + b * x));
                entries.push(weight * first[i] * second[i]);
            }
        }
        Ok(Matrix::from_vec(self.dim(), self.dim(), entries))
    }

    /// The E for which V ↦ EVEᵀ is parallel transport to `point`.
    pub fn transporter(&self, point: &[f64]) -> Result<Matrix> {
        let root = self.root(point)?.map(|value| value);
        Ok(product(&product(&self.factor, &root), &self.whitener))
    }
}

/// Runs a kernel with the size as a constant, where that pays.
macro_rules! by_size {
    ($size:expr, $kernel:ident($($argument:expr),+)) => {
        match $size {
            3 => packs::$kernel::<3>($($argument),+),
            _ => packs::$kernel::<0>($($argument),+),
        }
    };
}

impl Chart for SpdChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.size * (self.size + 1) / 2
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        let log = self.root(point)?.map(|value| 2.0 * value.ln());
        coordinates.copy_from_slice(&self.flatten(&log));
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let whitened = Eigen::new(&self.symmetric(coordinates))?.map(f64::exp);
        let point = congruence(&self.factor, &whitened);
        let in_range = point.iter().all(|entry| entry.abs() <= limits::MAGNITUDE);
        ensure!(
            in_range && reliable_factor(&point).is_some(),
            IllConditioned,
            "the matrix is too ill-conditioned for double precision: the step or sigma is too large"
        );
        Ok(point.data.into())
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.flatten(&congruence(&self.whitener, &read(self.size, tangent)))
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        congruence(&self.factor, &self.symmetric(coordinates)).data.into()
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        Ok(log_jacobian_of(spectrum(&self.symmetric(coordinates))?.as_slice(), 1.0))
    }

    fn ray(&self, direction: &[f64]) -> Result<Option<Ray>> {
        let eigenvalues = spectrum(&self.symmetric(direction))?;
        Ok(Some(Box::new(move |radius| log_jacobian_of(eigenvalues.as_slice(), radius))))
    }

    /// Through [`misfit_packs`](Self::misfit_packs), with the same row in every lane.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let pack = |values: &[f64]| values.iter().map(|&value| splat(value)).collect::<Vec<_>>();
        let mut squared = [Lanes::ZERO];
        let mut gradients = vec![Lanes::ZERO; 2 * self.dim()];
        self.misfit_packs(&pack(velocity), &pack(target), 1, &mut squared, Some(&mut gradients))?;
        let (by_origin, by_velocity) = gradients.split_at(self.dim());
        Ok(Misfit {
            squared: squared[0].to_array()[0],
            by_origin: lane_of(by_origin, 0),
            by_velocity: lane_of(by_velocity, 0),
        })
    }

    fn misfit_packs(
        &self,
        velocities: &[Lanes],
        targets: &[Lanes],
        _: usize,
        squared: &mut [Lanes],
        gradients: Option<&mut [Lanes]>,
    ) -> Result<()> {
        by_size!(self.size, misfits(&self.whitener, velocities, targets, squared, gradients));
        Ok(())
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        mut log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        let jacobians = log_jacobians.as_deref_mut();
        if one_by_one::logs(&self.whitener, points, count, coordinates, jacobians).is_some() {
            return Ok(());
        }
        let factors = [&self.factor, &self.whitener];
        by_size!(self.size, logs(factors, points, coordinates, log_jacobians, None));
        Ok(())
    }

    fn squared_distance_packs(&self, points: &[Lanes], squared: &mut [Lanes]) -> bool {
        self.size > packs::MAX_JACOBI_SIZE
            && packs::squared_distances(&self.whitener, points, squared)
    }

    fn log_packs_again(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        hints: &mut Vec<Lanes>,
    ) -> Result<()> {
        // Hints serve Jacobi's method, so a tile that has needed it once keeps to it.
        if hints.is_empty()
            && one_by_one::logs(&self.whitener, points, count, coordinates, None).is_some()
        {
            return Ok(());
        }
        let factors = [&self.factor, &self.whitener];
        by_size!(self.size, logs(factors, points, coordinates, None, Some(hints)));
        Ok(())
    }
}
