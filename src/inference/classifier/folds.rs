//! Stratified folds, with each subject whole and each class spread evenly.

use crate::geometry::{Groups, Rows};
use crate::inference::groups::argsort_pairs;

/// The fold of each row. The subjects are sorted by class, the rarest first, and go to the folds in
/// turn. One that has several classes goes by its rarest, which most needs to be spread.
pub fn assign_folds(
    subjects: &Groups,
    labels: &[u32],
    classes: &Groups,
    folds: usize,
) -> Vec<usize> {
    let size_and_class = |row: usize| {
        let class = labels[row] as usize;
        (classes.get(class).len(), class)
    };
    let rarest = |rows: Rows| rows.iter().map(size_and_class).min();
    let keys: Vec<(usize, usize)> = subjects.occupied().filter_map(rarest).collect();
    let mut fold_of = vec![0; labels.len()];
    for (turn, subject) in argsort_pairs(&keys).into_iter().enumerate() {
        subjects.get(subject).iter().for_each(|row| fold_of[row] = turn % folds);
    }
    fold_of
}

/// The first class that has no row outside this fold, and so could not be learnt while it is held
/// out.
pub fn missing_class(fold_of: &[usize], fold: usize, classes: &Groups) -> Option<usize> {
    classes.occupied().position(|rows| rows.iter().all(|row| fold_of[row] == fold))
}
