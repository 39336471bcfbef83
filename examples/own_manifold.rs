//! Defines a manifold outside the crate, and runs the crate's estimators on it.
//!
//! The manifold is that of positive numbers, with the distance |ln y − ln x|. So 1 is as far from 10
//! as 10 is from 100, and the Fréchet mean is the geometric mean.
//!
//! Run it with `cargo run --release --example own_manifold`.

use std::fmt;
use std::sync::Arc;

use manifold_stats::geometry::{
    Chart, Dataset, Manifold, Misfit, SharedChart, Symmetry, check_manifold,
};
use manifold_stats::inference::{ConfidenceOptions, mean_confidence};
use manifold_stats::stats::{KMeansOptions, fit_kmeans};
use manifold_stats::{Error, ErrorKind, Result};

/// The metric at x is ⟨u, v⟩ = u v / x².
#[derive(Debug)]
struct Positive;

/// The name in messages.
impl fmt::Display for Positive {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the positive numbers")
    }
}

impl Manifold for Positive {
    fn dim(&self) -> usize {
        1
    }

    fn point_len(&self) -> usize {
        1
    }

    fn chart(&self, x: &[f64]) -> Result<SharedChart> {
        Ok(Arc::new(LogRatio { origin: [x[0]] }))
    }

    fn log(&self, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![x[0] * (y[0] / x[0]).ln()])
    }

    fn transport_all(&self, x: &[f64], y: &[f64], vectors: &mut [Vec<f64>]) -> Result<()> {
        for vector in vectors {
            vector[0] *= y[0] / x[0];
        }
        Ok(())
    }

    /// No positive number is nearest to one that is not, so there is nothing to move.
    fn project(&self, values: &mut [f64]) -> Result<()> {
        if values[0] > 0.0 {
            return Ok(());
        }
        Err(Error::new(ErrorKind::OffManifold, format!("{} is not positive", values[0])))
    }

    fn snap(&self, values: &mut [f64]) -> Result<()> {
        self.project(values)
    }

    /// Every number is a tangent vector.
    fn project_tangent(&self, _x: &[f64], _v: &mut [f64]) {}

    // The methods above are required. These two state facts, which let estimators take short cuts.

    fn is_flat(&self) -> bool {
        true
    }

    fn symmetry(&self) -> Symmetry {
        Symmetry::Isotropic
    }
}

/// Normal coordinates about an origin x: the point y has the one coordinate ln(y / x).
#[derive(Debug)]
struct LogRatio {
    origin: [f64; 1],
}

impl Chart for LogRatio {
    fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn dim(&self) -> usize {
        1
    }

    fn log_into(&self, point: &[f64], coordinates: &mut [f64]) -> Result<()> {
        coordinates[0] = (point[0] / self.origin[0]).ln();
        Ok(())
    }

    fn exp(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![self.origin[0] * coordinates[0].exp()])
    }

    /// The tangent vector of unit length at x is x itself.
    fn coordinates(&self, tangent: &[f64]) -> Vec<f64> {
        vec![tangent[0] / self.origin[0]]
    }

    fn tangent(&self, coordinates: &[f64]) -> Vec<f64> {
        vec![coordinates[0] * self.origin[0]]
    }

    /// In one dimension, Exp keeps lengths.
    fn log_jacobian(&self, _coordinates: &[f64]) -> Result<f64> {
        Ok(0.0)
    }

    /// Only regression needs this. The page of `Misfit` has the formulas for curved spaces.
    fn misfit(&self, velocity: &[f64], target: &[f64]) -> Result<Misfit> {
        let excess = velocity[0] - self.log(target)?[0];
        Ok(Misfit { squared: excess * excess, by_origin: vec![excess], by_velocity: vec![excess] })
    }
}

fn main() -> Result<()> {
    let concentrations = vec![0.5, 1.0, 2.0, 1.0, 50.0, 100.0, 200.0, 100.0];
    let data = Dataset::new(Arc::new(Positive), concentrations)?;
    // Estimators trust a manifold, so check a new one first.
    check_manifold(&data)?;

    let region = mean_confidence(data.clone(), ConfidenceOptions::default())?.finish()?;
    let factor = region.semi_axes[0].exp();
    println!("mean {:.1}, to within a factor of {factor:.1}", region.mean[0]);

    let options = KMeansOptions { k: 2, seed: Some(1), ..Default::default() };
    let clusters = fit_kmeans(data, options)?.finish()?;
    println!("centers {:.1?}", clusters.centers.values());

    if let Err(error) = Dataset::new(Arc::new(Positive), vec![1.0, -3.0]) {
        println!("refused: {error}");
    }
    Ok(())
}
