//! Summarises two sets of compass bearings, and tests whether their means differ.
//!
//! Run it with `cargo run --release --example angles`.

use std::sync::Arc;

use manifold_stats::Result;
use manifold_stats::geometry::{Circle, Dataset};
use manifold_stats::inference::{
    AngleOptions, ComparisonOptions, Sampling, compare_means, describe_angles, uniformity_test,
};

// Invented bearings, in degrees. The ordinary average of the first set is 138°, far from all of them.
const CONTROL: [f64; 10] = [350.0, 5.0, 12.0, 358.0, 20.0, 341.0, 2.0, 8.0, 275.0, 9.0];
const TREATED: [f64; 10] = [62.0, 48.0, 95.0, 71.0, 30.0, 84.0, 58.0, 110.0, 66.0, 41.0];

fn main() -> Result<()> {
    let circle = Arc::new(Circle::new(360.0)?);

    for (name, bearings) in [("control", CONTROL), ("treated", TREATED)] {
        let data = Dataset::new(circle.clone(), bearings.to_vec())?;
        let summary = describe_angles(data.clone(), &Sampling::default(), AngleOptions::default())?
            .finish()?;
        // An interval that passes north has an end below 0° or above 360°.
        let (from, to) = summary.interval;
        let [from, to] = [from, to].map(|end| end.rem_euclid(360.0));
        println!("{name}: mean {:.0}°, 95% interval from {from:.0}° to {to:.0}°", summary.mean);
        println!("  p = {:.1e} against uniform bearings", uniformity_test(data)?.finish()?.p_value);
        for warning in &summary.warnings {
            println!("  warning: {warning}");
        }
    }

    let both = Dataset::new(circle, [CONTROL, TREATED].concat())?;
    let groups = [[0; 10], [1; 10]].concat();
    let options = ComparisonOptions { seed: Some(1), ..Default::default() };
    let comparison = compare_means(both, &groups, options)?.finish()?;
    println!("p = {:.4} against equal means", comparison.p_value);
    Ok(())
}
