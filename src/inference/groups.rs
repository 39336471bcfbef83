//! Labels that the caller gives.

use crate::error::{Result, ensure};
use crate::geometry::Groups;
use crate::numerics::vector::argsort;
use crate::{check, limits};

/// The rows of each label. Labels count from zero and skip none, and there are at least two.
pub fn rows_by_label(name: &str, labels: &[u32], rows: usize) -> Result<Groups> {
    let count = check::labels(name, labels, rows)?;
    check::at_most(&format!("the number of different {name}"), count, limits::CLUSTERS)?;
    ensure!(count >= 2, InvalidInput, "{name} are all the same; there must be at least two kinds");
    Groups::checked(name, labels, rows)
}

/// The rows of each subject, in the order of their first rows. Without ids, each row is a subject.
pub fn rows_by_subject(subjects: Option<&[u32]>, rows: usize) -> Result<Groups> {
    let Some(subjects) = subjects else {
        return Ok(Groups((0..rows as u32).map(|row| vec![row]).collect()));
    };
    let id_count = check::labels("subjects", subjects, rows)?;
    let mut index_of_id = vec![None; id_count];
    let mut members: Vec<Vec<u32>> = Vec::new();
    for (row, &id) in subjects.iter().enumerate() {
        let index = *index_of_id[id as usize].get_or_insert(members.len());
        if index == members.len() {
            members.push(Vec::new());
        }
        members[index].push(row as u32);
    }
    Ok(Groups(members))
}

/// The indices that sort pairs by their first entry, and then by their second. Ties keep their
/// order.
pub fn argsort_pairs(pairs: &[(usize, usize)]) -> Vec<usize> {
    let seconds: Vec<f64> = pairs.iter().map(|&(_, second)| second as f64).collect();
    let by_second = argsort(&seconds);
    let firsts: Vec<f64> = by_second.iter().map(|&index| pairs[index].0 as f64).collect();
    argsort(&firsts).into_iter().map(|position| by_second[position]).collect()
}
