//! From a saved record to its model.

use std::sync::Arc;

use serde_json::json;

use super::Model;
use super::arrays::SavedRows;
use super::consistency::required;
use super::fields::Fields;
use crate::check;
use crate::distributions::{Gaussian, TangentMixture, VonMisesFisher};
use crate::error::{Result, ensure, error};
use crate::features::Nmf;
use crate::geometry::{Dataset, Euclidean, Points, SharedManifold};
use crate::inference::KernelDensity;
use crate::models::Criteria;
use crate::models::dp_mglm::DpMglm;
use crate::models::dp_tgmm::DpTgmm;
use crate::models::embedding::{self, DirectionComponent, EmbeddingClusters, KeptRows};
use crate::models::gmm::Gmm;
use crate::models::land::Land;
use crate::models::map::NeighborMap;
use crate::models::mglm::Mglm;
use crate::models::smoother::{Smoother, Window};
use crate::notes::{Note, NoteCode, messages};
use crate::numerics::matrix::Matrix;
use crate::records::{
    Candidate, CellsRecord, Component, LandPart, Level, LevelDetails, MetricSpec, Predictive,
    Table, kept_rows,
};
use crate::stats::{Convergence, GaussianFit, KMeans, Mean, Pga, Space};

pub fn model(kind: &str, mut record: Fields, manifold: Option<&SharedManifold>) -> Result<Model> {
    fill_in_notes(&mut record)?;
    let on = || required(manifold, kind);
    Ok(match kind {
        "bingham" => Model::Bingham(record.rest()?),
        "classifier" => Model::Classifier(record.rest()?),
        "dpMglm" => dp_mglm(record)?.into(),
        "dpTgmm" => dp_tgmm(record, on()?)?.into(),
        "embeddingClusters" => embedding_clusters(record)?.into(),
        "fittedGaussian" => fitted_gaussian(record, on()?)?.into(),
        "fittedVonMisesFisher" => Model::FittedVonMisesFisher(record.rest()?),
        "gaussian" => gaussian(record, on()?)?.into(),
        "gmm" => gmm(record)?.into(),
        "kMeans" => k_means(record, on()?)?.into(),
        "kent" => Model::Kent(record.rest()?),
        "kernelDensity" => kernel_density(record, on()?)?.into(),
        "land" => land(record)?.into(),
        "map" => map(record, manifold)?.into(),
        "mglm" => mglm(record)?.into(),
        "nmf" => nmf(record)?.into(),
        "pga" => pga(record, on()?)?.into(),
        "smoother" => smoother(record, on()?)?.into(),
        "tangentMixture" => mixture(&mut record, on()?)?.into(),
        "vonMisesFisher" => {
            VonMisesFisher::new(&record.take::<Vec<f64>>("mean")?, record.take("kappa")?)?.into()
        }
        _ => return Err(error!(UnsupportedFormat, "the kind of model, {kind:?}, is unknown")),
    })
}

/// Gives each warning its stored note, or a generic one if it was saved without.
fn fill_in_notes(record: &mut Fields) -> Result<()> {
    let warnings: Vec<String> = record.take_or_default("warnings")?;
    let stored: Vec<Note> = record.take_or_default("notes")?;
    let note_of = |(index, message): (usize, String)| match stored.get(index) {
        Some(note) if note.message == message => note.clone(),
        _ => Note { code: NoteCode::Other, message, rows: None, option: None },
    };
    let notes: Vec<Note> = warnings.into_iter().enumerate().map(note_of).collect();
    record.insert("warnings", json!(messages(&notes)));
    record.insert("notes", json!(notes));
    Ok(())
}

fn table(record: &mut Fields, name: &str) -> Result<Points> {
    record.take::<Table>(name)?.points().map_err(|error| error.at(name))
}

fn rows(record: &mut Fields, name: &str, width: usize) -> Result<Points> {
    Points::new(record.take(name)?, width).map_err(|error| error.at(name))
}

fn mixture(record: &mut Fields, manifold: &SharedManifold) -> Result<TangentMixture> {
    Component::mixture_of(&record.take::<Vec<Component>>("components")?, manifold)
}

fn criteria(record: &mut Fields) -> Result<Criteria> {
    Ok(Criteria {
        log_likelihood: record.take("logLikelihood")?,
        aic: record.take("aic")?,
        bic: record.take("bic")?,
    })
}

fn selection(record: &mut Fields) -> Result<Vec<(usize, Criteria)>> {
    let candidates: Vec<Candidate> = record.take_or_default("selection")?;
    Ok(candidates.into_iter().map(|Candidate { k, criteria }| (k, criteria)).collect())
}

fn dp_tgmm(mut record: Fields, manifold: &SharedManifold) -> Result<DpTgmm> {
    let predictive: Option<Predictive> = record.take_or_default("predictive")?;
    Ok(DpTgmm {
        mixture: mixture(&mut record, manifold)?,
        labels: record.take("labels")?,
        predictive: predictive.map(|predictive| predictive.mixture(manifold)).transpose()?,
        tree: record.take_or_default("tree")?,
        mean_errors: record.take_or_default("meanErrors")?,
        cluster_count_posterior: record.take("clusterCountPosterior")?,
        traces: record.take("traces")?,
        diagnostics: record.take("diagnostics")?,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn gmm(mut record: Fields) -> Result<Gmm> {
    let components: Vec<Component> = record.take("components")?;
    let first =
        components.first().ok_or_else(|| error!(InvalidInput, "there are no components"))?;
    let manifold: SharedManifold = Arc::new(Euclidean::new(first.mean.0.len())?);
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    Ok(Gmm {
        mixture: Component::mixture_of(&components, &manifold)?,
        labels: record.take("labels")?,
        tree: record.take_or_default("tree")?,
        criteria: criteria(&mut record)?,
        selection: selection(&mut record)?,
        converged,
        iterations,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn land(mut record: Fields) -> Result<Land> {
    let metric = record.take::<MetricSpec>("metric")?.build()?;
    let mixture =
        LandPart::mixture_of(record.take("components")?, metric, record.take("normalization")?)?;
    Ok(Land {
        mixture: mixture.with_background(record.take_or_default("background")?)?,
        labels: record.take("labels")?,
        criteria: criteria(&mut record)?,
        selection: selection(&mut record)?,
        diagnostics: record.take("diagnostics")?,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn k_means(mut record: Fields, manifold: &SharedManifold) -> Result<KMeans> {
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    Ok(KMeans {
        centers: rows(&mut record, "centers", manifold.point_len())?,
        labels: record.take("labels")?,
        inertia: record.take("inertia")?,
        converged,
        iterations,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn nmf(mut record: Fields) -> Result<Nmf> {
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    Ok(Nmf {
        factors: table(&mut record, "factors")?,
        coefficients: table(&mut record, "coefficients")?,
        relative_error: record.take("relativeError")?,
        converged,
        iterations,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn gaussian(mut record: Fields, manifold: &SharedManifold) -> Result<Gaussian> {
    Gaussian::new(manifold.clone(), &record.take::<Vec<f64>>("mean")?, record.take("sigma")?)
}

fn fitted_gaussian(mut record: Fields, manifold: &SharedManifold) -> Result<GaussianFit> {
    let point: Vec<f64> = record.take("mean")?;
    let sigma = record.take("sigma")?;
    let law = Gaussian::new(manifold.clone(), &point, sigma)?;
    // The npm package saves no variance. The fit chose σ to make the law's equal to it.
    let variance: Option<f64> = record.take_or_default("variance")?;
    let variance = variance.unwrap_or_else(|| law.mean_squared_distance());
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    Ok(GaussianFit {
        mean: Mean {
            point,
            variance,
            converged,
            iterations,
            warnings: Vec::new(),
            notes: Vec::new(),
        },
        sigma,
        goodness_of_fit: record.take("goodnessOfFit")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn pga(mut record: Fields, manifold: &SharedManifold) -> Result<Pga> {
    let variances: Vec<f64> = record.take("variances")?;
    let explained_variance_ratio: Vec<f64> = record.take("explainedVarianceRatio")?;
    // The npm package saves no variance. The total that the ratios imply is n / (n − 1) times it.
    let total_variance = match (variances.first(), explained_variance_ratio.first()) {
        (Some(variance), Some(&ratio)) if ratio > 0.0 => variance / ratio,
        _ => 0.0,
    };
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    let mean = Mean {
        point: record.take("mean")?,
        variance: record.take_or_default::<Option<f64>>("variance")?.unwrap_or(total_variance),
        converged,
        iterations,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    };
    let directions = rows(&mut record, "directions", manifold.point_len())?;
    let covariance = match record.take_or_default::<Option<Vec<f64>>>("covariance")? {
        Some(values) => {
            let dim = manifold.dim();
            check::vector("covariance", &values, dim.saturating_mul(dim))?;
            Some(Matrix::from_vec(dim, dim, values))
        }
        None => None,
    };
    let directions = directions.rows().map(<[f64]>::to_vec).collect();
    Ok(Pga { mean, directions, variances, explained_variance_ratio, covariance })
}

fn kernel_density(mut record: Fields, manifold: &SharedManifold) -> Result<KernelDensity> {
    let diagnostics: Option<Convergence> = record.take_or_default("diagnostics")?;
    Ok(KernelDensity {
        bandwidth: record.take("bandwidth")?,
        bandwidths: record.take("bandwidths")?,
        centers: Dataset::new(manifold.clone(), record.take("centers")?)?,
        weights: record.take("weights")?,
        diagnostics: diagnostics.unwrap_or_else(Convergence::unrecorded),
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn mglm(mut record: Fields) -> Result<Mglm> {
    let Convergence { converged, iterations } = record.take("diagnostics")?;
    Ok(Mglm {
        regression: record.take("regression")?,
        center: record.take("center")?,
        converged,
        iterations,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn dp_mglm(mut record: Fields) -> Result<DpMglm> {
    Ok(DpMglm {
        draws: record.take("draws")?,
        center: record.take("center")?,
        labels: record.take("labels")?,
        clusters: record.take("clusters")?,
        groups: record.take_or_default("groups")?,
        sigma: record.take("sigma")?,
        cluster_count_posterior: record.take("clusterCountPosterior")?,
        diagnostics: record.take("diagnostics")?,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn smoother(mut record: Fields, manifold: &SharedManifold) -> Result<Smoother> {
    let bandwidths: Vec<f64> = record.take("bandwidths")?;
    let periods: Vec<f64> = record.take("periods")?;
    let window = Window { bandwidths: bandwidths.clone(), periods: periods.clone() };
    Ok(Smoother {
        surface: record.take::<CellsRecord>("cells")?.surface(manifold, window)?,
        bandwidths,
        periods,
        held_out_mse: record.take("heldOutMse")?,
        converged: record.take_fields("diagnostics")?.take("converged")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
    })
}

fn map(mut record: Fields, manifold: Option<&SharedManifold>) -> Result<NeighborMap> {
    Ok(NeighborMap {
        coordinates: rows(&mut record, "coordinates", 2)?,
        diagnostics: record.take("diagnostics")?,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
        space: manifold.cloned().map_or(Space::Cosine, Space::Manifold),
        anchors: record.take::<SavedRows>("anchors")?.vectors()?,
        anchor_rows: record.take("anchorRows")?,
    })
}

fn embedding_clusters(mut record: Fields) -> Result<EmbeddingClusters> {
    let prototypes = table(&mut record, "prototypes")?;
    let levels: Vec<Level> = record.take("levels")?;
    let details: Vec<LevelDetails> = record.take_or_default("levelDetails")?;
    let level_details = details.into_iter().map(|level| embedding_level(level, prototypes.width()));
    let has_kept_rows = record.has("keptRows");
    Ok(EmbeddingClusters {
        labels: record.take("labels")?,
        components: record.take("components")?,
        exemplars: record.take("exemplars")?,
        levels: levels.into_iter().map(|level| level.labels.0).collect(),
        level_details: level_details.collect::<Result<_>>()?,
        prototypes,
        prototype_labels: record.take("prototypeLabels")?,
        typical_distance: record.take("typicalDistance")?,
        new_clusters: record.take_or_default("newClusters")?,
        gone_clusters: record.take_or_default("goneClusters")?,
        diagnostics: record.take("diagnostics")?,
        seed: record.take("seed")?,
        warnings: record.take("warnings")?,
        notes: record.take("notes")?,
        kept_rows: has_kept_rows
            .then(|| reference_rows(record.take_fields("keptRows")?))
            .transpose()?,
    })
}

fn reference_rows(mut record: Fields) -> Result<KeptRows> {
    let rows = record.take::<SavedRows>("rows")?.vectors()?;
    kept_rows(rows, record.take("neighbours")?, record.take("typicalDistance")?)
}

fn embedding_level(details: LevelDetails, width: usize) -> Result<embedding::Level> {
    let LevelDetails { weights, means, kappas, .. } = &details;
    let count = weights.0.len();
    ensure!(
        kappas.0.len() == count && means.0.len() == count * width,
        InvalidInput,
        "a level's weights, means and kappas are not of the same clusters"
    );
    let component = |index: usize| DirectionComponent {
        weight: weights.0[index],
        mean: means.0[index * width..][..width].to_vec(),
        kappa: kappas.0[index],
    };
    Ok(embedding::Level {
        components: (0..count).map(component).collect(),
        exemplars: details.exemplars,
        prototype_labels: details.prototype_labels.0,
        typical_distance: details.typical_distance,
        silhouette: details.silhouette,
        modularity: details.modularity,
    })
}
