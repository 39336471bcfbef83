//! SPD matrices as the flat space of their logarithms (Arsigny, Fillard, Pennec and Ayache).

use std::fmt;
use std::sync::Arc;

use super::admission;
use super::chart::SpdChart;
use super::factor::read;
use crate::error::Result;
use crate::geometry::{Chart, Manifold, Misfit, SharedChart, Symmetry};
use crate::numerics::lanes::Lanes;
use crate::numerics::matrix::{Eigen, Matrix, congruence, symmetrized};
use crate::numerics::special::ln_sinhc;
use crate::numerics::vector::{add_scaled, difference, norm};
use crate::{check, limits};

/// n×n SPD matrices, at the distance ‖log X − log Y‖. Transport is parallel.
///
/// With `D_X` for the derivative of the matrix exponential at `log X`:
///
/// ```text
/// Exp_X(V)      = exp(log X + D_X⁻¹ V)
/// Log_X(Y)      = D_X (log Y − log X)
/// d(X, Y)       = ‖log Y − log X‖
/// transport(V)  = D_Y D_X⁻¹ V
/// Jacobian      = 1
/// ```
#[derive(Clone, Debug)]
pub struct LogEuclidean {
    size: usize,
    /// The affine-invariant chart at the identity, whose coordinates are those of the matrix
    /// logarithm.
    identity_chart: Arc<SpdChart>,
}

impl LogEuclidean {
    /// Matrices of `size` rows and columns.
    pub fn new(size: usize) -> Result<Self> {
        check::count("the size", size, limits::MATRIX_SIZE)?;
        let identity = Matrix::identity(size, size);
        Ok(Self { size, identity_chart: Arc::new(SpdChart::new(size, identity.as_slice())?) })
    }
}

impl fmt::Display for LogEuclidean {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "spd({}, {{ metric: \"log-euclidean\" }})", self.size)
    }
}

impl Manifold for LogEuclidean {
    fn dim(&self) -> usize {
        self.identity_chart.dim()
    }

    fn point_len(&self) -> usize {
        self.size * self.size
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        let chart = self.chart(x)?;
        Ok(chart.tangent(&chart.log(y)?))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        let (from, to) = (self.chart(x)?, self.chart(y)?);
        for vector in vectors {
            *vector = to.tangent(&from.coordinates(vector));
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        admission::project(self.size, values)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        admission::snap(self.size, values)
    }

    fn project_tangent(&self, _: &[f64], v: &mut [f64]) {
        v.copy_from_slice(symmetrized(&read(self.size, v)).as_slice());
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        let root = self.identity_chart.root(x)?;
        let eigen = Eigen { values: root.values.map(|value| 2.0 * value.ln()), ..root };
        let origin_log = self.identity_chart.coordinates(eigen.map(|value| value).as_slice());
        // (eᵃ − eᵇ) / (a − b), in a form that holds where a and b are equal.
        let slope = |i: usize, j: usize| {
            let (a, b) = (eigen.values[i], eigen.values[j]);
            ((a + b) / 2.0 + ln_sinhc((a - b).abs() / 2.0)).exp()
        };
        let slopes = Matrix::from_fn(self.size, self.size, slope);
        let identity_chart = self.identity_chart.clone();
        let origin = x.to_vec();
        Ok(Arc::new(LogChart {
            identity_chart,
            origin,
            origin_log,
            eigenvectors: eigen.vectors,
            slopes,
        }))
    }

    fn rotation_between(&self, _: &dyn Chart, _: &dyn Chart) -> Result<Option<Matrix>> {
        Ok(None)
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }

    fn is_flat(&self) -> bool {
        true
    }

    fn least_log_jacobian(&self, _: f64) -> f64 {
        0.0
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        let rounding = SpdChart::new(self.size, x).map_or(0.0, |chart| chart.resolution());
        let log_diagonal: Vec<f64> =
            x.iter().step_by(self.size + 1).map(|entry| entry.ln()).collect();
        // The quick logarithm is good to 1e-12, and a difference of two does not cancel that.
        rounding + 2e-12 * (self.size as f64).sqrt() + 1e-14 * norm(&log_diagonal)
    }

    fn accuracy(&self) -> f64 {
        1e-11
    }
}

#[derive(Debug)]
struct LogChart {
    identity_chart: Arc<SpdChart>,
    origin: Vec<f64>,
    /// The coordinates of the origin's logarithm.
    origin_log: Vec<f64>,
    /// The origin's eigenvectors.
    eigenvectors: Matrix,
    /// In that basis, the derivative of the exponential multiplies each entry by one of these.
    slopes: Matrix,
}

impl LogChart {
    fn in_eigenbasis(&self, values: &[f64]) -> Matrix {
        congruence(&self.eigenvectors.transpose(), &read(self.eigenvectors.nrows(), values))
    }

    fn subtract_origin(&self, coordinates: &mut [Lanes]) {
        for (coordinate, origin) in coordinates.iter_mut().zip(self.origin_log.iter().cycle()) {
            *coordinate -= *origin;
        }
    }
}

impl Chart for LogChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.origin_log.len()
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        self.identity_chart.log_into(point, coordinates)?;
        add_scaled(coordinates, -1.0, &self.origin_log);
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let mut logarithm = self.origin_log.clone();
        add_scaled(&mut logarithm, 1.0, coordinates);
        self.identity_chart.exp(&logarithm)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        let change = congruence(
            &self.eigenvectors,
            &self.in_eigenbasis(tangent).component_div(&self.slopes),
        );
        self.identity_chart.coordinates(change.as_slice())
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        let change = self.in_eigenbasis(&self.identity_chart.tangent(coordinates));
        congruence(&self.eigenvectors, &change.component_mul(&self.slopes)).data.into()
    }

    fn log_jacobian(&self, _: &[f64]) -> Result<f64> {
        Ok(0.0)
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        Ok(Misfit::flat(difference(velocity, &self.log(target)?)))
    }

    fn log_packs(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        log_jacobians: Option<&mut [Lanes]>,
    ) -> Result<()> {
        log_jacobians.unwrap_or_default().fill(Lanes::ZERO);
        self.identity_chart.log_packs(points, count, coordinates, None)?;
        self.subtract_origin(coordinates);
        Ok(())
    }

    fn log_packs_again(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        hints: &mut Vec<Lanes>,
    ) -> Result<()> {
        self.identity_chart.log_packs_again(points, count, coordinates, hints)?;
        self.subtract_origin(coordinates);
        Ok(())
    }
}
