//! Long rows, which JavaScript hands over whole or piece by piece.

use js_sys::{Float32Array, Float64Array};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_wasm_bindgen::preserve;
use wasm_bindgen::convert::TryFromJsValue;
use wasm_bindgen::prelude::*;

use crate::check;
use crate::dense::{Vectors, check_singles};
use crate::error::Result;
use crate::geometry::{Points, check_doubles};
use crate::records::Floats;

/// Rows in either precision.
#[derive(Deserialize, JsonSchema)]
pub struct LongRows {
    // A typed array, or in a fit's request a `RawRows` that JavaScript has filled.
    #[serde(with = "preserve")]
    #[schemars(with = "Floats", extend("typedArray" = "Float32Array | Float64Array"))]
    values: JsValue,
    width: usize,
}

impl LongRows {
    pub fn vectors(self) -> Result<Vectors> {
        let rows = match RawRows::try_from_js_value(self.values) {
            Ok(rows) => rows,
            Err(values) => {
                let length = values.unchecked_ref::<Float32Array>().length() as usize;
                let mut rows = RawRows::new(length, self.width)?;
                rows.append(values)?;
                rows
            }
        };
        Ok(match rows.doubles.is_empty() {
            true => Vectors::of_checked(rows.singles, rows.width),
            false => Points::from_computed(rows.doubles, rows.width).into(),
        })
    }
}

/// Rows on their way in, all in one precision.
#[wasm_bindgen]
pub struct RawRows {
    singles: Vec<f32>,
    doubles: Vec<f64>,
    /// The numbers that there will be.
    length: usize,
    width: usize,
}

#[wasm_bindgen]
impl RawRows {
    #[wasm_bindgen(constructor)]
    pub fn new(length: usize, width: usize) -> Result<Self> {
        check::rows(length, width)?;
        Ok(Self { singles: Vec::new(), doubles: Vec::new(), length, width })
    }

    /// Checks whole rows, and adds them.
    pub fn append(&mut self, piece: JsValue) -> Result<()> {
        let start = self.singles.len() + self.doubles.len();
        let piece: Float32Array = piece.unchecked_into();
        let end = start + piece.length() as usize;
        // By size, since an array from another realm is no instance of this one's classes.
        if piece.byte_length() / 4 == piece.length() {
            self.singles.reserve_exact(self.length - start);
            self.singles.resize(end, 0.0);
            piece.copy_to(&mut self.singles[start..]);
            return check_singles(&self.singles[start..], self.width, start / self.width);
        }
        self.doubles.reserve_exact(self.length - start);
        self.doubles.resize(end, 0.0);
        piece.unchecked_into::<Float64Array>().copy_to(&mut self.doubles[start..]);
        check_doubles(&self.doubles[start..], self.width, start / self.width)
    }
}
