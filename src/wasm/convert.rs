//! Values across the boundary. Every array is copied, so none is a view into wasm memory.

use js_sys::{Float64Array, Int32Array};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_wasm_bindgen::preserve;
use wasm_bindgen::JsValue;

use crate::error::{Error, Result, error};
use crate::geometry::Points;

pub fn read<T: DeserializeOwned>(value: JsValue) -> Result<T> {
    serde_wasm_bindgen::from_value(value).map_err(|cause| error!(InvalidOption, "{cause}"))
}

pub fn write(value: &impl Serialize) -> Result<JsValue> {
    // Flattened structs are maps to serde.
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_maps_as_objects(true);
    value.serialize(&serializer).map_err(|cause| error!(InvalidInput, "{cause}"))
}

/// Thrown as `{ kind, message }`, which the TypeScript layer makes a `ManifoldStatsError`.
impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        write(&error).unwrap_or_else(|_| error.to_string().into())
    }
}

/// Crosses as one `Float64Array`, not number by number.
pub struct Floats(pub Vec<f64>);

impl Serialize for Floats {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        preserve::serialize(&Float64Array::from(self.0.as_slice()), serializer)
    }
}

impl<'de> Deserialize<'de> for Floats {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        preserve::deserialize(deserializer).map(|array: Float64Array| Self(array.to_vec()))
    }
}

/// Crosses as one `Int32Array`.
pub struct Indices(pub Vec<u32>);

impl Indices {
    pub fn to_array(&self) -> Int32Array {
        Int32Array::from(bytemuck::cast_slice::<u32, i32>(&self.0))
    }
}

impl Serialize for Indices {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        preserve::serialize(&self.to_array(), serializer)
    }
}

/// Rows of numbers that need lie on no manifold.
#[derive(Serialize, Deserialize)]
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

pub fn read_table(table: JsValue) -> Result<Points> {
    read::<Table>(table)?.points()
}

pub fn write_table(points: Points) -> Result<JsValue> {
    write(&Table::from(points))
}
