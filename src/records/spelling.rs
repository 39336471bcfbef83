//! The crate's messages, with the names that JavaScript knows.

use serde::Serialize;

use crate::notes::{Note, NoteCode};

/// Names that differ by more than their case.
const EXCEPTIONS: [(&str, &str); 1] = [("fit_kmeans", "fitKMeans")];

/// `max_iterations` becomes `maxIterations`.
pub fn name(rust_name: &str) -> String {
    if let Some((_, js_name)) = EXCEPTIONS.iter().find(|(name, _)| *name == rust_name) {
        return (*js_name).into();
    }
    let mut js_name = String::new();
    let mut starts_word = false;
    for letter in rust_name.chars() {
        if letter != '_' {
            js_name.push(if starts_word { letter.to_ascii_uppercase() } else { letter });
        }
        starts_word = letter == '_';
    }
    js_name
}

/// Respells each name that is in backticks, and drops them. Two in a row stand for one that stays.
pub fn message(rust_message: &str) -> String {
    let respell = |(index, piece): (usize, &str)| match (index % 2 == 1, piece) {
        (false, _) => piece.into(),
        (true, "") => "`".into(),
        (true, _) => name(piece),
    };
    rust_message.split('`').enumerate().map(respell).collect()
}

/// A [`Note`] as JavaScript reads it. `Note` itself cannot skip its empty fields, because replicas
/// exchange it in a format that does not name them.
#[derive(Serialize)]
pub struct JsNote {
    code: NoteCode,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    option: Option<String>,
}

impl From<Note> for JsNote {
    fn from(note: Note) -> Self {
        Self {
            code: note.code,
            message: message(&note.message),
            rows: note.rows,
            option: note.option.as_deref().map(name),
        }
    }
}

/// Protects text that may quote the user from [`message`].
#[cfg(any(feature = "wasm", test))]
pub fn verbatim(text: &dyn std::fmt::Display) -> String {
    text.to_string().replace('`', "``")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_in_backticks_are_respelled() {
        assert_eq!(message("Raise `max_iterations`, not a_b."), "Raise maxIterations, not a_b.");
    }

    #[test]
    fn the_users_text_is_kept() {
        let text = "unknown variant `my_word`, or ``` or `";
        assert_eq!(message(&verbatim(&text)), text);
    }
}
