//! Checks of arguments. Each refuses NaN, and `name` stands for the argument in its message.

use std::ops::RangeInclusive;

use crate::error::{Result, ensure};
use crate::limits;

/// The most by which an inner product of orthonormal vectors may differ from 0 or 1.
const ORTHONORMAL_TOLERANCE: f64 = 1e-9;
/// Weights whose sum is this close to one are not scaled again. They keep their bits, so a saved
/// model loads unchanged.
const UNIT_SUM_TOLERANCE: f64 = 1e-13;

pub fn at_most(name: &str, size: usize, limit: usize) -> Result<()> {
    ensure!(size <= limit, TooLarge, "{name} is {size}, above the limit of {limit}");
    Ok(())
}

/// Checks that a count is from 1 to `limit`.
pub fn count(name: &str, value: usize, limit: usize) -> Result<()> {
    ensure!(value >= 1, InvalidOption, "{name} must be at least 1");
    at_most(name, value, limit)
}

/// Checks the size of a table before it is allocated.
pub fn table(name: &str, rows: usize, width: usize) -> Result<()> {
    at_most(&format!("the number of {name}"), rows, limits::ROWS)?;
    let values = rows.saturating_mul(width);
    at_most(&format!("the count of numbers in the {name}"), values, limits::VALUES)
}

/// Checks that this many numbers make whole rows, at least one and not too many.
pub fn rows(found: usize, width: usize) -> Result<()> {
    ensure!(found > 0, InvalidInput, "there are no points");
    ensure!(
        width > 0 && found.is_multiple_of(width),
        InvalidInput,
        "{found} numbers do not make whole rows of {width}"
    );
    at_most("the number of points", found / width, limits::ROWS)?;
    at_most("the count of numbers in the points", found, limits::INPUT_VALUES)
}

pub fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    let low = range.start();
    let high = range.end();
    ensure!(
        range.contains(&value),
        InvalidOption,
        "{name} must be between {low:?} and {high:?}, not {value:?}"
    );
    Ok(())
}

/// Checks that a value is positive, and neither it nor its reciprocal is too large.
pub fn positive(name: &str, value: f64) -> Result<()> {
    ensure!(value > 0.0, InvalidOption, "{name} must be positive, not {value:?}");
    within(name, value, limits::MAGNITUDE.recip()..=limits::MAGNITUDE)
}

/// Whether a value is finite, and within the limit on magnitudes.
#[inline]
pub fn is_in_range(value: f64) -> bool {
    value.abs() <= limits::MAGNITUDE
}

/// Checks that every value [`is_in_range`].
pub fn finite(values: &[f64]) -> Result<()> {
    for (column, value) in values.iter().enumerate() {
        ensure!(
            is_in_range(*value),
            InvalidInput,
            "column {column} is {value:?}; expected a finite number of magnitude at most {:e}",
            limits::MAGNITUDE
        );
    }
    Ok(())
}

/// Checks a vector's length, and that it is [`finite`].
pub fn vector(name: &str, values: &[f64], length: usize) -> Result<()> {
    let found = values.len();
    ensure!(found == length, InvalidInput, "{name} has {found} numbers; expected {length}");
    finite(values).map_err(|error| error.at(name))
}

/// Checks one label per row, and gives one more than the greatest.
pub fn labels(name: &str, labels: &[u32], rows: usize) -> Result<usize> {
    let found = labels.len();
    ensure!(found == rows, InvalidInput, "{name} has {found} entries, but there are {rows} points");
    let count = labels.iter().max().map_or(0, |&most| (most as usize).saturating_add(1));
    at_most(&format!("the number of different {name}"), count, limits::ROWS)?;
    Ok(count)
}

/// Checks that the vectors are an orthonormal basis of a space of this size.
pub fn orthonormal(name: &str, vectors: &[Vec<f64>], size: usize) -> Result<()> {
    ensure!(vectors.len() == size, InvalidInput, "{name} must be {size} vectors");
    for (i, first) in vectors.iter().enumerate() {
        vector(name, first, size)?;
        for (j, second) in vectors[..=i].iter().enumerate() {
            let product: f64 = first.iter().zip(second).map(|(a, b)| a * b).sum();
            let error = (product - f64::from(i == j)).abs();
            ensure!(error < ORTHONORMAL_TOLERANCE, InvalidInput, "{name} are not orthonormal");
        }
    }
    Ok(())
}

/// Checks one weight per row, and scales them to sum to one.
pub fn weights(weights: &[f64], rows: usize) -> Result<Vec<f64>> {
    let found = weights.len();
    ensure!(found == rows, InvalidOption, "weights has {found} entries; expected {rows}");
    let allowed = 0.0..=limits::MAGNITUDE;
    if let Some(row) = weights.iter().position(|weight| !allowed.contains(weight)) {
        within(&format!("weights[{row}]"), weights[row], allowed)?;
    }
    let total: f64 = weights.iter().sum();
    ensure!(total > 0.0, InvalidOption, "weights are all zero");
    let total = if (total - 1.0).abs() < UNIT_SUM_TOLERANCE { 1.0 } else { total };
    Ok(weights.iter().map(|weight| weight / total).collect())
}

/// Checks a chain's length, and gives its burn-in, which is half of it by default.
pub fn burn_in(given: Option<usize>, sweeps: usize) -> Result<usize> {
    count("sweeps", sweeps, limits::ITERATIONS)?;
    let burn_in = given.unwrap_or(sweeps / 2);
    ensure!(
        burn_in < sweeps,
        InvalidOption,
        "`burn_in` must be below sweeps ({sweeps}), not {burn_in}"
    );
    Ok(burn_in)
}
