//! Classification by the nearest mean, and by logistic regression in a tangent space (Barachant et al.).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::groups::rows_by_label;
use super::logistic;
use crate::error::{Result, ensure};
use crate::fit::{Fit, Replicas, block_on};
use crate::geometry::{Dataset, Groups, Manifold, Points};
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, dot};
use crate::stats::{Convergence, Descent, Mean, nearest_centers, squared_distances};
use crate::{check, limits};

/// The prior standard deviation of a typical point's score. It sets the penalty in any units.
const SCORE_SPREAD: f64 = 4.0;
/// A mean this close, relative to the spread, gives the same classes.
const MEAN_TOLERANCE: f64 = 1e-3;

/// How a classifier decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ClassifierMethod {
    /// Logistic regression on the Logs at the mean of all the points, with each class weighing the same.
    #[default]
    TangentLogistic,
    /// The class whose Fréchet mean is nearest.
    NearestMean,
}

/// Settings of [`fit_classifier`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ClassifierOptions {
    /// How it decides.
    pub method: ClassifierMethod,
    /// The ridge penalty on the logistic weights, which is 1/C of scikit-learn. If absent, the
    /// points' variance over 16, for each factor of a product, so that their units do not matter.
    pub penalty: Option<f64>,
}

/// A fitted classifier.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Classifier {
    /// How it decides.
    pub method: ClassifierMethod,
    /// The mean of each class, or for logistic regression the one mean of all.
    pub centers: Vec<Vec<f64>>,
    /// For logistic regression, each class's weights in the chart at the center, then its intercept.
    pub weights: Vec<Vec<f64>>,
    /// The spread about the centers along one direction, which sets the nearest mean's probabilities.
    pub sigma: f64,
    /// How the search for the means and weights ended.
    pub diagnostics: Convergence,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Classifier);

/// Starts the fit. `labels` has a class for each point, counting from zero.
pub fn fit_classifier(
    data: Dataset,
    labels: Vec<u32>,
    options: ClassifierOptions,
) -> Result<Fit<Classifier>> {
    let groups = rows_by_label("labels", &labels, data.len())?;
    check::positive("penalty", options.penalty.unwrap_or(1.0))?;
    check::table("weights", groups.0.len(), 30 * data.manifold().dim())?;
    Ok(Fit::new(async move |replicas, reporter| {
        let mut model = match options.method {
            ClassifierMethod::NearestMean => by_nearest_mean(&data, &groups, replicas).await?,
            ClassifierMethod::TangentLogistic => {
                by_regression(&data, &labels, &groups, options.penalty, replicas).await?
            }
        };
        if !model.diagnostics.converged {
            model.warn(Warning::ClassifierNotConverged);
        }
        reporter.report((1, 1), (), || Ok(model.clone())).await;
        Ok(model)
    }))
}

async fn by_nearest_mean(
    data: &Dataset,
    groups: &Groups,
    replicas: &Replicas,
) -> Result<Classifier> {
    let mut means: Vec<Mean> = Vec::new();
    let mean_of = async |class: usize| {
        let descent =
            Descent { tolerance: MEAN_TOLERANCE, ..Descent::new(data, groups.get(class)) };
        descent.search().await.map_err(|error| data.blame(error))
    };
    replicas.spread(0..groups.0.len(), mean_of, |mean| means.push(mean)).await?;
    let squares: f64 =
        means.iter().zip(&groups.0).map(|(mean, rows)| mean.variance * rows.len() as f64).sum();
    let freedom = (data.len() - means.len()).max(1) * data.manifold().dim();
    Ok(Classifier {
        method: ClassifierMethod::NearestMean,
        sigma: (squares / freedom as f64).sqrt().max(1e-99),
        diagnostics: Convergence {
            converged: means.iter().all(|mean| mean.converged),
            iterations: means.iter().map(|mean| mean.iterations).sum(),
        },
        centers: means.into_iter().map(|mean| mean.point).collect(),
        weights: Vec::new(),
        warnings: Vec::new(),
        notes: Vec::new(),
    })
}

async fn by_regression(
    data: &Dataset,
    labels: &[u32],
    groups: &Groups,
    penalty: Option<f64>,
    replicas: &Replicas,
) -> Result<Classifier> {
    let manifold = data.manifold();
    // Each class weighs the same, so that a rare one is not left at the cut locus of a common one.
    let shares: Vec<f64> = (labels.iter())
        .map(|&label| ((groups.0.len() * groups.0[label as usize].len()) as f64).recip())
        .collect();
    let descent = Descent {
        weights: Some(&shares),
        tolerance: MEAN_TOLERANCE,
        ..Descent::new(data, data.all_rows())
    };
    let mean = descent.search().await.map_err(|error| data.blame(error))?;
    ensure!(
        mean.has_spread(&**manifold),
        InvalidInput,
        "the points are all the same, so nothing tells their classes apart"
    );
    let logs = data.logs(&*manifold.chart(&mean.point)?, data.all_rows()).await?;
    let ridges =
        penalty.map_or_else(|| unitless_ridges(&**manifold, &logs), |own| vec![own; logs.width()]);
    let (weights, diagnostics) = logistic::fit(&logs, labels, groups.0.len(), &ridges).await;
    let mut warnings = Vec::new();
    // A class that straddles the cut locus is torn apart in the tangent space.
    if logs.rows().any(|log| manifold.share_of_radius(log) > 0.8) {
        let centers = by_nearest_mean(data, groups, replicas).await?.centers.concat();
        let rival = nearest_centers(&Dataset::new(manifold.clone(), centers)?, data)?;
        let own = logs.rows().map(|log| argmax(weights.iter().map(|line| score(line, log))) as u32);
        let gain = |((own, rival), &label)| f64::from(rival == label) - f64::from(own == label);
        let gains: Vec<f64> = own.zip(rival).zip(labels).map(gain).collect();
        if dot(&gains, &shares) > 0.02 && gains.iter().sum::<f64>() > 1.0 {
            warnings.push(Warning::ClassesReachRound);
        }
    }
    let sigma = (mean.variance / manifold.dim() as f64).sqrt().max(1e-99);
    Ok(Classifier {
        method: ClassifierMethod::TangentLogistic,
        centers: vec![mean.point],
        weights,
        sigma,
        diagnostics,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
    .with_warnings(warnings))
}

/// Each factor of a product has its own, since their units are unrelated.
fn unitless_ridges(manifold: &dyn Manifold, logs: &Points) -> Vec<f64> {
    let (mut ridges, factors) = (logs.column_moments().1, manifold.factors());
    let least = 1e-20 * dot(&ridges, &ridges);
    for factor in &factors {
        let own = &mut ridges[factor.axes.clone()];
        own.fill(dot(own, own).max(least) * factors.len() as f64 / SCORE_SPREAD.powi(2));
    }
    ridges
}

fn score(line: &[f64], log: &[f64]) -> f64 {
    dot(line, log) + line[log.len()]
}

impl Classifier {
    /// For each point, a row with the probability of each class.
    pub fn probabilities(&self, data: &Dataset) -> Result<Points> {
        let centers = Dataset::new(data.manifold().clone(), self.centers.concat())?;
        let (classes, dim) = (centers.len().max(self.weights.len()), data.manifold().dim());
        check::table("probabilities", data.len(), classes)?;
        check::within("sigma", self.sigma, 1e-100..=limits::MAGNITUDE)?;
        let mut scores = vec![0.0; data.len() * classes];
        if self.method == ClassifierMethod::NearestMean {
            for (class, center) in centers.rows().enumerate() {
                let squared = block_on(squared_distances(data, center))?;
                let column = scores[class..].iter_mut().step_by(classes).zip(squared);
                column.for_each(|(score, squared)| *score = -squared);
            }
            for row in scores.chunks_exact_mut(classes) {
                let best = row[argmax(row.iter().copied())];
                row.iter_mut()
                    .for_each(|score| *score = (*score - best) / (2.0 * self.sigma.powi(2)));
            }
        } else {
            ensure!(self.weights.len() >= 2, InvalidInput, "the classifier has no weights");
            self.weights.iter().try_for_each(|line| check::vector("weights", line, dim + 1))?;
            let logs =
                block_on(data.logs(&*data.manifold().chart(centers.row(0))?, data.all_rows()))?;
            for (row, log) in scores.chunks_exact_mut(classes).zip(logs.rows()) {
                row.iter_mut().zip(&self.weights).for_each(|(own, line)| *own = score(line, log));
            }
        }
        for row in scores.chunks_exact_mut(classes) {
            let total = log_sum_exp(row);
            row.iter_mut().for_each(|score| *score = (*score - total).exp());
        }
        Ok(Points::from_computed(scores, classes))
    }

    /// The most probable class of each point.
    pub fn predict(&self, data: &Dataset) -> Result<Vec<u32>> {
        Ok(self.probabilities(data)?.rows().map(|row| argmax(row.iter().copied()) as u32).collect())
    }
}
