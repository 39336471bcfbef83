//! On a compact manifold a mean can have rivals. This looks for them, and says what it finds.

use super::circular::{Center, circular_axes, recentered};
use super::mean::{Descent, Mean};
use crate::error::Result;
use crate::geometry::nearest::squared_distances;
use crate::geometry::{Chart, Dataset, FactorKind, Manifold, Points, principal_axis};
use crate::notes::{Warned, Warning};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, scaled};

const SAMPLE_ROWS: usize = 1000;
/// Points nearer than this share of the injectivity radius, in the root mean square, have one clear mean.
const CLOSE: f64 = 0.2;
/// In standard errors of the difference in variance: a place that is worth a descent, and a rival.
const PROMISING: f64 = 6.0;
const RIVAL: f64 = 2.0;

impl Descent<'_> {
    /// The best mean of all the rows that can be found, with its warnings.
    pub async fn checked_search(&self) -> Result<Mean> {
        let (data, manifold) = (self.data, self.data.manifold());
        let mut mean = self.search().await.map_err(|error| data.blame(error))?;
        if !circular_axes(&**manifold).is_empty()
            && mean.variance.sqrt() > manifold.injectivity_radius() / 50.0
        {
            let chart = manifold.chart(&mean.point)?;
            let start = recentered(data, &*chart, |row| self.weight(row), Center::Mean).await?;
            mean = better(mean, self.descend(&start).await?);
        }
        let mut doubt = None;
        if mean.variance.sqrt() > CLOSE * manifold.injectivity_radius() {
            let sample = WeightedSubsample::of(self);
            let rival;
            (doubt, rival) = sample.rivals(&mean.point).await?;
            if let Some(start) = rival {
                mean = better(mean, self.descend(&start).await?);
                doubt = sample.rivals(&mean.point).await?.0;
            }
        }
        let is_spread = mean.variance.sqrt() > CLOSE / 2.0 * manifold.injectivity_radius();
        mean.warn_all((!mean.converged).then_some(Warning::MeanNotConverged));
        mean.warn_all(doubt);
        mean.warn_all(is_spread.then(|| bipolar_warning(data)).flatten());
        Ok(mean)
    }
}

fn better(first: Mean, second: Mean) -> Mean {
    let iterations = first.iterations + second.iterations;
    Mean {
        iterations,
        ..if second.variance < first.variance * (1.0 - 1e-9) { second } else { first }
    }
}

struct WeightedSubsample {
    data: Dataset,
    /// They sum to one.
    weights: Vec<f64>,
    /// Whether these are all the rows.
    is_whole: bool,
    max_iterations: usize,
}

impl WeightedSubsample {
    fn of(descent: &Descent) -> Self {
        let all = descent.data;
        let held: Vec<usize> = (0..all.len()).filter(|&row| descent.weight(row) > 0.0).collect();
        let picks = Stream::new(0).subset(held.len(), SAMPLE_ROWS);
        let rows: Vec<usize> = picks.into_iter().map(|index| held[index]).collect();
        let weights: Vec<f64> = rows.iter().map(|&row| descent.weight(row)).collect();
        let weights = scaled(&weights, weights.iter().sum::<f64>().recip());
        Self {
            data: all.subset(&rows),
            weights,
            is_whole: rows.len() == held.len(),
            max_iterations: descent.max_iterations.min(50),
        }
    }

    /// The warning that is due, and a place that fits better than the mean, if there is one.
    async fn rivals(&self, mean: &[f64]) -> Result<(Option<Warning>, Option<Vec<f64>>)> {
        let (data, manifold) = (&self.data, self.data.manifold());
        let (chart, own) = (manifold.chart(mean)?, squared_distances(data, mean).await?);
        // A flat factor in large units adds to the variance, but not to what tells places apart.
        let variance = dot(&own, &self.weights).min(manifold.injectivity_radius().powi(2));
        let (mut doubt, mut best) = (None, (0.0, None));
        for probe in probes(&**manifold, &*chart, &data.logs(&*chart, data.all_rows()).await?)? {
            let mut places = vec![(self.excess(&own, &probe).await?, probe)];
            if places[0].0.0 < PROMISING * places[0].0.1 {
                let descent = Descent {
                    weights: Some(&self.weights),
                    max_iterations: self.max_iterations,
                    ..Descent::new(data, data.all_rows())
                };
                let end = descent.descend(&places[0].1).await?.point;
                places.push((self.excess(&own, &end).await?, end));
            }
            for ((excess, error), place) in places {
                let share = manifold.share_of_radius(&chart.log(&place)?);
                if share > 0.05 && self.is_whole && excess.abs() < 1e-8 * variance {
                    doubt = Some(Warning::MeanNotUnique);
                } else if share > 0.45 && excess < RIVAL * error {
                    doubt = doubt.or(Some(Warning::MeanPoorlyDetermined));
                }
                if excess < best.0 - 1e-8 * variance && share > 0.01 {
                    best = (excess, Some(place));
                }
            }
        }
        Ok((doubt, best.1))
    }

    /// How much more variance there is about a place than about the mean, and the standard error of that.
    async fn excess(&self, own: &[f64], place: &[f64]) -> Result<(f64, f64)> {
        let mut changes = squared_distances(&self.data, place).await?;
        add_scaled(&mut changes, -1.0, own);
        let excess = dot(&changes, &self.weights);
        let squares = changes
            .iter()
            .zip(&self.weights)
            .map(|(change, weight)| (weight * (change - excess)).powi(2));
        Ok((excess, squares.sum::<f64>().sqrt()))
    }
}

/// Places half way and all the way to the cut locus: along the widest axis, across it, and round each angle.
fn probes(manifold: &dyn Manifold, chart: &dyn Chart, logs: &Points) -> Result<Vec<Vec<f64>>> {
    let random: Vec<f64> = Stream::new(0).normals(chart.dim()).normalize().data.into();
    let mut weighted = vec![(&random[..], 0.0)];
    weighted.extend(logs.rows().map(|log| (log, 1.0)));
    let widest = principal_axis(&weighted).unwrap_or_else(|| random.clone());
    let mut across = random.clone();
    add_scaled(&mut across, -dot(&random, &widest), &widest);
    let unit =
        |&(axis, _): &(usize, f64)| (0..chart.dim()).map(|own| f64::from(own == axis)).collect();
    let mut directions: Vec<Vec<f64>> = circular_axes(manifold).iter().take(16).map(unit).collect();
    if directions.len() < chart.dim() {
        directions.extend([widest, across]);
    }
    let mut places = Vec::new();
    for mut direction in directions {
        // Flat factors have no rivals, and a step along them would only hide those of the others.
        let flat = manifold.factors().into_iter().filter(|own| own.kind == FactorKind::Flat);
        flat.for_each(|factor| direction[factor.axes].fill(0.0));
        let share = manifold.share_of_radius(&direction);
        for reach in
            [0.5, -0.5, 0.99].into_iter().filter(|_| share * manifold.injectivity_radius() > 1e-6)
        {
            places.extend(chart.exp(&scaled(&direction, reach / share)).ok());
        }
    }
    Ok(places)
}

/// Says so if points on a sphere gather about both ends of an axis, as unsigned vectors do.
pub fn bipolar_warning(data: &Dataset) -> Option<Warning> {
    let manifold = data.manifold();
    let is_sphere =
        matches!(&manifold.factors()[..], [factor] if factor.kind == FactorKind::Direction);
    let rows: Vec<(&[f64], f64)> = Stream::new(0)
        .subset(data.len(), SAMPLE_ROWS)
        .into_iter()
        .map(|row| (data.row(row), 1.0))
        .collect();
    // Two rows that are both near the axis have at least this product, and the axis is slow to find.
    let aligned = rows.windows(2).filter(|pair| dot(pair[0].0, pair[1].0).abs() > 0.125);
    if !is_sphere || rows.len() < 4 || 2 * aligned.count() < rows.len() {
        return None;
    }
    let axis = principal_axis(&rows)?;
    let share = |sign: f64| {
        rows.iter().filter(|(x, _)| sign * dot(x, &axis) > 0.75).count() as f64 / rows.len() as f64
    };
    let (near, far) = (share(1.0), share(-1.0));
    (near + far > 0.9 && near.min(far) > 0.02).then_some(Warning::Bipolar)
}
