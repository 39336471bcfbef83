//! Deals rows into folds, with each subject whole and each class spread evenly.

use crate::geometry::{Groups, Rows};
use crate::numerics::vector::argsort;

/// The fold of each row. Subjects are dealt in their order, class by class. One that has several
/// classes goes by the rarest, which most needs to be spread.
pub fn deal(subjects: &Groups, labels: &[u32], classes: &Groups, folds: usize) -> Vec<usize> {
    let rarity =
        |label: u32| (classes.0[label as usize].len() * classes.0.len()) as f64 + f64::from(label);
    let rarest =
        |rows: Rows| rows.iter().map(|row| rarity(labels[row])).fold(f64::INFINITY, f64::min);
    let keys: Vec<f64> = subjects.occupied().map(rarest).collect();
    let mut fold_of = vec![0; labels.len()];
    for (turn, subject) in argsort(&keys).into_iter().enumerate() {
        subjects.get(subject).iter().for_each(|row| fold_of[row] = turn % folds);
    }
    fold_of
}

/// For each class, whether a row of it lies outside this fold.
pub fn classes_left(fold_of: &[usize], fold: usize, classes: &Groups) -> Vec<bool> {
    classes.occupied().map(|rows| rows.iter().any(|row| fold_of[row] != fold)).collect()
}
