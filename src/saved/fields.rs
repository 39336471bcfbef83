//! Reads a JSON object field by field, so that an error can name the field.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::error::{Result, error};

pub struct Fields {
    /// The path to this object, such as `model.`.
    prefix: String,
    fields: Map<String, Value>,
}

impl Fields {
    pub fn new(prefix: &str, object: Value) -> Result<Self> {
        match object {
            Value::Object(fields) => Ok(Self { prefix: prefix.into(), fields }),
            _ => Err(error!(InvalidInput, "{} must be an object", prefix.trim_end_matches('.'))),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        let value = self.take_value(name)?;
        serde_json::from_value(value)
            .map_err(|cause| error!(InvalidInput, "{}{name}: {cause}", self.prefix))
    }

    /// For a field that a model need not have, or that an older release did not save.
    pub fn take_or_default<T: DeserializeOwned + Default>(&mut self, name: &str) -> Result<T> {
        if self.has(name) { self.take(name) } else { Ok(T::default()) }
    }

    pub fn take_fields(&mut self, name: &str) -> Result<Self> {
        let object = self.take_value(name)?;
        Self::new(&format!("{}{name}.", self.prefix), object)
    }

    /// Reads all the fields that are left as one struct.
    pub fn rest<T: DeserializeOwned>(self) -> Result<T> {
        let place = self.prefix.trim_end_matches('.');
        serde_json::from_value(Value::Object(self.fields))
            .map_err(|cause| error!(InvalidInput, "{place}: {cause}"))
    }

    pub fn insert(&mut self, name: &str, value: Value) {
        self.fields.insert(name.into(), value);
    }

    fn take_value(&mut self, name: &str) -> Result<Value> {
        let value = self.fields.remove(name);
        value.ok_or_else(|| error!(InvalidInput, "{}{name} is missing", self.prefix))
    }
}
