//! Classification by the nearest mean, and by logistic regression in a tangent space (Barachant et al.).

mod calibration;
mod features;
mod folds;
mod logistic;
mod nearest_mean;
mod tangent;
#[cfg(test)]
mod tests;
mod validation;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::groups::{rows_by_label, rows_by_subject};
use crate::diagnostics::Convergence;
use crate::error::{Result, ensure};
use crate::fit::{Fit, Replicas, block_on};
use crate::geometry::{Dataset, Groups, Points};
use crate::notes::{InferenceWarning, Note, Warned, impl_warned};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{add_scaled, argmax};
use crate::{check, limits};
pub use validation::{Validation, ValidationOptions, cross_validate};

/// A mean this close, relative to the spread, gives the same classes.
const MEAN_TOLERANCE: f64 = 1e-3;

/// How a classifier decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ClassifierMethod {
    /// Logistic regression on the Logs at the mean of all the points, made periodic on a compact manifold.
    #[default]
    TangentLogistic,
    /// The class whose Fréchet mean is nearest. Each factor of a product is measured in its own spread.
    NearestMean,
}

/// How common each class is taken to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Priors {
    /// All classes weigh the same, which gives the best balanced accuracy.
    #[default]
    Equal,
    /// As common as among the fitted rows, which gives the best accuracy on more such rows.
    Observed,
}

/// Settings of [`fit_classifier`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ClassifierOptions {
    /// How it decides.
    pub method: ClassifierMethod,
    /// The ridge penalty on the logistic weights: 1/C of scikit-learn, or 2/C for two classes. If
    /// absent, it is the points' variance over 16, for each factor of a product, so that their units
    /// do not matter. Only then are the probabilities calibrated, on held-out rows.
    pub penalty: Option<f64>,
    /// How common each class is taken to be, in the decisions and in the probabilities.
    pub priors: Priors,
}

/// A fitted classifier.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Classifier {
    /// How it decides.
    pub method: ClassifierMethod,
    /// The mean of each class, or for logistic regression the one mean of all.
    pub centers: Vec<Vec<f64>>,
    /// For logistic regression, each class's weights on the features at the center, then its intercept.
    pub weights: Vec<Vec<f64>>,
    /// The nearest mean's probabilities fall with the distance d as exp(−d²/2σ²).
    pub sigma: f64,
    /// Whether the features of a compact factor are periodic. If not, they are the plain Logs.
    #[serde(default)]
    pub is_periodic: bool,
    /// For the nearest mean on a product, the unit of each factor's distances.
    #[serde(default)]
    pub factor_units: Vec<f64>,
    /// For the nearest mean with observed priors, what is added to each class's score.
    #[serde(default)]
    pub log_priors: Vec<f64>,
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
    fit_classifier_with(data, labels, None, options)
}

/// [`fit_classifier`] for rows that have subjects. Logistic regression is then calibrated on
/// held-out subjects, so that its probabilities hold for a new one.
pub fn fit_classifier_with(
    data: Dataset,
    labels: Vec<u32>,
    subjects: Option<&[u32]>,
    options: ClassifierOptions,
) -> Result<Fit<Classifier>> {
    let training = Training::new(data, labels, subjects, options)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let mut model = training.fit(replicas).await?.with_warnings(training.data.input_warnings());
        model.warn_all(
            (!model.diagnostics.converged).then_some(InferenceWarning::ClassifierNotConverged),
        );
        reporter.report((1, 1), (), || Ok(model.clone())).await;
        Ok(model)
    }))
}

/// Labelled rows, checked.
struct Training {
    data: Dataset,
    labels: Vec<u32>,
    classes: Groups,
    subjects: Groups,
    options: ClassifierOptions,
}

impl Training {
    fn new(
        data: Dataset,
        labels: Vec<u32>,
        subjects: Option<&[u32]>,
        options: ClassifierOptions,
    ) -> Result<Self> {
        let classes = rows_by_label("labels", &labels, data.len())?;
        check::positive("penalty", options.penalty.unwrap_or(1.0))?;
        check::table("weights", classes.count(), 30 * data.manifold().dim())?;
        check::table("scores", data.len(), classes.count())?;
        let subjects = rows_by_subject(subjects, data.len())?;
        Ok(Self { data, labels, classes, subjects, options })
    }

    async fn fit(&self, replicas: &Replicas) -> Result<Classifier> {
        match self.options.method {
            ClassifierMethod::NearestMean => nearest_mean::fit(self, replicas).await,
            ClassifierMethod::TangentLogistic => tangent::fit(self, replicas).await,
        }
    }

    /// The weight of each row under these priors. The weights average 1.
    fn row_weights(&self, priors: Priors) -> Vec<f64> {
        self.weights_among(priors, &|_| true)
    }

    /// The weights that some of the rows would have on their own, and zero for the others.
    fn weights_among(&self, priors: Priors, is_used: &dyn Fn(usize) -> bool) -> Vec<f64> {
        let used =
            |rows: &Vec<u32>| rows.iter().filter(|&&row| is_used(row as usize)).count() as f64;
        let sizes: Vec<f64> = self.classes.0.iter().map(used).collect();
        let mean_size = sizes.iter().sum::<f64>() / sizes.len() as f64;
        let weight = |(row, &label): (usize, &u32)| match (is_used(row), priors) {
            (false, _) => 0.0,
            (true, Priors::Equal) => mean_size / sizes[label as usize],
            (true, Priors::Observed) => 1.0,
        };
        self.labels.iter().enumerate().map(weight).collect()
    }

    /// The log of the ratio of each class's size to the first one's.
    fn log_size_ratios(&self) -> Vec<f64> {
        let first = self.classes.0[0].len() as f64;
        self.classes.0.iter().map(|rows| (rows.len() as f64 / first).ln()).collect()
    }
}

impl Classifier {
    /// For each point, a row with the probability of each class.
    pub fn probabilities(&self, data: &Dataset) -> Result<Points> {
        let logs = block_on(self.log_probabilities(data))?;
        Ok(Points::from_computed(logs.values().iter().map(|log| log.exp()).collect(), logs.width()))
    }

    async fn log_probabilities(&self, data: &Dataset) -> Result<Points> {
        let centers = Dataset::new(data.manifold().clone(), self.centers.concat())?;
        check::table("probabilities", data.len(), centers.len().max(self.weights.len()))?;
        let mut scores = match self.method {
            ClassifierMethod::NearestMean => self.scores_by_distance(&centers, data).await?,
            ClassifierMethod::TangentLogistic => {
                self.scores_by_regression(centers.row(0), data).await?
            }
        };
        for row in scores.rows_mut() {
            let total = log_sum_exp(row);
            row.iter_mut().for_each(|score| *score -= total);
        }
        Ok(scores)
    }

    /// `−d² / 2σ²` for the distance d to each class's mean, plus its log prior, up to a constant
    /// for each row.
    async fn scores_by_distance(&self, centers: &Dataset, data: &Dataset) -> Result<Points> {
        check::within("sigma", self.sigma, 1e-100..=limits::MAGNITUDE)?;
        self.factor_units.iter().try_for_each(|&unit| check::positive("a factor's unit", unit))?;
        check::finite(&self.log_priors)?;
        let centers: Vec<Vec<f64>> = centers.rows().map(<[f64]>::to_vec).collect();
        let squared = nearest_mean::squared_distances(data, &centers).await?;
        let mut scores = nearest_mean::scores(&squared, &self.factor_units);
        for row in scores.rows_mut() {
            let best = row[argmax(row.iter().copied())];
            row.iter_mut().for_each(|score| *score = (*score - best) / (2.0 * self.sigma.powi(2)));
            add_scaled(row, 1.0, &self.log_priors);
        }
        Ok(scores)
    }

    async fn scores_by_regression(&self, center: &[f64], data: &Dataset) -> Result<Points> {
        ensure!(self.weights.len() >= 2, InvalidInput, "the classifier has no weights");
        let manifold = data.manifold();
        let mut features = data.logs(&*manifold.chart(center)?, data.all_rows()).await?;
        if self.is_periodic {
            (features, _) = features::features(&**manifold, &features);
        }
        let width = features.width() + 1;
        self.weights.iter().try_for_each(|weights| check::vector("weights", weights, width))?;
        let scores = features.rows().flat_map(|row| logistic::scores(&self.weights, row));
        Ok(Points::from_computed(scores.collect(), self.weights.len()))
    }

    /// The most probable class of each point.
    pub fn predict(&self, data: &Dataset) -> Result<Vec<u32>> {
        Ok(self.probabilities(data)?.rows().map(|row| argmax(row.iter().copied()) as u32).collect())
    }
}
