//! Warnings and errors speak to a Rust user.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use manifold_stats::NoteCode;
use manifold_stats::geometry::{Dataset, Manifold, Sphere};
use manifold_stats::stats::{MeanOptions, frechet_mean, frechet_median};

/// serde's word for a case, and the labels of three manifolds.
const ALLOWED: [&str; 4] = ["camelCase", "learnedMetric", "planarShapes", "spatialShapes"];

/// The code that speaks to JavaScript's users.
const FOR_JAVASCRIPT: [&str; 3] = ["ts", "wasm", "records/spelling.rs"];

fn is_camel_case(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_ascii_lowercase())
        && word.contains(|letter: char| letter.is_ascii_uppercase())
}

/// Rust's own names are never in camel case, so such a word outside a comment is in a string.
fn camel_case_words(path: &Path) -> Vec<String> {
    if path.is_dir() {
        let children = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        let native =
            children.filter(|child| !FOR_JAVASCRIPT.iter().any(|name| child.ends_with(name)));
        return native.flat_map(|child| camel_case_words(&child)).collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return Vec::new();
    }
    let source = fs::read_to_string(path).unwrap();
    // In `saved`, a string of one word is a field or a kind of the format, and no message.
    let is_in_saved = path.parent().is_some_and(|folder| folder.ends_with("saved"));
    let is_of_format =
        |code: &str, word: &str| is_in_saved && code.contains(&format!("\"{word}\""));
    source
        .lines()
        .map(|line| line.split("//").next().unwrap_or_default())
        .filter(|code| !code.contains("serde(") && !code.contains("schemars("))
        .flat_map(|code| {
            let words = code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            words.filter(move |word| !is_of_format(code, word))
        })
        .filter(|word| is_camel_case(word) && !ALLOWED.contains(word))
        .map(|word| format!("{word} in {}", path.display()))
        .collect()
}

fn on_sphere(values: &[f64]) -> manifold_stats::Result<Dataset> {
    Dataset::new(Arc::new(Sphere::new(2)?), values.to_vec())
}

#[test]
fn no_message_has_a_camel_case_name() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(camel_case_words(&source), Vec::<String>::new());
}

#[test]
fn a_note_names_the_option_as_rust_does() {
    let data = on_sphere(&[1.0, 0.0, 0.0, 0.8, 0.6, 0.0, 0.6, 0.0, 0.8, 0.0, 0.6, 0.8]).unwrap();
    let options = MeanOptions { max_iterations: 1, ..MeanOptions::default() };
    let mean = frechet_mean(&data, &options).unwrap();
    assert_eq!(mean.notes[0].code, NoteCode::NotConverged);
    assert_eq!(mean.notes[0].option.as_deref(), Some("max_iterations"));
    assert!(mean.notes.iter().map(|note| &note.message).eq(&mean.warnings));
    assert_eq!(frechet_median(&data, &options).unwrap().warnings, ["The median did not converge."]);
}

#[test]
fn the_advice_to_project_suits_the_call() {
    let long = [2.0, 0.0, 0.0];
    let of_rows = on_sphere(&long).unwrap_err().to_string();
    assert!(of_rows.ends_with("normalise it, or use `Dataset::projected`"), "{of_rows}");
    let of_point = Sphere::new(2).unwrap().point("x", &long).unwrap_err().to_string();
    assert!(of_point.ends_with("or pass it through the manifold's project"), "{of_point}");
}
