//! From a model to its saved record.

use serde_json::{Value, json};

use super::Model;
use crate::error::{Result, ensure, error};
use crate::notes::Note;
use crate::records::spelling::JsNote;
use crate::records::{Component, IntoRecord};

/// JavaScript's numbers hold no larger whole number exactly.
const MAX_SEED: u64 = (1 << 53) - 1;

pub fn record(model: &Model) -> Result<Value> {
    let mut record = match model {
        Model::Bingham(model) => fitted(model)?,
        Model::Classifier(model) => fitted(model)?,
        Model::DpMglm(model) => fitted(model)?,
        Model::DpTgmm(model) => fitted(model)?,
        Model::EmbeddingClusters(model) => fitted(model)?,
        Model::FittedGaussian(model) => with_variance(fitted(model)?, model.mean.variance),
        Model::FittedVonMisesFisher(model) => fitted(model)?,
        Model::Gaussian(law) => {
            json!({ "mean": law.mean(), "sigma": law.sigma(), "notes": law.notes() })
        }
        Model::Gmm(model) => fitted(model)?,
        Model::KMeans(model) => fitted(model)?,
        Model::Kent(model) => fitted(model)?,
        Model::KernelDensity(model) => fitted(model)?,
        Model::Land(model) => fitted(model)?,
        Model::Map(model) => fitted(model)?,
        Model::Mglm(model) => fitted(model)?,
        Model::Nmf(model) => fitted(model)?,
        Model::Pga(model) => with_variance(fitted(model)?, model.mean.variance),
        Model::Smoother(model) => fitted(model)?,
        Model::TangentMixture(mixture) => json!({ "components": Component::all_of(mixture) }),
        Model::VonMisesFisher(law) => json!({ "mean": law.mean(), "kappa": law.kappa() }),
    };
    let seed = record["seed"].as_u64().unwrap_or_default();
    ensure!(
        seed <= MAX_SEED,
        InvalidOption,
        "a saved `seed` is at most 2^53 - 1, not {seed}; fit with a smaller one, or set the model's to 0"
    );
    respell_notes(&mut record)?;
    Ok(record)
}

fn fitted(model: &(impl IntoRecord + Clone)) -> Result<Value> {
    serde_json::to_value(model.clone().into_record()).map_err(unwritable)
}

/// Only the crate's means have a variance. The npm package passes over this field.
fn with_variance(mut record: Value, variance: f64) -> Value {
    record["variance"] = json!(variance);
    record
}

fn respell_notes(record: &mut Value) -> Result<()> {
    let Some(notes) = record.get_mut("notes") else { return Ok(()) };
    let notes: Vec<Note> = serde_json::from_value(notes.take()).map_err(unwritable)?;
    let notes: Vec<JsNote> = notes.into_iter().map(JsNote::from).collect();
    record["warnings"] = notes.iter().map(|note| note.message.as_str()).collect();
    record["notes"] = json!(notes);
    Ok(())
}

fn unwritable(cause: serde_json::Error) -> crate::Error {
    error!(InvalidInput, "the model cannot be written as JSON: {cause}")
}

/// Serde writes `None` as null, where the format leaves the field out.
pub fn drop_absent_fields(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_absent_fields);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_absent_fields),
        _ => {}
    }
}
