//! The statistics against their textbook forms, and the relabellings against enumeration.

use std::collections::BTreeMap;

use super::welch::Welch;
use super::*;
use crate::geometry::Points;
use crate::inference::testing::*;
use crate::numerics::random::Stream;
use crate::numerics::testing::assert_binomial;

fn run(
    hypothesis: Hypothesis,
    values: &[f64],
    groups: &[u32],
    subjects: Option<&[u32]>,
    permutations: usize,
) -> Comparison {
    let options = ComparisonOptions { permutations: Some(permutations), seed: Some(1) };
    compare(flat(values, 1), groups, subjects, options, hypothesis).unwrap().finish().unwrap()
}

/// Three groups of unlike sizes, means and spreads, with the labels of their concatenation.
fn unequal_groups() -> (Vec<Vec<f64>>, Vec<u32>) {
    let mut stream = Stream::new(1);
    let mut groups = Vec::new();
    let mut labels = Vec::new();
    for (label, size, deviation) in [(0, 5, 3.0), (1, 9, 1.0), (2, 14, 0.5)] {
        groups.push((0..size).map(|_| f64::from(label) + deviation * stream.normal()).collect());
        labels.extend(vec![label; size]);
    }
    (groups, labels)
}

fn summed_distances(a: &[f64], b: &[f64]) -> f64 {
    a.iter().flat_map(|x| b.iter().map(move |y| (x - y).abs())).sum()
}

/// The two-sample energy statistic:
/// `mn / (m + n) · (2·mean |x − y| − mean |x − x′| − mean |y − y′|)`.
fn energy([x, y]: &[Vec<f64>; 2]) -> f64 {
    let mean_distance = |a: &[f64], b: &[f64]| summed_distances(a, b) / (a.len() * b.len()) as f64;
    let weight = (x.len() * y.len()) as f64 / (x.len() + y.len()) as f64;
    weight * (2.0 * mean_distance(x, y) - mean_distance(x, x) - mean_distance(y, y))
}

#[test]
fn on_a_line_the_ratio_for_means_is_brown_and_forsythes() {
    let (groups, labels) = unequal_groups();
    let all = groups.concat();
    let mut between = 0.0;
    let mut expected = 0.0;
    for group in &groups {
        between += group.len() as f64 * (mean(group) - mean(&all)).powi(2);
        expected += (1.0 - group.len() as f64 / all.len() as f64) * variance(group);
    }
    let result = run(Hypothesis::Means, &all, &labels, None, 1);
    assert_near(result.statistic, between / expected, 1e-9);
    assert_near(result.effect_size, between / (variance(&all) * (all.len() - 1) as f64), 1e-9);
}

#[test]
fn for_pairs_the_ratio_is_the_square_of_the_paired_t() {
    let mut values = normals(&mut Stream::new(2), 16);
    let subjects: Vec<u32> = (0..16).map(|row| row / 2).collect();
    values.iter_mut().zip(&subjects).for_each(|(value, &subject)| *value += f64::from(subject));
    let differences: Vec<f64> = values.chunks(2).map(|pair| pair[0] - pair[1]).collect();
    let t_squared = 8.0 * mean(&differences).powi(2) / variance(&differences);
    let result = run(Hypothesis::Means, &values, &[0, 1].repeat(8), Some(&subjects), 1);
    assert_near(result.statistic, t_squared, 1e-9);
}

#[test]
fn with_unequal_curvatures_and_missing_cells_the_ratio_follows_its_definition() {
    let subjects = [0, 0, 0, 1, 1, 2, 2, 3, 4, 4, 4, 5, 5, 6];
    let labels = [0, 1, 2, 0, 1, 1, 2, 0, 0, 1, 2, 0, 2, 1];
    let design = Design::new(&labels, Some(&subjects), 14).unwrap();
    let mut stream = Stream::new(3);
    let logs = normals(&mut stream, 14);
    let curvatures: Vec<f64> = (0..14).map(|_| stream.uniform()).collect();

    let in_group = |values: &[f64], group: u32| -> Vec<f64> {
        (0..14).filter(|&cell| labels[cell] == group).map(|cell| values[cell]).collect()
    };
    let size = |group: u32| in_group(&logs, group).len() as f64;
    let psi = |values: &[f64], group: u32, subject: u32| -> f64 {
        let share =
            in_group(&curvatures, group).iter().sum::<f64>() / curvatures.iter().sum::<f64>();
        let cells = (0..14).filter(|&cell| subjects[cell] == subject);
        cells.map(|cell| (f64::from(labels[cell] == group) - share) * values[cell]).sum()
    };
    let residuals: Vec<f64> =
        (0..14).map(|cell| logs[cell] - mean(&in_group(&logs, labels[cell]))).collect();
    let mut between = 0.0;
    let mut expected = 0.0;
    for group in 0..3 {
        between +=
            (0..7).map(|subject| psi(&logs, group, subject)).sum::<f64>().powi(2) / size(group);
        for (&subject, &label) in subjects.iter().zip(&labels) {
            // Each cell bears an equal share of its subject's term, with its own group's
            // correction.
            let cells = subjects.iter().filter(|&&other| other == subject).count() as f64;
            let correction = size(label) / (size(label) - 1.0);
            expected += psi(&residuals, group, subject).powi(2) / size(group) / cells * correction;
        }
    }
    let ratio = Welch::new(column(&logs), column(&curvatures), &design).ratio(&design, &labels);
    assert_near(ratio.value, between / expected, 1e-12);
}

/// Above 24 dimensions, the degrees of freedom come from a sample of the rows.
#[test]
fn without_a_difference_the_score_is_about_standard_normal_in_any_dimension() {
    let labels: Vec<u32> = (0..45).map(|row| row % 3).collect();
    let design = Design::new(&labels, None, 45).unwrap();
    let mut stream = Stream::new(4);
    for dim in [1, 6, 30] {
        let score = |_| {
            let logs = Points::new(normals(&mut stream, 45 * dim), dim).unwrap();
            let curvatures = Points::new(vec![1.0; 45 * dim], dim).unwrap();
            Welch::new(logs, curvatures, &design).score(&design, &labels)
        };
        let scores: Vec<f64> = (0..400).map(score).collect();
        assert_near(mean(&scores), 0.0, 0.2);
        assert_near(variance(&scores).sqrt(), 1.0, 0.15);
    }
}

#[test]
fn the_statistic_for_spreads_is_bartletts_of_the_mean_differences() {
    let (groups, labels) = unequal_groups();
    let freedom = |group: &Vec<f64>| (group.len() - 1) as f64;
    let spread =
        |group: &Vec<f64>| summed_distances(group, group) / (group.len() as f64 * freedom(group));
    let pooled = groups.iter().map(|group| freedom(group) * spread(group)).sum::<f64>() / 25.0;
    let bartlett = groups.iter().map(|group| freedom(group) * (pooled / spread(group)).ln()).sum();
    let result = run(Hypothesis::Spreads, &groups.concat(), &labels, None, 1);
    assert_near(result.statistic, bartlett, 1e-9);
}

#[test]
fn the_energy_and_its_p_value_are_those_of_enumeration() {
    let values = [0.1, 0.9, 1.3, 2.6, 1.1, 2.0, 3.1, 3.5, 5.0];
    let energy_of = |first_group: u32| {
        let mut groups = [Vec::new(), Vec::new()];
        (0..9).for_each(|row| groups[(first_group >> row & 1) as usize].push(values[row]));
        energy(&groups)
    };
    let observed = energy_of(0b1111);
    let splits = (0..512_u32).filter(|bits| bits.count_ones() == 4);
    let exact = splits.filter(|&bits| energy_of(bits) > observed - 1e-9).count() as f64 / 126.0;
    let result = run(Hypothesis::Distributions, &values, &[0, 0, 0, 0, 1, 1, 1, 1, 1], None, 9999);
    assert_near(result.statistic, observed, 1e-12);
    assert_binomial(result.p_value * 10_000.0, 10_000.0, exact);
}

/// Two pairs can each be swapped, and three lone subjects can share out their labels in three ways.
#[test]
fn relabelling_is_uniform_over_the_arrangements_that_the_design_allows() {
    let design = Design::new(&[0, 1, 0, 1, 0, 0, 1], Some(&[0, 0, 1, 1, 2, 3, 4]), 7).unwrap();
    let mut stream = Stream::new(1);
    let mut counts = BTreeMap::new();
    for _ in 0..6000 {
        *counts.entry(design.relabelled(&mut stream)).or_insert(0.0) += 1.0;
    }
    assert_eq!(counts.len(), 12);
    for (labels, count) in counts {
        assert!(labels[0] != labels[1] && labels[2] != labels[3], "{labels:?}");
        assert_binomial(count, 6000.0, 1.0 / 12.0);
    }
}

#[test]
fn bundles_keep_each_row_in_its_group_and_relabelling_keeps_each_groups_size() {
    let labels: Vec<u32> = (0..3000).map(|row| if row < 7 { 2 } else { row % 2 }).collect();
    let mut stream = Stream::new(1);
    let design = Design::new(&labels, None, 3000).unwrap().bundled(1000, &mut stream).unwrap();
    assert!(design.cell_count() <= 1000);
    let mut rows_in_cell = vec![0.0; design.cell_count()];
    for (&cell, &label) in design.cell_of.iter().zip(&labels) {
        assert_eq!(design.labels[cell as usize], label);
        rows_in_cell[cell as usize] += 1.0;
    }
    assert_eq!(rows_in_cell, design.masses);
    for _ in 0..10 {
        let mut sizes = [0.0; 3];
        for (label, mass) in design.relabelled(&mut stream).into_iter().zip(&design.masses) {
            sizes[label as usize] += mass;
        }
        assert_eq!(sizes, [1496.0, 1497.0, 7.0]);
    }
}

#[test]
fn evening_leaves_no_cell_more_rows_than_is_usual_in_the_sparser_group() {
    let subjects: Vec<u32> =
        (0..).zip([2, 2, 1, 6, 5, 9]).flat_map(|(id, rows)| vec![id; rows]).collect();
    let labels: Vec<u32> = subjects.iter().map(|subject| subject / 3).collect();
    let design = Design::new(&labels, Some(&subjects), 25).unwrap().evened(&mut Stream::new(1));
    let used: Vec<f64> =
        design.row_weights.iter().copied().filter(|&weight| weight > 0.0).collect();
    assert_eq!(used, [0.5, 0.5, 0.5, 0.5, 1.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]);
    assert_eq!(design.cell_means(&column(&[1.0; 25])).values(), [1.0; 6]);
}
