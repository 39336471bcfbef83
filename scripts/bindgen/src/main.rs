//! Usage: `bindgen <input.wasm> <output folder>`. It writes the bindings and `schema.json`.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, output] = arguments.as_slice() else {
        return Err("usage: bindgen <input.wasm> <output folder>".into());
    };
    Bindgen::new()
        .input_path(input)
        .out_name("bindings")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .reset_state_function(true)
        .generate(output)?;
    let schema = manifold_stats::boundary_schema().to_value();
    std::fs::write(format!("{output}/schema.json"), format!("{schema:#}"))?;
    Ok(())
}
