//! Tuples of points from several manifolds.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::harmonics::Harmonic;
use super::{Chart, Manifold, Misfit, SharedChart, SharedManifold, Structure, Symmetry};
use crate::error::Result;
use crate::numerics::vector::norm;
use crate::{check, limits};

/// A point is the factors' points, one after another. Squared distances add.
///
/// ```text
/// Exp_x(v)   = (Exp_x₁(v₁), …, Exp_xₖ(vₖ))
/// Log_x(y)   = (Log_x₁(y₁), …, Log_xₖ(yₖ))
/// d(x, y)²   = Σ d(xᵢ, yᵢ)²
/// transport  = each factor's, on its part of the vector
/// Jacobian   = the product of the factors'
/// ```
#[derive(Clone, Debug)]
pub struct Product {
    manifolds: Vec<SharedManifold>,
    /// The same, each with its range of entries in a point.
    factors: Vec<(SharedManifold, Range<usize>)>,
}

/// Computes something from a factor and its range of entries.
type FactorMap<'a> = dyn FnMut(&dyn Manifold, Range<usize>) -> Result<Vec<f64>> + 'a;

impl Product {
    /// The product of one or more manifolds.
    pub fn new(factors: Vec<SharedManifold>) -> Result<Self> {
        check::count("the number of factors", factors.len(), limits::FACTORS)?;
        let mut with_entries = Vec::with_capacity(factors.len());
        let mut point_len = 0;
        for factor in &factors {
            let start = point_len;
            point_len += factor.point_len();
            with_entries.push((factor.clone(), start..point_len));
        }
        check::at_most("the length of a point", point_len, limits::POINT_LENGTH)?;
        Ok(Self { manifolds: factors, factors: with_entries })
    }

    /// Concatenates the results of `compute` for each factor. An error names the factor.
    fn join(&self, compute: &mut FactorMap) -> Result<Vec<f64>> {
        let mut joined = Vec::new();
        for (index, (factor, part)) in self.factors.iter().enumerate() {
            let result = compute(&**factor, part.clone());
            joined.extend(result.map_err(|error| error.at(format!("factor {index}")))?);
        }
        Ok(joined)
    }

    fn per_factor(&self, value: &dyn Fn(&dyn Manifold) -> f64) -> Vec<f64> {
        self.manifolds.iter().map(|factor| value(&**factor)).collect()
    }
}

impl fmt::Display for Product {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<String> =
            self.factors.iter().map(|(factor, _)| factor.to_string()).collect();
        write!(formatter, "product({})", names.join(", "))
    }
}

impl Manifold for Product {
    fn dim(&self) -> usize {
        self.factors.iter().map(|(factor, _)| factor.dim()).sum()
    }

    fn point_len(&self) -> usize {
        self.factors.last().map_or(0, |(_, part)| part.end)
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        self.join(&mut |factor, part| factor.log(&x[part.clone()], &y[part]))
    }

    fn distance(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        let distances = self.join(&mut |factor, part| {
            let distance = factor.distance(&x[part.clone()], &y[part])?;
            Ok(vec![distance])
        })?;
        Ok(norm(&distances))
    }

    fn geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        self.join(&mut |factor, part| factor.geodesic(&x[part.clone()], &y[part], t))
    }

    fn quick_geodesic(&self, x: &[f64], y: &[f64], t: f64) -> Result<Vec<f64>> {
        self.join(&mut |factor, part| factor.quick_geodesic(&x[part.clone()], &y[part], t))
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        for (factor, part) in &self.factors {
            let mut pieces: Vec<Vec<f64>> =
                vectors.iter().map(|vector| vector[part.clone()].to_vec()).collect();
            factor.transport_all(&x[part.clone()], &y[part.clone()], &mut pieces)?;
            for (vector, piece) in vectors.iter_mut().zip(pieces) {
                vector[part.clone()].copy_from_slice(&piece);
            }
        }
        Ok(())
    }

    fn project(&self, values: &mut [f64]) -> Result<()> {
        self.join(&mut |factor, part| factor.project(&mut values[part]).map(|()| Vec::new()))
            .map(drop)
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.join(&mut |factor, part| factor.snap(&mut values[part]).map(|()| Vec::new())).map(drop)
    }

    fn project_tangent(&self, x: &[f64], v: &mut [f64]) {
        for (factor, part) in &self.factors {
            factor.project_tangent(&x[part.clone()], &mut v[part.clone()]);
        }
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        let mut factors = Vec::with_capacity(self.factors.len());
        let mut dim = 0;
        for (factor, part) in &self.factors {
            let chart = factor.chart(&x[part.clone()])?;
            let axes = dim..dim + chart.dim();
            dim = axes.end;
            factors.push(FactorChart { chart, entries: part.clone(), axes });
        }
        Ok(Arc::new(ProductChart { origin: x.to_vec(), factors }))
    }

    fn injectivity_radius(&self) -> f64 {
        self.per_factor(&|factor| factor.injectivity_radius())
            .into_iter()
            .fold(f64::INFINITY, f64::min)
    }

    fn diameter(&self) -> f64 {
        norm(&self.per_factor(&|factor| factor.diameter()))
    }

    fn volume_growth(&self) -> f64 {
        norm(&self.per_factor(&|factor| factor.volume_growth()))
    }

    fn symmetry(&self) -> Symmetry {
        if self.manifolds.iter().all(|manifold| manifold.is_homogeneous()) {
            Symmetry::Homogeneous
        } else {
            Symmetry::Inhomogeneous
        }
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        self.per_factor(&|factor| factor.least_log_jacobian(distance)).iter().sum()
    }

    fn log_volume(&self) -> Option<f64> {
        self.factors.iter().map(|(factor, _)| factor.log_volume()).sum()
    }

    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        self.join(&mut |factor, _| factor.uniform_point(normal))
    }

    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let mut harmonics = Vec::new();
        for (factor, part) in &self.factors {
            let pieces: Vec<&[f64]> = points.iter().map(|point| &point[part.clone()]).collect();
            harmonics.extend(factor.harmonics(&pieces));
        }
        harmonics
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        self.factors.iter().map(|(factor, part)| factor.resolution(&x[part.clone()])).sum()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Product(&self.manifolds)
    }

    fn accuracy(&self) -> f64 {
        self.per_factor(&|factor| factor.accuracy()).into_iter().fold(0.0, f64::max)
    }

    /// Each factor's rough mean. A factor that has none takes its part of the first point.
    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let all: Vec<_> = points.collect();
        let &(first, _) = all.first()?;
        let means = self.factors.iter().flat_map(|(factor, part)| {
            let mut pieces = all.iter().map(|(point, weight)| (&point[part.clone()], *weight));
            factor.rough_mean(&mut pieces).unwrap_or_else(|| first[part.clone()].to_vec())
        });
        Some(means.collect())
    }
}

#[derive(Debug)]
struct ProductChart {
    origin: Vec<f64>,
    factors: Vec<FactorChart>,
}

#[derive(Debug)]
struct FactorChart {
    chart: SharedChart,
    /// Its part of a point.
    entries: Range<usize>,
    /// Its part of the coordinates.
    axes: Range<usize>,
}

impl ProductChart {
    /// Each factor's chart, entries and axes.
    fn parts(&self) -> impl Iterator<Item = (&SharedChart, Range<usize>, Range<usize>)> {
        self.factors
            .iter()
            .map(|factor| (&factor.chart, factor.entries.clone(), factor.axes.clone()))
    }
}

impl Chart for ProductChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.factors.last().map_or(0, |factor| factor.axes.end)
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        self.parts().try_for_each(|(chart, entries, axes)| {
            chart.log_into(&point[entries], &mut coordinates[axes])
        })
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let mut point = Vec::with_capacity(self.origin.len());
        for (chart, _, axes) in self.parts() {
            point.extend(chart.exp(&coordinates[axes])?);
        }
        Ok(point)
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.parts().flat_map(|(chart, entries, _)| chart.coordinates(&tangent[entries])).collect()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.parts().flat_map(|(chart, _, axes)| chart.tangent(&coordinates[axes])).collect()
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        self.parts().map(|(chart, _, axes)| chart.log_jacobian(&coordinates[axes])).sum()
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let mut total = Misfit { squared: 0.0, by_origin: Vec::new(), by_velocity: Vec::new() };
        for (chart, entries, axes) in self.parts() {
            let part = chart.misfit(&velocity[axes], &target[entries])?;
            total.squared += part.squared;
            total.by_origin.extend(part.by_origin);
            total.by_velocity.extend(part.by_velocity);
        }
        Ok(total)
    }
}
