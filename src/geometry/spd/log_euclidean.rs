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
#[derive(Clone, Debug)]
pub struct LogEuclidean {
    size: usize,
    /// At the identity both metrics agree, and the coordinates are those of the logarithm.
    logarithms: Arc<SpdChart>,
}

impl LogEuclidean {
    /// Matrices of `size` rows and columns.
    pub fn new(size: usize) -> Result<Self> {
        check::count("the size", size, limits::MATRIX_SIZE)?;
        let identity = Matrix::identity(size, size);
        Ok(Self { size, logarithms: Arc::new(SpdChart::new(size, identity.as_slice())?) })
    }
}

impl fmt::Display for LogEuclidean {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "spd({}, {{ metric: \"log-euclidean\" }})", self.size)
    }
}

impl Manifold for LogEuclidean {
    fn dim(&self) -> usize {
        self.logarithms.dim()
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
        vectors.iter_mut().for_each(|vector| *vector = to.tangent(&from.coordinates(vector)));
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
        let root = self.logarithms.root(x)?;
        let eigen = Eigen { values: root.values.map(|value| 2.0 * value.ln()), ..root };
        let logarithm = self.logarithms.coordinates(eigen.map(|value| value).as_slice());
        let slope = |i: usize, j: usize| {
            let (a, b) = (eigen.values[i], eigen.values[j]);
            ((a + b) / 2.0 + ln_sinhc((a - b).abs() / 2.0)).exp()
        };
        let slopes = Matrix::from_fn(self.size, self.size, slope);
        let (logarithms, origin) = (self.logarithms.clone(), x.to_vec());
        Ok(Arc::new(LogChart { logarithms, origin, logarithm, axes: eigen.vectors, slopes }))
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
        let logarithms: Vec<f64> = x.iter().step_by(self.size + 1).map(|own| own.ln()).collect();
        // The quick logarithm is good to 1e-12, and a difference of two does not cancel that.
        rounding + 2e-12 * (self.size as f64).sqrt() + 1e-14 * norm(&logarithms)
    }

    fn accuracy(&self) -> f64 {
        1e-11
    }
}

#[derive(Debug)]
struct LogChart {
    logarithms: Arc<SpdChart>,
    origin: Vec<f64>,
    logarithm: Vec<f64>,
    /// In the origin's eigenvectors, the derivative of the exponential scales each entry by its slope.
    axes: Matrix,
    slopes: Matrix,
}

impl LogChart {
    fn in_axes(&self, values: &[f64]) -> Matrix {
        congruence(&self.axes.transpose(), &read(self.axes.nrows(), values))
    }

    fn shift(&self, coordinates: &mut [Lanes]) {
        coordinates.iter_mut().zip(self.logarithm.iter().cycle()).for_each(|(own, by)| *own -= *by);
    }
}

impl Chart for LogChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.logarithm.len()
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        self.logarithms.log_into(point, coordinates)?;
        add_scaled(coordinates, -1.0, &self.logarithm);
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let mut logarithm = self.logarithm.clone();
        add_scaled(&mut logarithm, 1.0, coordinates);
        self.logarithms.exp(&logarithm)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        let change = congruence(&self.axes, &self.in_axes(tangent).component_div(&self.slopes));
        self.logarithms.coordinates(change.as_slice())
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        let change = self.in_axes(&self.logarithms.tangent(coordinates));
        congruence(&self.axes, &change.component_mul(&self.slopes)).data.into()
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
        self.logarithms
            .log_packs(points, count, coordinates, None)
            .map(|()| self.shift(coordinates))
    }

    fn log_packs_again(
        &self,
        points: &[Lanes],
        count: usize,
        coordinates: &mut [Lanes],
        hints: &mut Vec<Lanes>,
    ) -> Result<()> {
        self.logarithms.log_packs_again(points, count, coordinates, hints)?;
        self.shift(coordinates);
        Ok(())
    }
}
