//! Labels that the caller gives.

use crate::error::{Result, ensure};
use crate::geometry::Groups;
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
    let mut places = vec![None; check::labels("subjects", subjects, rows)?];
    let mut members: Vec<Vec<u32>> = Vec::new();
    for (row, &subject) in subjects.iter().enumerate() {
        let place = *places[subject as usize].get_or_insert(members.len());
        members.resize(members.len().max(place + 1), Vec::new());
        members[place].push(row as u32);
    }
    Ok(Groups(members))
}
