//! Checks that a model's parts agree with one another and with its manifold, so that a mistake shows
//! when it is saved or opened, and not at its first use.

use super::Model;
use crate::dense::RowSource;
use crate::distributions::{Bingham, Kent, VonMisesFisher};
use crate::error::{Result, ensure, error};
use crate::geometry::{Dataset, Points, SharedManifold, Structure};
use crate::inference::Classifier;
use crate::models::dp_mglm::Posterior;
use crate::models::embedding::{DirectionComponent, EmbeddingClusters};
use crate::models::map::NeighborMap;
use crate::stats::{Space, Subspace};

pub fn required<'a>(
    manifold: Option<&'a SharedManifold>,
    kind: &str,
) -> Result<&'a SharedManifold> {
    manifold.ok_or_else(|| {
        error!(InvalidInput, "a saved {kind} needs its manifold; name that with `Saved::on`, which takes only the crate's own")
    })
}

pub fn class_count(classifier: &Classifier) -> usize {
    classifier.centers.len().max(classifier.weights.len())
}

pub fn check(model: &Model, named: Option<&SharedManifold>) -> Result<()> {
    let on = || required(named, model.kind());
    match model {
        // These hold their manifold.
        Model::DpTgmm(model) => same_manifold(model.mixture.manifold(), on()?),
        Model::Gaussian(law) => same_manifold(law.manifold(), on()?),
        Model::KernelDensity(model) => {
            same_manifold(model.centers.manifold(), on()?)?;
            model.mixture().map(drop)
        }
        Model::Map(map) => check_map(map, named),
        Model::Smoother(model) => same_manifold(model.surface.cells.y.manifold(), on()?),
        Model::TangentMixture(mixture) => same_manifold(mixture.manifold(), on()?),

        // These hold only points, which must lie on it.
        Model::Classifier(model) => {
            let centers = points_on(on()?, model.centers.iter().map(Vec::as_slice))?;
            model.predict(&centers).map(drop)
        }
        Model::DpMglm(model) => {
            Posterior::new(on()?.clone(), model.center.clone(), model.draws.clone()).map(drop)
        }
        Model::FittedGaussian(model) => on()?.point("mean", &model.mean.point).map(drop),
        Model::KMeans(model) => points_on(on()?, model.centers.rows()).map(drop),
        Model::Mglm(model) => {
            let center = Points::new(model.center.clone(), model.center.len())?;
            model.regression.predict(on()?, &model.center, &center).map(drop)
        }
        Model::Pga(model) => {
            let manifold = on()?;
            let directions = Points::new(model.directions.concat(), manifold.point_len())?;
            Subspace::new(manifold.clone(), &model.mean.point, &directions).map(drop)
        }

        // These are saved without it.
        Model::Bingham(fit) => Bingham::new(fit.directions.clone(), &fit.concentrations).map(drop),
        Model::EmbeddingClusters(model) => check_clusters(model),
        Model::FittedVonMisesFisher(fit) => {
            VonMisesFisher::new(&fit.mean, fit.kappa)?;
            check_direction(&fit.mean, named)
        }
        Model::VonMisesFisher(law) => check_direction(law.mean(), named),
        Model::Kent(fit) => Kent::new(&fit.mean, &fit.directions, fit.kappa, fit.beta).map(drop),
        Model::Gmm(_) | Model::Land(_) | Model::Nmf(_) => Ok(()),
    }
}

/// Each is checked alone, since a long one would otherwise pass as several.
fn points_on<'a>(
    manifold: &SharedManifold,
    centers: impl Iterator<Item = &'a [f64]>,
) -> Result<Dataset> {
    let name = format!("a center, as a point of {manifold},");
    let points = centers.map(|center| manifold.point(&name, center)).collect::<Result<Vec<_>>>()?;
    Dataset::new(manifold.clone(), points.concat())
}

/// A manifold's name has all its parameters, but for the points of a learned metric.
fn same_manifold(fitted: &SharedManifold, named: &SharedManifold) -> Result<()> {
    ensure!(
        fitted.to_string() == named.to_string(),
        InvalidInput,
        "the model is on {fitted}, not on {named}"
    );
    Ok(())
}

/// An angle's mean is kept as a unit vector of the plane.
fn check_direction(mean: &[f64], named: Option<&SharedManifold>) -> Result<()> {
    let Some(manifold) = named else { return Ok(()) };
    let length = mean.len();
    ensure!(
        matches!(manifold.structure(), Structure::Angle | Structure::Direction)
            && length == manifold.dim() + 1,
        InvalidInput,
        "a mean of {length} numbers is not a direction on {manifold}"
    );
    Ok(())
}

fn check_map(map: &NeighborMap, named: Option<&SharedManifold>) -> Result<()> {
    match (&map.space, named) {
        (Space::Manifold(fitted), _) => same_manifold(fitted, required(named, "map")?)?,
        (Space::Cosine, Some(named)) => {
            return Err(error!(InvalidInput, "the map is of embeddings, not of points on {named}"));
        }
        (Space::Cosine, None) => {}
    }
    let is_sound = map.anchor_rows.len() == map.anchors.count()
        && map.anchor_rows.iter().all(|&row| (row as usize) < map.coordinates.len());
    ensure!(is_sound, InvalidInput, "the map's anchors do not match its coordinates");
    Ok(())
}

fn check_clusters(model: &EmbeddingClusters) -> Result<()> {
    let prototypes = &model.prototypes;
    let fits_prototypes = |components: &[DirectionComponent], labels: &[u32], distance: f64| {
        labels.len() == prototypes.len()
            && labels.iter().all(|&label| (label as usize) < components.len())
            && components.iter().all(|component| component.mean.len() == prototypes.width())
            && distance > 0.0
    };
    let is_sound =
        fits_prototypes(&model.components, &model.prototype_labels, model.typical_distance)
            && model.level_details.iter().all(|level| {
                fits_prototypes(&level.components, &level.prototype_labels, level.typical_distance)
            });
    ensure!(is_sound, InvalidInput, "the model's prototypes do not match its components");
    Ok(())
}
