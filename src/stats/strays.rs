//! Finds fill values and other rows so distant that they would set the scale of the whole fit.
//!
//! Only flat columns need this. A curved factor is bounded, or measures sizes by their logarithm.

use super::ties::tally;
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind};
use crate::notes::Warning;
use crate::numerics::random::Stream;
use crate::numerics::vector::{quantile, rising_order};

const PROBE_ROWS: usize = 2000;
/// A stray is this many median deviations out, and so many times as far as any other row.
const LEAST_DEVIATIONS: f64 = 30.0;
const LEAST_LEAP: f64 = 8.0;
/// A few such rows are strays. So is a value or two that up to a quarter of the rows hold. Any
/// more are clusters, unless they are so far out that they would cost the chain its digits.
const FEW_ROWS: usize = 5;
const REMOTE_DEVIATIONS: f64 = 1e5;
const MOST_REMOTE_VALUES: usize = 20;
const MOST_GROUPS: usize = 50;

/// Stray rows, in groups that lie together.
pub async fn stray_groups(data: &Dataset, stream: &mut Stream) -> Vec<Vec<usize>> {
    let probe = data.subset(&stream.subset(data.len(), PROBE_ROWS));
    let flat = data.manifold().factors().into_iter().filter(|own| own.kind == FactorKind::Flat);
    let (mut columns, mut is_stray) = (Vec::new(), vec![false; data.len()]);
    for entry in flat.flat_map(|factor| factor.entries) {
        // Of distinct values, so that a fill value counts once however many rows hold it.
        let values: Vec<f64> = tally(&probe.column(entry), None).iter().map(|own| own.0).collect();
        let median = quantile(&values, 0.5);
        let deviations: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
        let deviation = quantile(&deviations, 0.5);
        if values.len() > 3 {
            columns.push((entry, median, deviation));
            let distances = data.rows().map(|point| (point[entry] - median).abs() / deviation);
            beyond_a_leap(distances, data.len()).into_iter().for_each(|row| is_stray[row] = true);
        }
        pause().await;
    }
    let strays: Vec<usize> = (0..data.len()).filter(|&row| is_stray[row]).collect();
    if data.len() - strays.len() < 9 {
        return Vec::new();
    }

    let standardised = |row: usize| {
        columns
            .iter()
            .map(move |(entry, median, deviation)| (data.row(row)[*entry] - median) / deviation)
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for row in strays {
        // The gap to a group's first row, as a share of the way out.
        let gap = |group: &Vec<usize>| {
            let gaps = standardised(row).zip(standardised(group[0])).map(|(a, b)| (a - b).abs());
            gaps.fold(0.0, f64::max) / standardised(row).fold(0.0, |most, own| own.abs().max(most))
        };
        let gaps: Vec<f64> = groups.iter().map(gap).collect();
        match rising_order(&gaps).first() {
            Some(&nearest) if gaps[nearest] < 0.1 || groups.len() == MOST_GROUPS => {
                groups[nearest].push(row)
            }
            _ => groups.push(vec![row]),
        }
    }
    groups
}

/// The rows past the first leap in distance that has only strays beyond it.
fn beyond_a_leap(distances: impl Iterator<Item = f64>, count: usize) -> Vec<usize> {
    let (mut inner, mut rows, mut outer) = (0.0_f64, Vec::new(), Vec::new());
    for (row, distance) in distances.enumerate() {
        if distance > LEAST_DEVIATIONS {
            rows.push(row);
            outer.push(distance);
        } else {
            inner = inner.max(distance);
        }
    }
    let distinct = tally(&outer, None);
    let is_leap = |&index: &usize| {
        let (values, held) =
            (distinct.len() - index, distinct[index..].iter().map(|own| own.1).sum::<usize>());
        let are_strays = held <= FEW_ROWS || values <= 2 || distinct[index].0 > REMOTE_DEVIATIONS;
        are_strays
            && 4 * held <= count
            && distinct[index].0
                > LEAST_LEAP * index.checked_sub(1).map_or(inner, |last| distinct[last].0)
    };
    let Some(first) =
        (distinct.len().saturating_sub(MOST_REMOTE_VALUES)..distinct.len()).find(is_leap)
    else {
        return Vec::new();
    };
    let beyond = rows.into_iter().zip(outer).filter(|(_, own)| *own >= distinct[first].0);
    beyond.map(|(row, _)| row).collect()
}

/// Names the rows, if there are any.
pub fn stray_warning(is_stray: &[bool]) -> Option<Warning> {
    let rows: Vec<usize> = (0..is_stray.len()).filter(|&row| is_stray[row]).collect();
    (!rows.is_empty()).then_some(Warning::Outliers { rows })
}
