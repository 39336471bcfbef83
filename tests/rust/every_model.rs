//! A small fit of every kind, for the tests that must cover them all.

use std::sync::{Arc, LazyLock};

use manifold_stats::Result;
use manifold_stats::Vectors;
use manifold_stats::distributions::{Gaussian, VonMisesFisher};
use manifold_stats::features::{NmfOptions, fit_nmf};
use manifold_stats::fit::Fit;
use manifold_stats::geometry::{Axes, Dataset, MetricOptions, Points, Sphere};
use manifold_stats::inference::*;
use manifold_stats::models::dp_mglm::{DpMglmOptions, fit_dp_mglm};
use manifold_stats::models::dp_tgmm::*;
use manifold_stats::models::embedding::{EmbeddingOptions, fit_embedding_clusters};
use manifold_stats::models::gmm::{GmmOptions, fit_gmm};
use manifold_stats::models::land::{LandOptions, fit_land};
use manifold_stats::models::map::{MapOptions, fit_map};
use manifold_stats::models::mglm::fit_mglm;
use manifold_stats::models::smoother::fit_smoother;
use manifold_stats::saved::{ManifoldSpec, Model, Saved};
use manifold_stats::stats::*;

pub const SPHERE: ManifoldSpec = ManifoldSpec::Sphere { dim: 2 };
const ROWS: usize = 90;

fn clusters(dim: usize) -> Simulation {
    let options = SyntheticOptions { k: 3, seed: Some(1), ..Default::default() };
    synthetic_clusters(Arc::new(Sphere::new(dim).unwrap()), ROWS, &options).unwrap()
}

pub fn directions() -> Dataset {
    clusters(2).data
}

fn table(width: usize, entries: impl Fn(&[f64]) -> Vec<f64>) -> Points {
    Points::new(directions().rows().flat_map(entries).collect(), width).unwrap()
}

fn covariate() -> Points {
    table(1, |row| vec![row[0]])
}

fn plane() -> Points {
    table(2, |row| row[..2].to_vec())
}

/// In single precision, which is saved in another way than double.
fn embeddings() -> Vectors {
    Vectors::single(clusters(19).data.values().iter().map(|&x| x as f32).collect(), 20).unwrap()
}

fn one_cluster() -> Dataset {
    let draws = VonMisesFisher::new(&[0.0, 0.6, 0.8], 30.0).unwrap().sample(ROWS, Some(1)).unwrap();
    Dataset::new(SPHERE.build().unwrap(), draws.into_values()).unwrap()
}

fn fitted<M: Into<Model> + 'static, D: 'static>(
    threads: usize,
    start: impl Fn() -> Result<Fit<M, D>> + Send + Sync + 'static,
) -> Saved {
    Saved::new(Fit::on_threads(threads, start).unwrap().finish().unwrap())
}

/// The models that draw random numbers as they are fitted.
pub fn random_fits(threads: usize, seed: Option<u64>) -> Vec<Saved> {
    (0..8).map(|index| random_fit(index, threads, seed)).collect()
}

pub fn random_fit(index: usize, threads: usize, seed: Option<u64>) -> Saved {
    match index {
        0 => fitted(threads, move || {
            fit_dp_tgmm(directions(), DpTgmmOptions { sweeps: 40, seed, ..Default::default() })
        })
        .on(SPHERE),
        1 => fitted(threads, move || {
            fit_kmeans(directions(), KMeansOptions { k: 5, seed, ..Default::default() })
        })
        .on(SPHERE),
        2 => fitted(threads, move || {
            fit_gmm(plane(), GmmOptions { k: 2, other_k: vec![3], seed, ..Default::default() })
        }),
        3 => fitted(threads, move || {
            let metric = MetricOptions { sigma: Some(0.3), ..Default::default() };
            fit_land(plane(), LandOptions { metric, max_iterations: 2, seed, ..Default::default() })
        }),
        4 => fitted(threads, move || {
            let options = DpMglmOptions { sweeps: 20, seed, ..Default::default() };
            fit_dp_mglm(covariate(), directions(), options)
        })
        .on(SPHERE),
        5 => fitted(threads, move || {
            let rows = table(3, |row| row.iter().map(|entry| entry.abs()).collect());
            fit_nmf(rows, NmfOptions { components: 2, seed, ..Default::default() })
        }),
        6 => fitted(threads, move || {
            fit_embedding_clusters(embeddings(), EmbeddingOptions { seed, ..Default::default() })
        }),
        _ => fitted(threads, move || {
            let mut options = MapOptions::default();
            options.seed = seed;
            fit_map(Space::Cosine, embeddings(), options)
        }),
    }
}

/// One model of every kind.
pub fn every_model(threads: usize) -> Vec<Saved> {
    let axes = || Dataset::new(Arc::new(Axes::new(2)?), one_cluster().values().to_vec());
    let gaussian = Gaussian::new(SPHERE.build().unwrap(), &[0.0, 0.0, 1.0], 0.3).unwrap();
    let on_sphere = [
        fitted(threads, || fit_classifier(directions(), clusters(2).labels, Default::default())),
        fitted(threads, || Ok(fit_gaussian(one_cluster()))),
        fitted(threads, || kernel_density(directions(), Default::default())),
        fitted(threads, || fit_mglm(covariate(), directions(), Default::default())),
        fitted(threads, || Ok(fit_pga(one_cluster(), None))),
        fitted(threads, || fit_smoother(covariate(), directions(), Default::default())),
        Saved::new(clusters(2).mixture),
        Saved::new(gaussian),
    ];
    let mut models = random_fits(threads, Some(2));
    models.extend(on_sphere.map(|saved| saved.on(SPHERE)));
    models.extend([
        fitted(threads, move || fit_bingham(axes()?, &Sampling::default())),
        fitted(threads, || fit_kent(one_cluster())),
        fitted(threads, || fit_von_mises_fisher(one_cluster())),
        Saved::new(VonMisesFisher::new(&[0.6, 0.8], 4.0).unwrap()),
    ]);
    models
}

/// Those fitted on one thread, which many tests share.
pub static MODELS: LazyLock<Vec<Saved>> = LazyLock::new(|| every_model(1));

pub fn model_of_kind(kind: &str) -> Saved {
    MODELS.iter().find(|saved| saved.model.kind() == kind).unwrap().clone()
}
