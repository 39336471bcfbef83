//! Bindings for the npm package: convert, call, translate the error.
//!
//! The TypeScript layer has checked shapes and types, by code that is generated from
//! [`boundary_schema`]. Ranges are checked by the crate itself.

mod convert;
mod embedding;
mod features;
mod fits;
mod gaussian;
mod inference;
mod intake;
mod job;
mod land;
mod learned;
mod manifold;
mod mixture;
mod regression;
mod spaces;
mod stats;
// On the host, where this module only describes its types, `saved` writes the arrays.
#[cfg(target_arch = "wasm32")]
mod typed_arrays;

use schemars::generate::SchemaSettings;
use wasm_bindgen::prelude::*;

/// The JSON Schema of everything that crosses as plain data, with one definition for each name.
pub fn boundary_schema() -> schemars::Schema {
    let mut generator = SchemaSettings::draft2020_12().into_generator();
    for define in [
        convert::define,
        embedding::define,
        features::define,
        fits::define,
        gaussian::define,
        inference::define,
        land::define,
        learned::define,
        manifold::define,
        mixture::define,
        regression::define,
        stats::define,
    ] {
        define(&mut generator);
    }
    generator.into_root_schema_for::<crate::ErrorKind>()
}

/// A panic is a bug. Without this hook, its message would be lost in the trap.
#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| web_sys::console::error_1(&panic.to_string().into())));
}
