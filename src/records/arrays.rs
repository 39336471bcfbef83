//! Long lists of numbers. The bindings write them as typed arrays, and `saved` writes them as JSON,
//! so each of those has its own `Serialize` for them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dense::{RowSource, Vectors};
use crate::error::Result;
use crate::geometry::Points;

/// A `Float64Array` in JavaScript.
#[derive(Clone, Debug, JsonSchema)]
#[schemars(inline, description = "", extend("typedArray" = "Float64Array"))]
pub struct Floats(pub Vec<f64>);

/// An `Int32Array` in JavaScript.
#[derive(JsonSchema)]
#[schemars(inline, description = "", extend("typedArray" = "Int32Array"))]
pub struct Indices(pub Vec<u32>);

/// Rows of numbers that need lie on no manifold.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("refinedBy" = "wholeRows"))]
pub struct Table {
    values: Floats,
    width: usize,
}

impl Table {
    pub fn points(self) -> Result<Points> {
        Points::new(self.values.0, self.width)
    }
}

impl From<Points> for Table {
    fn from(points: Points) -> Self {
        Self { width: points.width(), values: Floats(points.into_values()) }
    }
}

/// The numbers of some rows, in the precision that they came in.
pub struct StoredValues(pub Vectors);

/// Rows in either precision.
#[derive(Serialize, JsonSchema)]
pub struct StoredRows {
    #[schemars(with = "Floats", extend("typedArray" = "Float32Array | Float64Array"))]
    values: StoredValues,
    width: usize,
}

impl From<&Vectors> for StoredRows {
    fn from(vectors: &Vectors) -> Self {
        Self { values: StoredValues(vectors.clone()), width: vectors.width() }
    }
}
