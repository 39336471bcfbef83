//! The textbook statistics against their definitions.

use std::f64::consts::TAU;

use super::*;
use crate::fit::block_on;
use crate::geometry::{Dataset, Groups, Points};
use crate::inference::directions::unit_vectors;
use crate::inference::testing::*;
use crate::numerics::random::Stream;
use crate::numerics::testing::assert_binomial;

fn vectors(radians: &[f64]) -> Points {
    unit_vectors(&on_circle(radians)).unwrap()
}

fn uniform_angles(stream: &mut Stream, count: usize) -> Vec<f64> {
    (0..count).map(|_| TAU * stream.uniform()).collect()
}

/// The empirical distribution function.
fn share_up_to(angles: &[f64], limit: f64) -> f64 {
    angles.iter().filter(|&&angle| angle <= limit).count() as f64 / angles.len() as f64
}

fn correlations(first: &Dataset, second: &Dataset) -> Vec<(&'static str, f64)> {
    let all = block_on(Correlation::all_of(first, second)).unwrap();
    all.iter()
        .map(|correlation| correlation.test(1.0))
        .map(|test| (test.test, test.statistic))
        .collect()
}

#[test]
fn watsons_tail_meets_the_tabled_critical_values() {
    for (statistic, chance) in [(0.152, 0.10), (0.187, 0.05), (0.268, 0.01)] {
        assert_near(watson_tail(statistic) / chance, 1.0, 0.01);
    }
}

#[test]
fn kuipers_v_is_the_range_and_watsons_u2_the_variance_of_the_empirical_process() {
    let angles = uniform_angles(&mut Stream::new(1), 16);
    let grid = (0..20_000).map(|step| f64::from(step) / 20_000.0);
    let gaps: Vec<f64> = grid.map(|turn| share_up_to(&angles, TAU * turn) - turn).collect();
    let range = gaps.iter().copied().fold(0.0, f64::max) - gaps.iter().copied().fold(0.0, f64::min);
    let [kuiper, watson] = kuiper_and_watson(&vectors(&angles));
    assert_near(kuiper.statistic, range * (4.0 + 0.155 + 0.06), 1e-3);
    assert_near(watson.statistic, (16.0 * variance(&gaps) - 0.1 / 16.0 + 0.1 / 256.0) * 1.05, 1e-4);
}

#[test]
fn the_tests_of_uniformity_hold_their_level() {
    let mut stream = Stream::new(2);
    let mut rejections = [0.0; 3];
    for _ in 0..4000 {
        let vectors = vectors(&uniform_angles(&mut stream, 20));
        let [kuiper, watson] = kuiper_and_watson(&vectors);
        for (count, outcome) in
            rejections.iter_mut().zip([kuiper, watson, v_test(&vectors, &[0.6, 0.8])])
        {
            *count += f64::from(outcome.p_value < 0.05);
        }
    }
    rejections.into_iter().for_each(|count| assert_binomial(count, 4000.0, 0.05));
}

#[test]
fn the_two_sample_u2_follows_its_definition_with_ties() {
    let first = [0.5, 1.0, 1.0, 2.0, 4.0];
    let second = [1.0, 2.0, 2.5, 3.0, 3.0, 5.0, 6.0];
    let all = [&first[..], &second].concat();
    let gaps: Vec<f64> =
        all.iter().map(|&at| share_up_to(&first, at) - share_up_to(&second, at)).collect();
    let labels: Vec<u32> = (0..12).map(|row| u32::from(row >= 5)).collect();
    let expected = 5.0 * 7.0 / 144.0 * 11.0 * variance(&gaps);
    assert_near(watson_two_sample(&vectors(&all), &labels).statistic, expected, 1e-12);
}

#[test]
fn on_a_short_arc_watson_and_williams_f_is_that_of_the_analysis_of_variance() {
    let angles: Vec<f64> =
        normals(&mut Stream::new(3), 18).iter().map(|z| 1.0 + 1e-3 * z).collect();
    let means: Vec<f64> = angles.chunks(6).map(mean).collect();
    let variances: Vec<f64> = angles.chunks(6).map(variance).collect();
    let ratio = 6.0 * variance(&means) / mean(&variances);
    let groups = Groups::new(&Vec::from_iter((0..18).map(|row| row / 6)), 3);
    let test = watson_williams(&vectors(&angles), &groups).unwrap();
    assert_near(test.statistic / ratio, 1.0, 1e-4);
    // The tail of F(2, ν) is (1 + 2F/ν)^(−ν/2).
    assert_near(test.p_value, (1.0 + 2.0 * ratio / 15.0).powf(-7.5), 1e-4);
}

#[test]
fn the_correlations_of_two_angles_follow_their_definitions() {
    let mut stream = Stream::new(4);
    let a = normals(&mut stream, 15);
    let b: Vec<f64> = a.iter().map(|angle| 2.0 - angle + 0.5 * stream.normal()).collect();
    let cosine = |x: &[f64], y: &[f64]| {
        let product = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
        product(x, y) / (product(x, x) * product(y, y)).sqrt()
    };
    let about_mean = |angles: &[f64]| -> Vec<f64> {
        let sum = |of: fn(f64) -> f64| angles.iter().map(|&angle| of(angle)).sum::<f64>();
        let direction = sum(f64::sin).atan2(sum(f64::cos));
        angles.iter().map(|angle| (angle - direction).sin()).collect()
    };
    let between_pairs = |angles: &[f64]| -> Vec<f64> {
        angles.iter().flat_map(|x| angles.iter().map(move |y| (x - y).sin())).collect()
    };
    let [("jammalamadaka", jammalamadaka), ("fisher-lee", fisher_lee)] =
        correlations(&on_circle(&a), &on_circle(&b))[..]
    else {
        panic!("two angles have these two correlations");
    };
    assert_near(jammalamadaka, cosine(&about_mean(&a), &about_mean(&b)), 1e-12);
    assert_near(fisher_lee, cosine(&between_pairs(&a), &between_pairs(&b)), 1e-12);
}

#[test]
fn mardias_correlation_is_the_multiple_correlation_with_the_sine_and_the_cosine() {
    let mut stream = Stream::new(5);
    let angles = normals(&mut stream, 15);
    let numbers: Vec<f64> = angles.iter().map(|angle| angle + stream.normal()).collect();
    let (sines, cosines): (Vec<f64>, Vec<f64>) = angles.iter().map(|angle| angle.sin_cos()).unzip();
    let s = correlation(&numbers, &sines);
    let c = correlation(&numbers, &cosines);
    let between = correlation(&sines, &cosines);
    let squared = (s * s + c * c - 2.0 * s * c * between) / (1.0 - between * between);
    let [("mardia", mardia)] = correlations(&flat(&numbers, 1), &on_circle(&angles))[..] else {
        panic!("a number and an angle have this one correlation");
    };
    assert_near(mardia, squared.sqrt(), 1e-12);
}
