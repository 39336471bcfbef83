//! Values across the boundary. Every array is copied, so none is a view into wasm memory.

use js_sys::{Int32Array, Reflect};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue};

use crate::error::{Error, ErrorKind, Result, error};
use crate::geometry::Points;
use crate::notes::{Note, messages};
use crate::records::Table;
use crate::records::spelling::{self, JsNote};

/// A `T` on the JavaScript side, which the generated bindings declare with `T`'s own type.
pub type Js<T> = <T as Crossing>::Js;

pub trait Crossing {
    type Js: JsCast;

    fn to_js(&self) -> Result<Self::Js>
    where
        Self: Serialize + Sized,
    {
        write(self).map(JsCast::unchecked_into)
    }
}

pub trait Typed: Into<JsValue> {
    type Value;

    fn read(self) -> Result<Self::Value>
    where
        Self::Value: DeserializeOwned,
    {
        read(self.into())
    }
}

/// Names the types that a module's functions take or give as [`Js`], and makes its `define`.
macro_rules! crossing {
    ($($name:literal: $value:ty),+ $(,)?) => {
        $(const _: () = {
            #[wasm_bindgen::prelude::wasm_bindgen]
            extern "C" {
                #[wasm_bindgen(typescript_type = $name)]
                pub type Handle;
            }
            impl $crate::wasm::convert::Crossing for $value {
                type Js = Handle;
            }
            impl $crate::wasm::convert::Typed for Handle {
                type Value = $value;
            }
        };)+

        pub fn define(generator: &mut schemars::SchemaGenerator) {
            $($crate::wasm::convert::define_as::<$value>(generator, $name);)+
        }
    };
}
pub(crate) use crossing;

pub fn define_as<T: JsonSchema>(generator: &mut SchemaGenerator, name: &str) {
    let schema = generator.subschema_for::<T>();
    generator.definitions_mut().entry(name).or_insert(schema.to_value());
}

pub type Seed = Option<u64>;

/// The notes of something that is not a record.
#[derive(Serialize, JsonSchema)]
pub struct Notes {
    /// What the caller should know.
    warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    notes: Vec<Note>,
}

impl From<Vec<Note>> for Notes {
    fn from(notes: Vec<Note>) -> Self {
        Self { warnings: messages(&notes), notes }
    }
}

crossing! { "Seed": Seed, "Table": Table, "Notes": Notes }

pub fn read<T: DeserializeOwned>(value: JsValue) -> Result<T> {
    serde_wasm_bindgen::from_value(value)
        .map_err(|cause| error!(InvalidOption, "{}", spelling::verbatim(&cause)))
}

/// A result's `notes` and `warnings` get JavaScript's names on the way.
pub fn write(value: &impl Serialize) -> Result<JsValue> {
    // Flattened structs are maps to serde.
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_maps_as_objects(true);
    let written = value
        .serialize(&serializer)
        .map_err(|cause| error!(InvalidInput, "{}", spelling::verbatim(&cause)))?;
    respell_notes(&written)?;
    Ok(written)
}

/// Done here, on what was written, so that no kind of result can be forgotten.
fn respell_notes(result: &JsValue) -> Result<()> {
    if !result.is_object() {
        return Ok(());
    }
    let notes_key = JsValue::from("notes");
    let written = Reflect::get(result, &notes_key).unwrap_or_default();
    if written.is_undefined() {
        return Ok(());
    }
    let notes: Vec<JsNote> = read::<Vec<Note>>(written)?.into_iter().map(JsNote::from).collect();
    let warnings: Vec<&str> = notes.iter().map(|note| note.message.as_str()).collect();
    // Setting a property of a plain object cannot fail.
    let _ = Reflect::set(result, &notes_key, &write(&notes)?);
    let _ = Reflect::set(result, &"warnings".into(), &write(&warnings)?);
    Ok(())
}

#[derive(Serialize)]
struct JsError {
    kind: ErrorKind,
    message: String,
}

/// Thrown as `{ kind, message }`, which the TypeScript layer makes a `ManifoldStatsError`.
impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        let error = error.with_projection_advice("set project: true");
        let thrown = JsError { kind: error.kind(), message: spelling::message(&error.to_string()) };
        write(&thrown).unwrap_or_else(|_| thrown.message.into())
    }
}

pub fn read_table(table: Js<Table>) -> Result<Points> {
    table.read()?.points()
}

pub fn write_table(points: Points) -> Result<Js<Table>> {
    Table::from(points).to_js()
}

pub fn int32_array(indices: &[u32]) -> Int32Array {
    Int32Array::from(bytemuck::cast_slice::<u32, i32>(indices))
}
