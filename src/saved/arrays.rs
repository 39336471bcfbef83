//! Long lists of numbers in JSON. Those of single precision are saved as their bytes, lowest first,
//! in base64, since a decimal would take 17 digits to come back the same in JavaScript.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::dense::{Storage, Vectors};
use crate::error::{ensure, error};
use crate::geometry::Points;
use crate::records::{Floats, Indices, StoredValues};

impl Serialize for Floats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Floats {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self)
    }
}

impl Serialize for Indices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Indices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self)
    }
}

impl Serialize for StoredValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.storage() {
            Storage::Double(points) => points.values().serialize(serializer),
            Storage::Single(values) => {
                let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
                BASE64_STANDARD.encode(bytes).serialize(serializer)
            }
        }
    }
}

/// Rows in either precision, as they were saved.
#[derive(Deserialize)]
pub struct SavedRows {
    values: SavedValues,
    width: usize,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "an array of numbers, or base64")]
enum SavedValues {
    Doubles(Vec<f64>),
    Singles(String),
}

impl SavedRows {
    pub fn vectors(self) -> crate::Result<Vectors> {
        let text = match self.values {
            SavedValues::Doubles(values) => return Ok(Points::new(values, self.width)?.into()),
            SavedValues::Singles(text) => text,
        };
        let bytes = BASE64_STANDARD
            .decode(text)
            .map_err(|cause| error!(InvalidInput, "the rows are not in base64: {cause}"))?;
        let (numbers, rest) = bytes.as_chunks::<4>();
        ensure!(rest.is_empty(), InvalidInput, "the rows end in the middle of a number");
        Vectors::single(numbers.iter().copied().map(f32::from_le_bytes).collect(), self.width)
    }
}
