//! The null distributions, against exact values and simulation.

use super::*;
use crate::fit::block_on;
use crate::inference::testing::*;
use crate::numerics::random::Stream;
use crate::numerics::vector::norm;

/// This is Kluyver's result for a walk of n unit steps in the plane.
#[test]
fn a_random_walk_ends_within_one_step_with_the_chance_one_in_n_plus_one() {
    for steps in (4..=12).map(f64::from) {
        assert_near(resultant_tail(steps.powi(-2), steps, 2), steps / (steps + 1.0), 1e-4);
    }
}

/// One coordinate of the sum is a sum of n uniform variables on (−1, 1), with the density f. The
/// length then has the density −2r·f′(r), and so the tail 2r·f(r) + 2∫ f from r on.
#[test]
fn the_saddlepoint_is_near_the_exact_tail_on_the_sphere() {
    const COUNT: i32 = 10;
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    // Irwin and Hall's sum: the upper tail for the power n, and twice the density for n − 1.
    let irwin_hall = |r: f64, power: i32| -> f64 {
        let term = |k: i32| {
            let choices = factorial(COUNT) / (factorial(k) * factorial(COUNT - k));
            let base = ((f64::from(COUNT) - r) / 2.0 - f64::from(k)).max(0.0);
            (-1_f64).powi(k) * choices * base.powi(power) / factorial(power)
        };
        (0..=COUNT).map(term).sum()
    };
    for r in [2.0, 4.0, 5.0, 7.0, 9.0] {
        let exact = r * irwin_hall(r, COUNT - 1) + 2.0 * irwin_hall(r, COUNT);
        assert_near(resultant_tail((r / 10.0).powi(2), 10.0, 3) / exact, 1.0, 0.05);
    }
}

#[test]
fn for_uniform_points_the_close_pairs_statistic_is_standardised() {
    let mut stream = Stream::new(1);
    let mut statistics = Vec::new();
    let mut p_values = Vec::new();
    for _ in 0..120 {
        let outcome = block_on(close_pairs_test(&on_sphere(&mut stream, 30, 0.0, 1.0))).unwrap();
        statistics.push(outcome.statistic);
        p_values.push(outcome.p_value);
    }
    assert_near(mean(&statistics), 0.0, 0.3);
    assert_near(variance(&statistics).sqrt(), 1.0, 0.25);
    assert_near(mean(&p_values), 0.5, 0.1);
}

#[test]
fn close_pairs_see_the_six_modes_that_rayleigh_and_bingham_miss() {
    let mut stream = Stream::new(2);
    let point = |row: usize| {
        let sign = if row % 6 < 3 { 1.0 } else { -1.0 };
        let vector =
            [0, 1, 2].map(|axis| sign * f64::from(axis == row % 3) + 0.05 * stream.normal());
        vector.map(|entry| entry / norm(&vector))
    };
    let values = (0..90).flat_map(point).collect();
    let sphere = std::sync::Arc::new(crate::geometry::Sphere::new(2).unwrap());
    let result = uniformity_test(Dataset::new(sphere, values).unwrap()).unwrap().finish().unwrap();
    assert!(result.tests[..2].iter().all(|test| test.p_value > 0.5), "{:?}", result.tests);
    assert!(result.p_value < 1e-3, "{:?}", result.tests);
}

/// Independent tests, each at its adjusted 5% point, all pass with the chance 95%.
#[test]
fn sidaks_rule_shares_out_the_level_exactly() {
    let test = |share: f64| ResultantTest {
        test: "",
        statistic: 0.0,
        p_value: 1.0 - 0.95_f64.powf(share),
    };
    let tests = [0.75, 0.15, 0.1].map(test);
    for p_value in sidak_adjusted(&tests, &[7.5, 1.5, 1.0]) {
        assert_near(p_value, 0.05, 1e-12);
    }
}
