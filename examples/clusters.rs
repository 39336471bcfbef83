//! Finds clusters of directions on every core, and saves the model for a web page to open.
//!
//! Run it with `cargo run --release --example clusters > model.json`. In JavaScript, `loadModel`
//! opens that file's text.

use std::thread::available_parallelism;

use manifold_stats::Result;
use manifold_stats::fit::{Fit, Step};
use manifold_stats::models::dp_tgmm::{
    DpTgmmOptions, SyntheticOptions, fit_dp_tgmm, synthetic_clusters,
};
use manifold_stats::saved::{ManifoldSpec, Saved};
use manifold_stats::stats::adjusted_rand_index;

fn main() -> Result<()> {
    let sphere = ManifoldSpec::Sphere { dim: 2 };
    let layout = SyntheticOptions { k: 4, seed: Some(1), ..Default::default() };
    let truth = synthetic_clusters(sphere.clone().build()?, 5_000, &layout)?;

    // The number of threads changes the time, and no bit of the result.
    let threads = available_parallelism().map_or(1, usize::from);
    let data = truth.data.clone();
    let options = DpTgmmOptions { seed: Some(1), ..Default::default() };
    let mut fit = Fit::on_threads(threads, move || fit_dp_tgmm(data.clone(), options.clone()))?;

    // `fit.finish()` would do the same in silence.
    let model = loop {
        match fit.step()? {
            Step::Done(model) => break model,
            Step::Progress(progress) if progress.iteration % 25 == 0 => {
                eprintln!("sweep {}", progress.iteration);
            }
            _ => {}
        }
    };

    let clusters = model.mixture.components().len();
    let agreement = adjusted_rand_index(&truth.labels, &model.labels)?;
    eprintln!("{clusters} clusters, with an adjusted Rand index of {agreement:.2}");
    println!("{}", Saved::new(model).on(sphere).to_json()?);
    Ok(())
}
