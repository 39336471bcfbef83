//! Saving models as JSON, and opening them again.
//!
//! The format is that of the npm package. So a model that was fitted here opens in a browser with
//! `loadModel`, and one from `JSON.stringify(model)` opens here. Every number keeps its bits.
//!
//! ```
//! use manifold_stats::geometry::Dataset;
//! use manifold_stats::saved::{ManifoldSpec, Model, Saved};
//! use manifold_stats::stats::{KMeansOptions, fit_kmeans};
//!
//! let sphere = ManifoldSpec::Sphere { dim: 2 };
//! let points = vec![1.0, 0.0, 0.0, 0.8, 0.6, 0.0, 0.0, 0.0, 1.0];
//! let data = Dataset::new(sphere.clone().build()?, points)?;
//! let fitted = fit_kmeans(data, KMeansOptions { k: 2, ..Default::default() })?.finish()?;
//!
//! let text = Saved::new(fitted.clone()).on(sphere).to_json()?;
//!
//! let Model::KMeans(opened) = Saved::from_json(&text)?.model else { panic!("another kind") };
//! assert_eq!(opened.centers.values(), fitted.centers.values());
//! # Ok::<(), manifold_stats::Error>(())
//! ```
//!
//! The format can name only this crate's own manifolds. Warnings are saved with the npm package's
//! spelling of options, such as `maxIterations`.

mod arrays;
mod consistency;
mod fields;
mod model;
mod read;
mod write;

use std::f64::consts::TAU;

use fields::Fields;
pub use model::Model;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::{Result, ensure, error};
pub use crate::records::{
    CircleOptions, ManifoldSpec, MetricSpec, RotationOptions, SpdMetric, SpdOptions,
};
use crate::{check, limits};

const FORMAT: &str = "manifold-stats/model";
const VERSION: u32 = 1;

/// A model, with what the format holds beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saved {
    /// The model itself.
    pub model: Model,
    /// The manifold of its points, or of a regression's responses. See [`on`](Self::on).
    pub manifold: Option<ManifoldSpec>,
    /// What a classifier's labels 0, 1, … stand for. If empty, they are saved as those numbers.
    pub classes: Vec<Class>,
}

/// The name of one of a classifier's classes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, text, true or false")]
#[expect(missing_docs, reason = "the variants say it all")]
pub enum Class {
    Number(f64),
    Text(String),
    Flag(bool),
}

impl Saved {
    /// Prepares a model for saving.
    pub fn new(model: impl Into<Model>) -> Self {
        Self { model: model.into(), manifold: None, classes: Vec::new() }
    }

    /// Names the manifold that the model was fitted on.
    ///
    /// A model that can be fitted on any manifold needs this. GMM, LAND, NMF, Kent's and Bingham's
    /// fits and clusters of embeddings imply their own, and are saved without it. A map of
    /// embeddings has none. A von Mises–Fisher distribution needs it only if it is of angles, so
    /// that their period is kept.
    pub fn on(self, manifold: ManifoldSpec) -> Self {
        Self { manifold: Some(manifold), ..self }
    }

    /// The text to store. It fails if the model needs a manifold, and none was named or its points
    /// do not lie on that one. Not every mistake shows: unit vectors also pass as axes, and one
    /// learned metric passes as another.
    pub fn to_json(&self) -> Result<String> {
        let manifold = self.manifold.clone().map(ManifoldSpec::build).transpose()?;
        consistency::check(&self.model, manifold.as_ref())?;

        let mut record = write::record(&self.model)?;
        let mut named = self.manifold.as_ref();
        match &self.model {
            Model::Classifier(classifier) => {
                record["classes"] = json!(self.class_names(consistency::class_count(classifier))?);
            }
            Model::VonMisesFisher(_) | Model::FittedVonMisesFisher(_) => {
                // The format has the period in the record, in place of a manifold.
                if let Some(ManifoldSpec::Circle { options }) = named.take() {
                    record["period"] = json!(options.period.unwrap_or(TAU));
                }
            }
            Model::Bingham(_)
            | Model::EmbeddingClusters(_)
            | Model::Gmm(_)
            | Model::Kent(_)
            | Model::Land(_)
            | Model::Nmf(_) => named = None,
            _ => {}
        }
        let kind = self.model.kind();
        let mut saved =
            json!({ "format": FORMAT, "version": VERSION, "kind": kind, "manifold": named });
        saved["model"] = record;
        write::drop_absent_fields(&mut saved);
        let text = saved.to_string();
        check::at_most("the length of the text", text.len(), limits::FILE_BYTES)?;
        Ok(text)
    }

    /// Opens what [`to_json`](Self::to_json) or any release of the npm package has saved.
    pub fn from_json(text: &str) -> Result<Self> {
        check::at_most("the length of the text", text.len(), limits::FILE_BYTES)?;
        let text = text.trim_start_matches('\u{feff}');
        let saved: Value = serde_json::from_str(text).map_err(|cause| {
            error!(UnsupportedFormat, "a saved model is JSON, and this is not: {cause}")
        })?;
        ensure!(
            saved["format"] == FORMAT,
            UnsupportedFormat,
            "this is not a saved model: its format is not {FORMAT:?}"
        );
        let version = &saved["version"];
        ensure!(
            *version == VERSION,
            UnsupportedFormat,
            "the model has format version {version}, and this release reads version {VERSION}"
        );

        let mut saved = Fields::new("", saved)?;
        let kind: String = saved.take("kind")?;
        let mut spec: Option<ManifoldSpec> = saved.take_or_default("manifold")?;
        let mut record = saved.take_fields("model")?;
        if let Some(period) = record.take_or_default::<Option<f64>>("period")? {
            spec = Some(ManifoldSpec::Circle { options: CircleOptions { period: Some(period) } });
        }
        let classes = record.take_or_default("classes")?;

        let manifold = spec.clone().map(ManifoldSpec::build).transpose()?;
        let model = read::model(&kind, record, manifold.as_ref())?;
        consistency::check(&model, manifold.as_ref())?;
        let opened = Self { model, manifold: spec, classes };
        if let Model::Classifier(classifier) = &opened.model {
            opened.class_names(consistency::class_count(classifier))?;
        }
        Ok(opened)
    }

    fn class_names(&self, count: usize) -> Result<Vec<Class>> {
        if self.classes.is_empty() {
            return Ok((0..count).map(|label| Class::Number(label as f64)).collect());
        }
        let found = self.classes.len();
        ensure!(found == count, InvalidInput, "`classes` has {found} names for {count} classes");
        Ok(self.classes.clone())
    }
}
