//! The long lists of records cross as typed arrays, each in one copy and not number by number.

use js_sys::{Float32Array, Float64Array, Int32Array};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_wasm_bindgen::preserve;
use wasm_bindgen::JsValue;

use super::convert::int32_array;
use crate::dense::Storage;
use crate::records::{Floats, Indices, StoredValues};

impl Serialize for Floats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        preserve::serialize(&Float64Array::from(self.0.as_slice()), serializer)
    }
}

impl<'de> Deserialize<'de> for Floats {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        preserve::deserialize(deserializer).map(|array: Float64Array| Self(array.to_vec()))
    }
}

impl Serialize for Indices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        preserve::serialize(&int32_array(&self.0), serializer)
    }
}

impl<'de> Deserialize<'de> for Indices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let array: Int32Array = preserve::deserialize(deserializer)?;
        Ok(Self(array.to_vec().into_iter().map(i32::cast_unsigned).collect()))
    }
}

impl Serialize for StoredValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let array: JsValue = match self.0.storage() {
            Storage::Single(values) => Float32Array::from(values.as_slice()).into(),
            Storage::Double(points) => Float64Array::from(points.values()).into(),
        };
        preserve::serialize(&array, serializer)
    }
}
