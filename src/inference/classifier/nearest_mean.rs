//! The classifier that picks the class whose Fréchet mean is nearest.
//!
//! Its probabilities are `∝ exp(−d² / 2σ²)`, where σ is calibrated on leave-one-out distances.

use super::calibration::calibrate;
use super::{Classifier, ClassifierMethod, MEAN_TOLERANCE, Priors, Training};
use crate::diagnostics::Convergence;
use crate::error::Result;
use crate::fit::Replicas;
use crate::geometry::{Dataset, Factor, Points};
use crate::numerics::vector::add_scaled;
use crate::stats::{Mean, MeanSearch};

pub async fn fit(training: &Training, replicas: &Replicas) -> Result<Classifier> {
    let Training { data, classes, labels, .. } = training;
    let mean_of = async |class: usize| {
        let mean_search =
            MeanSearch { tolerance: MEAN_TOLERANCE, ..MeanSearch::new(data, classes.get(class)) };
        mean_search.search().await.map_err(|error| data.locate_cut_locus(error))
    };
    let means: Vec<Mean> = replicas.collect(classes.count(), mean_of).await?;
    let diagnostics = Convergence {
        converged: means.iter().all(|mean| mean.converged),
        iterations: means.iter().map(|mean| mean.iterations).sum(),
    };
    let centers: Vec<Vec<f64>> = means.into_iter().map(|mean| mean.point).collect();
    let squared = squared_distances(data, &centers).await?;
    let factor_units =
        if squared.len() > 1 { factor_units(training, &centers, &squared) } else { Vec::new() };

    // In flat space, a mean without one of its n rows is n / (n − 1) times as far from it.
    let mut scores = scores(&squared, &factor_units);
    let mut weights = training.row_weights(Priors::Equal);
    for (row, &label) in labels.iter().enumerate() {
        let count = classes.0[label as usize].len() as f64;
        if count > 1.0 {
            scores.row_mut(row)[label as usize] *= (count / (count - 1.0)).powi(2);
        } else {
            weights[row] = 0.0;
        }
    }
    let gain = calibrate(&scores, labels, &weights, &vec![0.0; centers.len()]).gain;
    let is_observed = training.options.priors == Priors::Observed;
    Ok(Classifier {
        method: ClassifierMethod::NearestMean,
        centers,
        weights: Vec::new(),
        sigma: (0.5 / gain).sqrt().clamp(1e-99, 1e99),
        is_periodic: false,
        factor_units,
        log_priors: if is_observed { training.log_size_ratios() } else { Vec::new() },
        diagnostics,
        warnings: Vec::new(),
        notes: Vec::new(),
    })
}

/// For each factor, a row for each point with its squared distance from each center.
pub async fn squared_distances(data: &Dataset, centers: &[Vec<f64>]) -> Result<Vec<Points>> {
    let mut tables = Vec::new();
    for (factor, factor_data) in data.by_factor() {
        let mut table = Points::from_computed(vec![0.0; data.len() * centers.len()], centers.len());
        for (class, center) in centers.iter().enumerate() {
            let chart = factor_data.manifold().chart(&center[factor.entries.clone()])?;
            let squared = factor_data.squared_distances(&*chart).await?;
            table.rows_mut().zip(squared).for_each(|(row, squared)| row[class] = squared);
        }
        tables.push(table);
    }
    Ok(tables)
}

/// The negated squared distances, with each factor in its unit if there are units.
pub fn scores(squared: &[Points], factor_units: &[f64]) -> Points {
    let mut sums = vec![0.0; squared[0].values().len()];
    for (index, table) in squared.iter().enumerate() {
        let unit = factor_units.get(index).unwrap_or(&1.0);
        add_scaled(&mut sums, -unit.powi(-2), table.values());
    }
    Points::from_computed(sums, squared[0].width())
}

/// Each factor's spread within the classes, along one axis.
fn factor_units(training: &Training, centers: &[Vec<f64>], squared: &[Points]) -> Vec<f64> {
    let factors = training.data.by_factor().into_iter().zip(squared);
    let unit = |((factor, factor_data), table): ((Factor, Dataset), &Points)| {
        let rows = table.rows().zip(&training.labels);
        let within: f64 = rows.map(|(row, &label)| row[label as usize]).sum();
        // A factor may be constant within each class, or altogether.
        let least = 1e-6 * table.values().iter().sum::<f64>() / centers.len() as f64;
        let noise = 1e3 * factor_data.manifold().resolution(&centers[0][factor.entries]);
        let variance = within.max(least) / (table.len() * factor.axes.len()) as f64;
        variance.sqrt().max(noise).max(1e-99)
    };
    factors.map(unit).collect()
}
