//! Models are saved whole, in the npm package's format.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use manifold_stats::ErrorKind;
use manifold_stats::distributions::{Bingham, Gaussian, Kent, VonMisesFisher};
use manifold_stats::features::nmf_coefficients;
use manifold_stats::geometry::{Dataset, Points};
use manifold_stats::models::dp_mglm::Posterior;
use manifold_stats::saved::{Class, ManifoldSpec, Model, Saved};
use manifold_stats::stats::{KMeansOptions, Subspace, fit_kmeans, nearest_centers};
use serde_json::{Value, json};

use crate::every_model::{MODELS, SPHERE, directions, model_of_kind};

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    BTreeSet::from_iter(paths).into_iter().collect()
}

/// What releases of the npm package have saved.
fn stored_models() -> Vec<Value> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/stored");
    let is_model =
        |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with("model-");
    let read =
        |path| serde_json::from_slice::<Value>(&fs::read(path).unwrap()).unwrap()["saved"].take();
    files_in(&folder).into_iter().filter(is_model).map(read).collect()
}

/// Every value of `stored` is in `again`, which may have more fields.
fn assert_kept(stored: &Value, again: &Value, path: &str) {
    match stored {
        Value::Object(fields) => {
            for (name, field) in fields {
                assert_kept(field, &again[name], &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), again.as_array().map(Vec::len), "{path}");
            for (index, item) in items.iter().enumerate() {
                assert_kept(item, &again[index], &format!("{path}[{index}]"));
            }
        }
        Value::Number(number) => assert_eq!(number.as_f64(), again.as_f64(), "{path}"),
        _ => assert_eq!(stored, again, "{path}"),
    }
}

/// Calls the model's methods, on points that it holds or draws.
fn answers(saved: &Saved) -> manifold_stats::Result<Vec<f64>> {
    let labels = |labels: Vec<u32>| labels.into_iter().map(f64::from).collect();
    let manifold = || saved.manifold.clone().unwrap().build();
    let one_row = |row: &[f64]| Points::new(row.to_vec(), row.len());
    let seed = Some(1);
    Ok(match &saved.model {
        Model::DpTgmm(model) => {
            let draws = model.sample(3, seed)?.points.into_values();
            let densities = model.log_density(&Dataset::new(manifold()?, draws)?)?;
            [densities, model.coarsen(None)?.weights].concat()
        }
        Model::Gmm(model) => {
            [model.mixture.sample(3, seed)?.points.into_values(), model.coarsen(None)?.weights]
                .concat()
        }
        Model::Land(model) => model.mixture.log_density(model.mixture.metric().points())?,
        Model::DpMglm(model) => {
            let posterior = Posterior::new(manifold()?, model.center.clone(), model.draws.clone())?;
            posterior.responses(&one_row(&model.center)?)?.into_values()
        }
        Model::Smoother(model) => model.predict(&one_row(&model.periods)?)?.into_values(),
        Model::EmbeddingClusters(model) => {
            let rows = || model.prototypes.clone().into();
            [labels(model.predict(rows())?), model.outlier_scores(rows())?].concat()
        }
        Model::Map(map) => {
            let width = json_of(saved)["model"]["anchors"]["width"].as_u64().unwrap() as usize;
            map.transform(one_row(&vec![0.5; width])?.into())?.into_values()
        }
        Model::KernelDensity(model) => model.mixture()?.log_density(&model.centers)?,
        Model::TangentMixture(mixture) => mixture.sample(3, seed)?.points.into_values(),
        Model::Gaussian(law) => law.sample(3, seed)?.into_values(),
        Model::VonMisesFisher(law) => law.sample(3, seed)?.into_values(),
        Model::Classifier(model) => {
            let centers = Dataset::new(manifold()?, model.centers.concat())?;
            model.probabilities(&centers)?.into_values()
        }
        Model::KMeans(model) => {
            let centers = Dataset::new(manifold()?, model.centers.values().to_vec())?;
            [labels(nearest_centers(&centers, &centers)?), centers.values().to_vec()].concat()
        }
        Model::Mglm(model) => {
            let x = one_row(&vec![0.3; model.center.len()])?;
            model.regression.predict(&manifold()?, &model.center, &x)?.into_values()
        }
        Model::Pga(model) => {
            let directions = Points::new(model.directions.concat(), model.mean.point.len())?;
            let scores = one_row(&vec![0.1; directions.len()])?;
            let subspace = Subspace::new(manifold()?, &model.mean.point, &directions)?;
            subspace.reconstruct(&scores)?.into_values()
        }
        Model::Nmf(model) => nmf_coefficients(&model.factors, &model.factors)?.into_values(),
        Model::FittedGaussian(fit) => {
            Gaussian::new(manifold()?, &fit.mean.point, fit.sigma)?.sample(3, seed)?.into_values()
        }
        Model::FittedVonMisesFisher(fit) => {
            VonMisesFisher::new(&fit.mean, fit.kappa)?.sample(3, seed)?.into_values()
        }
        Model::Kent(fit) => Kent::new(&fit.mean, &fit.directions, fit.kappa, fit.beta)?
            .sample(3, seed)?
            .into_values(),
        Model::Bingham(fit) => Bingham::new(fit.directions.clone(), &fit.concentrations)?
            .sample(3, seed)?
            .into_values(),
        other => panic!("no question for a {}", other.kind()),
    })
}

fn json_of(saved: &Saved) -> Value {
    serde_json::from_str(&saved.to_json().unwrap()).unwrap()
}

#[test]
fn every_kind_opens_with_the_same_answers_to_the_bit() {
    let models = MODELS.clone();
    let kinds: BTreeSet<_> = models.iter().map(|saved| saved.model.kind().to_owned()).collect();
    let stored = stored_models();
    let package_kinds = stored.iter().map(|saved| saved["kind"].as_str().unwrap().to_owned());
    assert_eq!(kinds, package_kinds.collect());

    for saved in models {
        let text = saved.to_json().unwrap();
        let opened = Saved::from_json(&text).unwrap();
        let kind = saved.model.kind();
        assert!(opened.to_json().unwrap() == text, "{kind} is saved otherwise the second time");
        assert!(answers(&opened).unwrap() == answers(&saved).unwrap(), "{kind} answers otherwise");
    }
}

#[test]
fn what_releases_stored_opens_and_loses_nothing_when_saved_again() {
    for stored in stored_models() {
        let opened = Saved::from_json(&stored.to_string()).unwrap();
        assert!(answers(&opened).unwrap().iter().all(|answer| answer.is_finite()));
        assert_kept(&stored, &json_of(&opened), opened.model.kind());
    }
}

/// Each field, and the first item of each array.
fn paths_in(value: &Value, path: &str, paths: &mut Vec<String>) {
    let parts: Vec<(&str, &Value)> = match value {
        Value::Object(fields) => {
            fields.iter().map(|(name, field)| (name.as_str(), field)).collect()
        }
        Value::Array(items) => items.first().map(|item| ("0", item)).into_iter().collect(),
        _ => Vec::new(),
    };
    for (name, part) in parts {
        let path = format!("{path}/{name}");
        paths_in(part, &path, paths);
        paths.push(path);
    }
}

#[test]
fn with_any_one_part_damaged_a_model_gives_an_error_or_numbers() {
    let junk =
        [json!(null), json!(-1), json!(0), json!(1e300), json!(1_u64 << 31), json!([]), json!([1])];
    for stored in MODELS.iter().map(json_of) {
        let mut paths = Vec::new();
        paths_in(&stored, "", &mut paths);
        for (path, junk) in paths.iter().flat_map(|path| junk.iter().map(move |junk| (path, junk)))
        {
            let mut damaged = stored.clone();
            *damaged.pointer_mut(path).unwrap() = junk.clone();
            let text = damaged.to_string();
            let outcome = std::panic::catch_unwind(|| answers(&Saved::from_json(&text)?));
            let is_sound =
                outcome.is_ok_and(|found| !found.unwrap_or_default().iter().any(|x| x.is_nan()));
            assert!(is_sound, "{} with {junk} at {path}", stored["kind"]);
        }
    }
}

fn k_means(seed: u64) -> Saved {
    let options = KMeansOptions { k: 3, seed: Some(seed), ..Default::default() };
    Saved::new(fit_kmeans(directions(), options).unwrap().finish().unwrap())
}

#[test]
fn a_missing_or_wrong_manifold_is_named_when_the_model_is_saved() {
    let message = |saved: Saved| saved.to_json().unwrap_err().to_string();
    assert!(message(k_means(1)).contains("`Saved::on`"));
    assert!(message(k_means(1).on(ManifoldSpec::Sphere { dim: 8 })).contains("sphere(8)"));
    let mixture = model_of_kind("dpTgmm").on(ManifoldSpec::Axes { dim: 2 });
    assert_eq!(message(mixture), "the model is on sphere(2), not on axes(2)");

    // Three numbers would pass as three points of the line.
    let line = ManifoldSpec::Euclidean { dim: 1 };
    assert!(message(model_of_kind("classifier").on(line)).contains("has 3 numbers; expected 1"));
    let disc = ManifoldSpec::Hyperbolic { dim: 2 };
    assert!(message(model_of_kind("fittedVonMisesFisher").on(disc)).contains("not a direction"));
}

#[test]
fn a_seed_that_javascript_cannot_hold_is_refused() {
    assert!(k_means((1 << 53) - 1).on(SPHERE).to_json().is_ok());
    assert_eq!(k_means(1 << 53).on(SPHERE).to_json().unwrap_err().kind(), ErrorKind::InvalidOption);
}

#[test]
fn a_classifier_keeps_the_names_of_its_classes() {
    let mut saved = model_of_kind("classifier");
    saved.classes = vec![Class::Text("rest".into()), Class::Number(2.5), Class::Flag(true)];
    assert_eq!(Saved::from_json(&saved.to_json().unwrap()).unwrap().classes, saved.classes);
    saved.classes.pop();
    assert!(saved.to_json().unwrap_err().to_string().contains("2 names for 3 classes"));
}

#[test]
fn other_text_and_a_later_version_are_named() {
    let later = json!({ "format": "manifold-stats/model", "version": 2 }).to_string();
    for (text, cause) in [("{", "is JSON"), ("[1]", "not a saved model"), (&later, "version 2")] {
        let error = Saved::from_json(text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnsupportedFormat);
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
#[ignore = "tests/package/crate.test.js runs it, and checks the files in JavaScript"]
fn exchange_with_the_package() {
    let folder = PathBuf::from(env::var("MODEL_EXCHANGE").unwrap());
    for path in files_in(&folder.join("package")) {
        let opened = Saved::from_json(&fs::read_to_string(&path).unwrap()).unwrap();
        let path = folder.join("returned").join(path.file_name().unwrap());
        fs::write(path, opened.to_json().unwrap()).unwrap();
    }
    for saved in MODELS.iter() {
        let path = folder.join("crate").join(saved.model.kind());
        fs::write(path, saved.to_json().unwrap()).unwrap();
    }
}
