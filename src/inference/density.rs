//! A kernel density estimate, with its bandwidth chosen by leave-one-out likelihood.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sampling::{Sampling, SubjectSample};
use crate::check;
use crate::diagnostics::Convergence;
use crate::distributions::{Gaussian, JacobianProfile, KernelMixture};
use crate::error::{Result, ensure};
use crate::fit::{Fit, pause};
use crate::geometry::{Dataset, Points};
use crate::notes::{Note, Warned, impl_warned};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, argmax, dot};
use crate::preparation::{Jitter, Rounding, distant_rows, distant_rows_warning};
use crate::stats::MeanSearch;

/// The likelihood is that of so many held-out rows, under the kernels of so many rows.
const MAX_HELD_OUT: usize = 400;
const MAX_CENTERS: usize = 2000;
/// The widest bandwidth that is tried, in standard deviations along one axis.
const WIDEST: f64 = 4.0;
/// The bandwidths on the first grid. Each is half of the last.
const OCTAVES: usize = 14;
/// The times that the grid's step is then halved, about the best bandwidth.
const REFINEMENTS: usize = 4;
/// A kernel whose log density at a row is this far below that of the nearest one adds nothing.
const NEGLIGIBLE: f64 = 25.0;

/// Settings of [`kernel_density`].
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct DensityOptions {
    /// The kernel's σ, as a distance, or one for each factor of a product. If absent, it is chosen
    /// by leave-one-out likelihood.
    #[schemars(extend("accepts" = "one-or-more"))]
    pub bandwidth: Option<Vec<f64>>,
    /// One non-negative weight per point. They need not sum to one.
    #[schemars(extend("accepts" = "list"))]
    pub weights: Option<Vec<f64>>,
}

/// The result of [`kernel_density`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KernelDensity {
    /// The kernel's σ. On a product, the geometric mean of `bandwidths`.
    pub bandwidth: f64,
    /// The kernel's σ on each factor of a product, in that factor's unit.
    pub bandwidths: Vec<f64>,
    /// The points that have weight.
    #[serde(skip)]
    pub centers: Dataset,
    /// Their weights, which sum to one.
    #[serde(skip)]
    pub weights: Vec<f64>,
    /// The search has a fixed number of steps, so it always converges.
    #[serde(default = "Convergence::unrecorded")]
    pub diagnostics: Convergence,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(KernelDensity);

impl KernelDensity {
    /// The distribution, which has the density and the draws.
    pub fn mixture(&self) -> Result<KernelMixture> {
        KernelMixture::new(self.centers.clone(), &self.weights, &self.bandwidths)
    }
}

/// Starts the estimate: a Riemannian Gaussian at each point.
pub fn kernel_density(data: Dataset, options: DensityOptions) -> Result<Fit<KernelDensity>> {
    let sample = SubjectSample::new(&data, &Sampling { subjects: None, weights: options.weights })?;
    let factors = data.manifold().factors().len();
    let for_each_factor =
        |given: Vec<f64>| if given.len() == 1 { given.repeat(factors) } else { given };
    let given = options.bandwidth.map(for_each_factor);
    if let Some(bandwidths) = &given {
        check::vector("bandwidth", bandwidths, factors)?;
        for &bandwidth in bandwidths {
            check::within("bandwidth", bandwidth, 1e-90..=1e90)?;
        }
    }
    Ok(Fit::at_once(async move || {
        let mut notes = Vec::new();
        let bandwidths = match given {
            Some(bandwidths) => bandwidths,
            None => {
                // One outlier would set the bandwidth for all.
                let mean = MeanSearch::new(&sample.data, sample.data.all_rows()).search().await?;
                let outliers = distant_rows(&sample.data, &mean.point).await?;
                let given_rows = outliers.iter().map(|&row| sample.given_rows[row]).collect();
                notes.extend(distant_rows_warning(given_rows).map(Note::from));
                choose_bandwidths(&sample, &outliers).await?
            }
        };
        for ((_, factor_data), &bandwidth) in sample.data.by_factor().into_iter().zip(&bandwidths) {
            let kernel =
                Gaussian::prepare(factor_data.manifold().clone(), factor_data.row(0), bandwidth)
                    .await?;
            notes.extend(kernel.notes());
        }
        let log_ratios = bandwidths.iter().map(|bandwidth| (bandwidth / bandwidths[0]).ln());
        Ok(KernelDensity {
            bandwidth: bandwidths[0] * (log_ratios.sum::<f64>() / factors as f64).exp(),
            bandwidths,
            centers: sample.data,
            weights: sample.weights,
            diagnostics: Convergence { converged: true, iterations: 1 },
            warnings: Vec::new(),
            notes: Vec::new(),
        }
        .with_warnings(data.input_warnings())
        .with_warnings(notes))
    }))
}

/// The bandwidths are one multiple of each factor's spread, so that the factors' units do not
/// matter. That multiple is chosen on a subsample without the `outliers`, whose numbers are in
/// rising order.
async fn choose_bandwidths(sample: &SubjectSample, outliers: &[usize]) -> Result<Vec<f64>> {
    let mut rows = Stream::new(0).subset(sample.data.len(), MAX_CENTERS);
    rows.retain(|row| outliers.binary_search(row).is_err());
    let weights = rows.iter().map(|&row| sample.weights[row]).collect();
    // On rounded values the likelihood would favour spikes, so the search is on jittered ones.
    let listed: Vec<u32> = rows.iter().map(|&row| row as u32).collect();
    let jitter = Jitter::new(Rounding::of(&sample.data, &listed).await, Vec::new(), 0);
    let jittered = jitter.apply(&sample.data, &listed).await;
    let held_out = HeldOut::new(&jittered, weights).await?;

    let best = held_out.best_multiple().await;

    // More rows call for less smoothing, as n^(−1/(d + 4)), but more copies of the same ones do not.
    let exponent = held_out.untied_share / (sample.data.manifold().dim() + 4) as f64;
    let multiple = best * (rows.len() as f64 / sample.data.len() as f64).powf(exponent);
    // The kernels are centered on the values as given, so the variance of the jitter is added to
    // theirs.
    let mut bandwidths = Vec::new();
    let versions = sample.data.subset(&rows).by_factor().into_iter().zip(jittered.by_factor());
    for (((_, given), (_, jittered)), factor) in versions.zip(&held_out.factors) {
        bandwidths.push((multiple * factor.spread).hypot(shift_per_axis(&given, &jittered)?));
    }
    Ok(bandwidths)
}

/// The root mean square, for one axis, of the distance from each point to its partner.
fn shift_per_axis(points: &Dataset, partners: &Dataset) -> Result<f64> {
    let manifold = points.manifold();
    let mut sum = 0.0;
    for (point, partner) in points.rows().zip(partners.rows()).filter(|(a, b)| a != b) {
        sum += manifold.distance(point, partner)?.powi(2);
    }
    Ok((sum / (points.len() * manifold.dim()) as f64).sqrt())
}

struct FactorScale {
    /// The standard deviation along one axis.
    spread: f64,
    /// How the factor's volume grows with distance, which gives a kernel's normalising constant.
    profile: JacobianProfile,
}

/// The leave-one-out likelihood of the first rows among some centers. A row's copies are left out
/// with it, since they would favour a kernel of no width.
struct HeldOut {
    factors: Vec<FactorScale>,
    /// From each held-out row to each center, in spreads. Infinite for the row and its copies.
    squared_distances: Points,
    /// The least of those for each held-out row.
    nearest: Vec<f64>,
    /// For each center.
    weights: Vec<f64>,
    /// The share of the held-out rows that have no copy.
    untied_share: f64,
}

impl HeldOut {
    async fn new(centers: &Dataset, weights: Vec<f64>) -> Result<Self> {
        let count = centers.len().min(MAX_HELD_OUT);
        let mut squared = Points::from_computed(vec![0.0; count * centers.len()], centers.len());
        let mut factors = Vec::new();
        for (_, factor_data) in centers.by_factor() {
            let manifold = factor_data.manifold();
            let mean = MeanSearch::precise(&factor_data)
                .search()
                .await
                .map_err(|error| factor_data.locate_cut_locus(error))?;
            ensure!(
                mean.has_spread(&**manifold),
                InvalidInput,
                "the points are all, or nearly all, the same on {manifold}, so no bandwidth is best; give one"
            );
            let spread = (mean.variance / manifold.dim() as f64).sqrt();
            let chart = manifold.chart(&mean.point)?;
            let profile = JacobianProfile::new(&**manifold, &*chart, WIDEST * spread).await?;
            factors.push(FactorScale { spread, profile });
            for (row, sums) in squared.rows_mut().enumerate() {
                let chart = manifold.chart(factor_data.row(row))?;
                add_scaled(sums, spread.powi(-2), &factor_data.squared_distances(&*chart).await?);
            }
        }
        // Rows are copies if their distance is far below the narrowest bandwidth that is tried.
        let copy_limit = 4f64.powi(-(OCTAVES as i32)) / 100.0;
        let mut nearest = Vec::new();
        let mut untied = 0;
        for distances in squared.rows_mut() {
            let mut left_out = 0;
            for squared in distances.iter_mut().filter(|squared| **squared < copy_limit) {
                *squared = f64::INFINITY;
                left_out += 1;
            }
            untied += usize::from(left_out <= 1);
            nearest.push(distances.iter().copied().fold(f64::INFINITY, f64::min));
        }
        Ok(Self {
            factors,
            squared_distances: squared,
            nearest,
            weights,
            untied_share: untied as f64 / count as f64,
        })
    }

    /// The multiple of the spreads that has the highest likelihood, by a grid search on a log
    /// scale.
    async fn best_multiple(&self) -> f64 {
        let multiple_at = |octave: usize| WIDEST / 2f64.powi(octave as i32);
        let mut log_likelihoods = Vec::new();
        for octave in 0..OCTAVES {
            log_likelihoods.push(self.log_likelihood(multiple_at(octave)).await);
        }
        let octave = argmax(log_likelihoods.iter().copied());
        let mut best = multiple_at(octave);
        let mut highest = log_likelihoods[octave];
        let mut ratio = 2.0_f64;
        for _ in 0..REFINEMENTS {
            ratio = ratio.sqrt();
            for trial in [best / ratio, (best * ratio).min(WIDEST)] {
                let log_likelihood = self.log_likelihood(trial).await;
                if log_likelihood > highest {
                    best = trial;
                    highest = log_likelihood;
                }
            }
        }
        best
    }

    /// `Σᵢ wᵢ ln(Σⱼ wⱼ exp(−dᵢⱼ² / 2h²) / Z(h))`, for a bandwidth h of this multiple of the
    /// spreads. Z is the kernel's normalising constant. This is the log likelihood, up to a
    /// constant.
    async fn log_likelihood(&self, multiple: f64) -> f64 {
        let rate = 0.5 / (multiple * multiple);
        let log_constant_of =
            |factor: &FactorScale| factor.profile.law(multiple * factor.spread, 256).log_constant;
        let log_constant: f64 = self.factors.iter().map(log_constant_of).sum();
        let mut total = 0.0;
        let mut kernels = Vec::new();
        for (row, &nearest) in self.nearest.iter().enumerate() {
            let kernel = |squared: &f64| {
                let log_ratio = rate * (squared - nearest);
                if log_ratio < NEGLIGIBLE { (-log_ratio).exp() } else { 0.0 }
            };
            kernels.clear();
            kernels.extend(self.squared_distances.row(row).iter().map(kernel));
            let log_density = dot(&kernels, &self.weights).ln() - rate * nearest - log_constant;
            total += self.weights[row] * log_density;
            pause().await;
        }
        total
    }
}
