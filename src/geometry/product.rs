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
#[derive(Clone, Debug)]
pub struct Product {
    manifolds: Vec<SharedManifold>,
    /// The same, each with its place in a point.
    factors: Vec<Placed<SharedManifold>>,
}

type Placed<T> = (T, Range<usize>);
type PartMap<'a> = dyn FnMut(&dyn Manifold, Range<usize>) -> Result<Vec<f64>> + 'a;

/// Pairs each item with its place in a concatenation.
fn laid_out<T>(
    items: impl IntoIterator<Item = T>,
    length: impl Fn(&T) -> usize,
) -> Vec<(T, Range<usize>)> {
    let mut end = 0;
    let place = |item| {
        let start = end;
        end += length(&item);
        (item, start..end)
    };
    items.into_iter().map(place).collect()
}

impl Product {
    /// The product of one or more manifolds.
    pub fn new(factors: Vec<SharedManifold>) -> Result<Self> {
        check::count("the number of factors", factors.len(), limits::FACTORS)?;
        let placed = laid_out(factors.clone(), |factor| factor.point_len());
        let product = Self { manifolds: factors, factors: placed };
        check::at_most("the length of a point", product.point_len(), limits::POINT_LENGTH)?;
        Ok(product)
    }

    /// Concatenates what each factor makes of its own part. An error names the factor.
    fn join(&self, each: &mut PartMap) -> Result<Vec<f64>> {
        let mut joined = Vec::new();
        for (index, (factor, part)) in self.factors.iter().enumerate() {
            joined.extend(
                each(&**factor, part.clone())
                    .map_err(|error| error.at(format!("factor {index}")))?,
            );
        }
        Ok(joined)
    }

    fn each(&self, value: &dyn Fn(&dyn Manifold) -> f64) -> Vec<f64> {
        self.factors.iter().map(|(factor, _)| value(&**factor)).collect()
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
        Ok(norm(
            &self
                .join(&mut |factor, part| Ok(vec![factor.distance(&x[part.clone()], &y[part])?]))?,
        ))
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
            vectors
                .iter_mut()
                .zip(pieces)
                .for_each(|(vector, piece)| vector[part.clone()].copy_from_slice(&piece));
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
        self.factors.iter().for_each(|(factor, part)| {
            factor.project_tangent(&x[part.clone()], &mut v[part.clone()])
        });
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        let charts = self
            .factors
            .iter()
            .map(|(factor, part)| Ok((factor.chart(&x[part.clone()])?, part.clone())));
        let parts = laid_out(charts.collect::<Result<Vec<_>>>()?, |(chart, _)| chart.dim());
        Ok(Arc::new(ProductChart { origin: x.to_vec(), parts }))
    }

    fn injectivity_radius(&self) -> f64 {
        self.each(&|factor| factor.injectivity_radius()).into_iter().fold(f64::INFINITY, f64::min)
    }

    fn diameter(&self) -> f64 {
        norm(&self.each(&|factor| factor.diameter()))
    }

    fn volume_growth(&self) -> f64 {
        norm(&self.each(&|factor| factor.volume_growth()))
    }

    fn symmetry(&self) -> Symmetry {
        if self.manifolds.iter().all(|manifold| manifold.is_homogeneous()) {
            Symmetry::Homogeneous
        } else {
            Symmetry::Inhomogeneous
        }
    }

    fn least_log_jacobian(&self, distance: f64) -> f64 {
        self.each(&|factor| factor.least_log_jacobian(distance)).iter().sum()
    }

    fn log_volume(&self) -> Option<f64> {
        self.factors.iter().map(|(factor, _)| factor.log_volume()).sum()
    }

    fn uniform_point(&self, normal: &mut dyn FnMut() -> f64) -> Result<Vec<f64>> {
        self.join(&mut |factor, _| factor.uniform_point(normal))
    }

    fn harmonics(&self, points: &[&[f64]]) -> Vec<Harmonic> {
        let of_factor = |(factor, part): &Placed<SharedManifold>| {
            factor.harmonics(&points.iter().map(|point| &point[part.clone()]).collect::<Vec<_>>())
        };
        self.factors.iter().flat_map(of_factor).collect()
    }

    fn resolution(&self, x: &[f64]) -> f64 {
        self.factors.iter().map(|(factor, part)| factor.resolution(&x[part.clone()])).sum()
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Product(&self.manifolds)
    }

    fn accuracy(&self) -> f64 {
        self.each(&|factor| factor.accuracy()).into_iter().fold(0.0, f64::max)
    }

    fn rough_mean(&self, points: &mut dyn Iterator<Item = (&[f64], f64)>) -> Option<Vec<f64>> {
        let all: Vec<_> = points.collect();
        let first = all.first()?.0;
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
    /// Each factor's chart with its part of a point, and its part of the coordinates.
    parts: Vec<Placed<Placed<SharedChart>>>,
}

impl ProductChart {
    fn each(&self) -> impl Iterator<Item = (&SharedChart, Range<usize>, Range<usize>)> {
        self.parts.iter().map(|((chart, entries), axes)| (chart, entries.clone(), axes.clone()))
    }
}

impl Chart for ProductChart {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        self.parts.last().map_or(0, |(_, axes)| axes.end)
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        self.each().try_for_each(|(chart, entries, axes)| {
            chart.log_into(&point[entries], &mut coordinates[axes])
        })
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(self
            .each()
            .map(|(chart, _, axes)| chart.exp(&coordinates[axes]))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        self.each().flat_map(|(chart, entries, _)| chart.coordinates(&tangent[entries])).collect()
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        self.each().flat_map(|(chart, _, axes)| chart.tangent(&coordinates[axes])).collect()
    }

    fn log_jacobian(&self, coordinates: &[f64]) -> Result<f64> {
        self.each().map(|(chart, _, axes)| chart.log_jacobian(&coordinates[axes])).sum()
    }

    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let mut whole = Misfit { squared: 0.0, by_origin: Vec::new(), by_velocity: Vec::new() };
        for (chart, entries, axes) in self.each() {
            let part = chart.misfit(&velocity[axes], &target[entries])?;
            whole.squared += part.squared;
            whole.by_origin.extend(part.by_origin);
            whole.by_velocity.extend(part.by_velocity);
        }
        Ok(whole)
    }
}
