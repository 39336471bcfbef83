//! A covariance for many dimensions: a few axes with variances of their own, and one variance for
//! the rest.

use crate::error::{Result, ensure};
use crate::geometry::Points;
use crate::numerics::lanes::{Lanes, splat, squared_norm};
use crate::numerics::matrix::{Eigen, Matrix, Vector, plus_identity, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::reflections::Reflections;
use crate::numerics::vector::{add_scaled, argsort, dot, scaled};

/// Σ = remainder·I + Σⱼ (varianceⱼ − remainder)·axisⱼ·axisⱼᵀ, in a chart's coordinates,
/// each divided by its [unit](Self::units) if it has one.
#[derive(Clone, Debug)]
pub struct SpikedCovariance {
    axes: Points,
    variances: Vec<f64>,
    remainder: f64,
    units: Vec<f64>,
}

impl SpikedCovariance {
    /// Checks that the rows of `axes` are orthonormal, and that every variance is positive.
    pub fn new(axes: Points, variances: Vec<f64>, remainder: f64) -> Result<Self> {
        let count = axes.len();
        ensure!(
            variances.len() == count,
            InvalidInput,
            "expected {count} variances, one for each axis"
        );
        let are_positive =
            variances.iter().chain([&remainder]).all(|variance| (1e-250..1e250).contains(variance));
        ensure!(are_positive, InvalidInput, "a variance is not positive, or is out of range");
        for (i, j) in (0..axes.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let error = dot(axes.row(i), axes.row(j)) - f64::from(i == j);
            ensure!(error.abs() < 1e-6, InvalidInput, "axes {j} and {i} are not orthonormal");
        }
        Ok(Self { axes, variances, remainder, units: Vec::new() })
    }

    /// The same, for coordinates that are first divided by these units.
    pub fn in_units(self, units: Vec<f64>) -> Result<Self> {
        if units.iter().all(|&unit| unit == 1.0) {
            return Ok(Self { units: Vec::new(), ..self });
        }
        let dim = self.axes.width();
        let are_positive = units.iter().all(|unit| (1e-125..1e125).contains(unit));
        ensure!(units.len() == dim && are_positive, InvalidInput, "expected {dim} positive units");
        Ok(Self { units, ..self })
    }

    /// The unit of each coordinate. Empty if they are all 1.
    pub fn units(&self) -> &[f64] {
        &self.units
    }

    /// The axes, one in each row.
    pub fn axes(&self) -> &Points {
        &self.axes
    }

    /// The variance along each axis.
    pub fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// The variance along every direction orthogonal to the axes.
    pub fn remainder(&self) -> f64 {
        self.remainder
    }

    /// The number of dimensions whose variance is the remainder.
    fn remainder_dim(&self) -> f64 {
        (self.axes.width() - self.axes.len()) as f64
    }

    pub(super) fn trace(&self) -> f64 {
        if self.units.is_empty() {
            return self.variances.iter().sum::<f64>() + self.remainder_dim() * self.remainder;
        }
        let squared_length = |axis: &[f64]| {
            axis.iter().zip(&self.units).map(|(x, unit)| (x * unit).powi(2)).sum::<f64>()
        };
        let spikes = self.axes.rows().zip(&self.variances);
        let excess: f64 =
            spikes.map(|(axis, variance)| (variance - self.remainder) * squared_length(axis)).sum();
        excess + self.remainder * dot(&self.units, &self.units)
    }

    pub(super) fn log_determinant(&self) -> f64 {
        self.variances.iter().map(|variance| variance.ln()).sum::<f64>()
            + self.remainder_dim() * self.remainder.ln()
            + 2.0 * self.units.iter().map(|unit| unit.ln()).sum::<f64>()
    }

    pub(crate) fn matrix(&self) -> Matrix {
        let dim = self.axes.width();
        let mut matrix = plus_identity(Matrix::zeros(dim, dim), self.remainder);
        for (axis, variance) in self.axes.rows().zip(&self.variances) {
            for (column, entry) in matrix.as_mut_slice().chunks_exact_mut(dim).zip(axis) {
                add_scaled(column, (variance - self.remainder) * entry, axis);
            }
        }
        for (index, &unit) in self.units.iter().enumerate() {
            matrix.row_mut(index).scale_mut(unit);
            matrix.column_mut(index).scale_mut(unit);
        }
        symmetrized(&matrix)
    }

    pub(super) fn eigen(&self) -> Result<Eigen> {
        if !self.units.is_empty() {
            return Eigen::new(&self.matrix());
        }
        let dim = self.axes.width();
        let axes = Matrix::from_column_slice(dim, self.axes.len(), self.axes.values());
        // The reflections complete the axes to an orthonormal basis.
        let (reflections, _) = Reflections::of(axes);
        let basis = reflections.apply(Matrix::identity(dim, dim));
        let value = |axis: usize| self.variances.get(axis).copied().unwrap_or(self.remainder);
        let order = argsort(&Vec::from_iter((0..dim).map(|axis| -value(axis))));
        Ok(Eigen {
            values: Vector::from_fn(dim, |i, _| value(order[i])),
            vectors: Matrix::from_fn(dim, dim, |i, j| basis[(i, order[j])]),
        })
    }

    /// vᵀΣ⁻¹v, for eight vectors at once. With the scores `sⱼ = ⟨v, axisⱼ⟩`, it is
    /// `Σ sⱼ² / varianceⱼ + (|v|² − Σ sⱼ²) / remainder`.
    pub(super) fn squared_mahalanobis(&self, vector: &[Lanes]) -> Lanes {
        let in_units: Vec<Lanes> =
            vector.iter().zip(&self.units).map(|(&entry, unit)| entry * unit.recip()).collect();
        let vector = if in_units.is_empty() { vector } else { &in_units };
        let mut residual = squared_norm(vector);
        let mut along_axes = Lanes::ZERO;
        for (axis, variance) in self.axes.rows().zip(&self.variances) {
            let score = vector
                .iter()
                .zip(axis)
                .fold(Lanes::ZERO, |sum, (&x, &entry)| sum + x * splat(entry));
            residual -= score * score;
            along_axes += score * score * variance.recip();
        }
        along_axes + residual.fast_max(Lanes::ZERO) * self.remainder.recip()
    }

    /// Σ⁻¹v
    pub(super) fn times_precision(&self, vector: &[f64]) -> Vec<f64> {
        let divide = |mut vector: Vec<f64>| {
            vector.iter_mut().zip(&self.units).for_each(|(entry, unit)| *entry /= unit);
            vector
        };
        let vector = divide(vector.to_vec());
        let mut product = scaled(&vector, self.remainder.recip());
        for (axis, variance) in self.axes.rows().zip(&self.variances) {
            let excess = variance.recip() - self.remainder.recip();
            add_scaled(&mut product, excess * dot(axis, &vector), axis);
        }
        divide(product)
    }

    /// An isotropic normal draw, stretched along each axis to that axis's variance.
    pub(super) fn draw(&self, stream: &mut Stream) -> Vector {
        let mut draw = stream.normals(self.axes.width()) * self.remainder.sqrt();
        for (axis, variance) in self.axes.rows().zip(&self.variances) {
            let change = dot(draw.as_slice(), axis) * ((variance / self.remainder).sqrt() - 1.0);
            add_scaled(draw.as_mut_slice(), change, axis);
        }
        draw.iter_mut().zip(&self.units).for_each(|(entry, unit)| *entry *= unit);
        draw
    }
}
