//! On a compact manifold, the variance can have several minima. This looks for rivals to a mean,
//! and warns of those that it finds.
//!
//! The search is this project's own. It tries candidates far from the mean, descends from the
//! promising ones, and compares their variances with the mean's on a subsample of the rows.

use super::circular::{Center, circular_axes, recentered};
use super::mean::{Mean, MeanSearch, better_mean};
use crate::error::Result;
use crate::geometry::nearest::squared_distances;
use crate::geometry::{Chart, Dataset, FactorKind, Manifold, Points, principal_axis};
use crate::notes::{Warned, Warning};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, scaled};

/// The most rows in a subsample.
const SAMPLE_ROWS: usize = 1000;
/// The most steps of a descent from a candidate.
const MAX_ITERATIONS: usize = 50;
/// The most angles of a product along which candidates are placed.
const MAX_ANGLES: usize = 16;

/// Points whose root mean square distance from their mean is below this share of the injectivity
/// radius have one clear mean.
const CONCENTRATED: f64 = 0.2;
/// Above one part in this many of that radius, each angle's global mean is tried as a start.
const ANGLE_SEARCH_PARTS: f64 = 50.0;

/// A candidate is worth a descent if its excess variance is below this many standard errors.
const PROMISING_ERRORS: f64 = 6.0;
/// It fits about as well as the mean if its excess is below this many standard errors.
const RIVAL_ERRORS: f64 = 2.0;
/// An excess below this share of the variance is a tie.
const TIE_TOLERANCE: f64 = 1e-8;

/// A better candidate is a new start if it is this far from the mean, in injectivity radii.
const MIN_RESTART_DISTANCE: f64 = 0.01;
/// A tied candidate is a second mean if it is this far away.
const MIN_TIE_DISTANCE: f64 = 0.05;
/// A candidate that fits about as well leaves the mean poorly determined if it is this far away.
const MIN_RIVAL_DISTANCE: f64 = 0.45;

/// A unit vector is near a pole if their cosine exceeds this.
const POLAR_COSINE: f64 = 0.75;
/// Two vectors near the same pole have at least this cosine, which is 2·0.75² − 1.
const ALIGNED_COSINE: f64 = 0.125;
/// Points are bipolar if over this share of them are near the two poles together.
const MIN_POLAR_SHARE: f64 = 0.9;
/// Each pole must also hold over this share.
const MIN_SHARE_PER_POLE: f64 = 0.02;

impl MeanSearch<'_> {
    /// The best mean of all the rows that can be found, with its warnings.
    pub async fn checked_search(&self) -> Result<Mean> {
        let data = self.data;
        let manifold = data.manifold();
        let radius = manifold.injectivity_radius();
        let mut mean = self.search().await.map_err(|error| data.locate_cut_locus(error))?;
        let has_angles = !circular_axes(&**manifold).is_empty();
        if has_angles && mean.variance.sqrt() > radius / ANGLE_SEARCH_PARTS {
            let chart = manifold.chart(&mean.point)?;
            let start = recentered(data, &*chart, |row| self.weight(row), Center::Mean).await?;
            mean = better_mean(mean, self.descend(&start).await?);
        }
        let mut warning = None;
        if mean.variance.sqrt() > CONCENTRATED * radius {
            let subsample = WeightedSubsample::of(self);
            let rivals = subsample.rivals(&mean.point).await?;
            warning = rivals.warning;
            if let Some(start) = rivals.better_point {
                mean = better_mean(mean, self.descend(&start).await?);
                warning = subsample.rivals(&mean.point).await?.warning;
            }
        }
        let is_spread = mean.variance.sqrt() > CONCENTRATED / 2.0 * radius;
        mean.warn_all((!mean.converged).then_some(Warning::MeanNotConverged));
        mean.warn_all(warning);
        mean.warn_all(is_spread.then(|| bipolar_warning(data)).flatten());
        Ok(mean)
    }
}

/// A point that is compared with the mean.
struct Candidate {
    point: Vec<f64>,
    /// The variance about it, less the variance about the mean.
    excess: f64,
    /// The standard error of the excess.
    standard_error: f64,
}

/// What a search for rivals found.
struct Rivals {
    warning: Option<Warning>,
    /// The best candidate, if it has less variance than the mean.
    better_point: Option<Vec<f64>>,
}

/// A random sample of the rows of positive weight.
struct WeightedSubsample {
    data: Dataset,
    /// They sum to one.
    weights: Vec<f64>,
    /// Whether these are all the rows.
    is_whole: bool,
    max_iterations: usize,
}

impl WeightedSubsample {
    fn of(mean_search: &MeanSearch) -> Self {
        let all = mean_search.data;
        let weighted_rows: Vec<usize> =
            (0..all.len()).filter(|&row| mean_search.weight(row) > 0.0).collect();
        let picks = Stream::new(0).subset(weighted_rows.len(), SAMPLE_ROWS);
        let rows: Vec<usize> = picks.into_iter().map(|index| weighted_rows[index]).collect();
        let weights: Vec<f64> = rows.iter().map(|&row| mean_search.weight(row)).collect();
        let weights = scaled(&weights, weights.iter().sum::<f64>().recip());
        Self {
            data: all.subset(&rows),
            weights,
            is_whole: rows.len() == weighted_rows.len(),
            max_iterations: mean_search.max_iterations.min(MAX_ITERATIONS),
        }
    }

    async fn rivals(&self, mean: &[f64]) -> Result<Rivals> {
        let data = &self.data;
        let manifold = data.manifold();
        let chart = manifold.chart(mean)?;
        let from_mean = squared_distances(data, mean).await?;
        // A flat factor in large units adds to the variance, but not to what tells candidates apart.
        let variance = dot(&from_mean, &self.weights).min(manifold.injectivity_radius().powi(2));
        let tolerance = TIE_TOLERANCE * variance;
        let logs = data.logs(&*chart, data.all_rows()).await?;
        let mut rivals = Rivals { warning: None, better_point: None };
        let mut least_excess = 0.0;
        for point in starting_points(&**manifold, &*chart, &logs)? {
            let start = self.compare(point, &from_mean).await?;
            let mut end = None;
            if start.excess < PROMISING_ERRORS * start.standard_error {
                let mean_search = MeanSearch {
                    weights: Some(&self.weights),
                    max_iterations: self.max_iterations,
                    ..MeanSearch::new(data, data.all_rows())
                };
                let minimum = mean_search.descend(&start.point).await?.point;
                end = Some(self.compare(minimum, &from_mean).await?);
            }
            for Candidate { point, excess, standard_error } in [start].into_iter().chain(end) {
                let distance = manifold.share_of_radius(&chart.log(&point)?);
                if distance > MIN_TIE_DISTANCE && self.is_whole && excess.abs() < tolerance {
                    rivals.warning = Some(Warning::MeanNotUnique);
                } else if distance > MIN_RIVAL_DISTANCE && excess < RIVAL_ERRORS * standard_error {
                    rivals.warning.get_or_insert(Warning::MeanPoorlyDetermined);
                }
                if excess < least_excess - tolerance && distance > MIN_RESTART_DISTANCE {
                    least_excess = excess;
                    rivals.better_point = Some(point);
                }
            }
        }
        Ok(rivals)
    }

    /// A paired comparison with the mean, whose squared distances to the rows are `from_mean`.
    ///
    /// With `δᵢ = d(xᵢ, point)² − d(xᵢ, mean)²` and weights wᵢ, the excess is `e = Σ wᵢ·δᵢ`, and its
    /// standard error is `√Σ wᵢ²·(δᵢ − e)²`.
    async fn compare(&self, point: Vec<f64>, from_mean: &[f64]) -> Result<Candidate> {
        let mut differences = squared_distances(&self.data, &point).await?;
        add_scaled(&mut differences, -1.0, from_mean);
        let excess = dot(&differences, &self.weights);
        let squares = differences
            .iter()
            .zip(&self.weights)
            .map(|(difference, weight)| (weight * (difference - excess)).powi(2));
        Ok(Candidate { point, excess, standard_error: squares.sum::<f64>().sqrt() })
    }
}

/// Points half way and nearly all the way to the cut locus: around each angle, along the first
/// principal axis of the `logs`, and across that axis.
fn starting_points(
    manifold: &dyn Manifold,
    chart: &dyn Chart,
    logs: &Points,
) -> Result<Vec<Vec<f64>>> {
    let random: Vec<f64> = Stream::new(0).normals(chart.dim()).normalize().data.into();
    let mut weighted = vec![(&random[..], 0.0)];
    weighted.extend(logs.rows().map(|log| (log, 1.0)));
    let principal = principal_axis(&weighted).unwrap_or_else(|| random.clone());
    let mut across = random.clone();
    add_scaled(&mut across, -dot(&random, &principal), &principal);
    let unit_vector = |&(axis, _): &(usize, f64)| {
        (0..chart.dim()).map(|index| f64::from(index == axis)).collect()
    };
    let mut directions: Vec<Vec<f64>> =
        circular_axes(manifold).iter().take(MAX_ANGLES).map(unit_vector).collect();
    if directions.len() < chart.dim() {
        directions.extend([principal, across]);
    }
    let mut points = Vec::new();
    for mut direction in directions {
        // Flat factors have no rivals, and a step along them would only hide those of the others.
        let flat = manifold.factors().into_iter().filter(|factor| factor.kind == FactorKind::Flat);
        flat.for_each(|factor| direction[factor.axes].fill(0.0));
        let length_in_radii = manifold.share_of_radius(&direction);
        let has_length = length_in_radii * manifold.injectivity_radius() > 1e-6;
        if has_length {
            for radii in [0.5, -0.5, 0.99] {
                points.extend(chart.exp(&scaled(&direction, radii / length_in_radii)).ok());
            }
        }
    }
    Ok(points)
}

/// Warns if points on a sphere gather about both ends of an axis, as vectors of arbitrary sign do.
pub fn bipolar_warning(data: &Dataset) -> Option<Warning> {
    let manifold = data.manifold();
    let is_sphere =
        matches!(&manifold.factors()[..], [factor] if factor.kind == FactorKind::Direction);
    let rows: Vec<(&[f64], f64)> = Stream::new(0)
        .subset(data.len(), SAMPLE_ROWS)
        .into_iter()
        .map(|row| (data.row(row), 1.0))
        .collect();
    // The axis is slow to find, so first ask whether half of the consecutive rows are aligned.
    let aligned = rows.windows(2).filter(|pair| {
        let (first, _) = pair[0];
        let (second, _) = pair[1];
        dot(first, second).abs() > ALIGNED_COSINE
    });
    if !is_sphere || rows.len() < 4 || 2 * aligned.count() < rows.len() {
        return None;
    }
    let axis = principal_axis(&rows)?;
    let share_at_pole = |sign: f64| {
        let near = rows.iter().filter(|(x, _)| sign * dot(x, &axis) > POLAR_COSINE);
        near.count() as f64 / rows.len() as f64
    };
    let north = share_at_pole(1.0);
    let south = share_at_pole(-1.0);
    let is_bipolar = north + south > MIN_POLAR_SHARE && north.min(south) > MIN_SHARE_PER_POLE;
    is_bipolar.then_some(Warning::Bipolar)
}
