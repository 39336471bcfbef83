//! Labels that the caller gives.

use crate::error::{Result, ensure};
use crate::geometry::Groups;
use crate::{check, limits};

/// The rows of each label. Labels count from zero and skip none, and there are at least two.
pub fn rows_by_label(name: &str, labels: &[u32], rows: usize) -> Result<Groups> {
    let found = labels.len();
    ensure!(found == rows, InvalidInput, "{name} has {found} entries, but there are {rows} points");
    let count = labels.iter().max().map_or(0, |&most| (most as usize).saturating_add(1));
    check::at_most(&format!("the number of different {name}"), count, limits::CLUSTERS)?;
    ensure!(count >= 2, InvalidInput, "{name} are all the same; there must be at least two kinds");
    let groups = Groups::new(labels, count);
    let unused = groups.0.iter().position(Vec::is_empty).unwrap_or(count);
    ensure!(
        unused == count,
        InvalidInput,
        "{name} skip {unused}; number them from 0 without a gap"
    );
    Ok(groups)
}
