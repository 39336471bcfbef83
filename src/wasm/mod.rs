//! Bindings for the npm package: convert, call, translate the error.
//!
//! The TypeScript layer has checked shapes and types. Ranges are checked by the crate itself.

mod convert;
mod features;
mod gaussian;
mod job;
mod land;
mod learned;
mod manifold;
mod mixture;
mod records;
mod regression;
mod stats;

use wasm_bindgen::prelude::*;

/// A panic is a bug. Without this hook, its message would be lost in the trap.
#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| web_sys::console::error_1(&panic.to_string().into())));
}
