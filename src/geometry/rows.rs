//! Selections of rows.

use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::check;
use crate::error::ensure;

/// Some rows of a table.
#[derive(Clone, Debug)]
pub enum Rows<'a> {
    Range(Range<usize>),
    Listed(&'a [u32]),
}

impl From<Range<usize>> for Rows<'_> {
    fn from(range: Range<usize>) -> Self {
        Self::Range(range)
    }
}

impl<'a> Rows<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Range(range) => range.len(),
            Self::Listed(rows) => rows.len(),
        }
    }

    #[inline]
    pub fn get(&self, position: usize) -> usize {
        match self {
            Self::Range(range) => range.start + position,
            Self::Listed(rows) => rows[position] as usize,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|position| self.get(position))
    }

    pub fn chunks(self, size: usize) -> impl Iterator<Item = Rows<'a>> {
        (0..self.len()).step_by(size).map(move |start| {
            let end = self.len().min(start + size);
            match &self {
                Self::Range(range) => Self::Range(range.start + start..range.start + end),
                Self::Listed(rows) => Self::Listed(&rows[start..end]),
            }
        })
    }
}

/// For each label, the rows that have it.
#[derive(Clone, Debug, Default)]
pub struct Groups(pub Vec<Vec<u32>>);

/// Groups travel as plain bytes. Replicas swap every row at every sweep, and serialising one number
/// at a time would cost as much as a second worker gains.
impl Serialize for Groups {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Bytes<'a>(&'a [u8]);
        impl Serialize for Bytes<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_bytes(self.0)
            }
        }
        serializer.collect_seq(self.0.iter().map(|rows| Bytes(bytemuck::cast_slice(rows))))
    }
}

impl<'de> Deserialize<'de> for Groups {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rows = |bytes: &[u8]| {
            let mut rows = vec![0; bytes.len() / 4];
            bytemuck::cast_slice_mut(&mut rows).copy_from_slice(&bytes[..bytes.len() / 4 * 4]);
            rows
        };
        Ok(Self(Vec::deserialize(deserializer)?.into_iter().map(rows).collect()))
    }
}

impl Groups {
    /// The number of groups.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// `labels[row]` must be below `count`.
    pub fn new(labels: &[u32], count: usize) -> Self {
        let mut groups = vec![Vec::new(); count];
        for (&label, row) in labels.iter().zip(0..) {
            groups[label as usize].push(row);
        }
        Self(groups)
    }

    /// From a caller's labels, which must count from zero and skip none. `name` stands for them in
    /// an error.
    pub fn checked(name: &str, labels: &[u32], rows: usize) -> crate::Result<Self> {
        let groups = Self::new(labels, check::labels(name, labels, rows)?);
        let unused = groups.0.iter().position(Vec::is_empty).unwrap_or(groups.count());
        ensure!(
            unused == groups.count(),
            InvalidInput,
            "{name} skip {unused}; number them from 0 without a gap"
        );
        Ok(groups)
    }

    /// The groups that are not empty.
    pub fn occupied(&self) -> impl Iterator<Item = Rows<'_>> {
        self.0.iter().filter(|rows| !rows.is_empty()).map(|rows| Rows::Listed(rows))
    }

    pub fn get(&self, label: usize) -> Rows<'_> {
        Rows::Listed(&self.0[label])
    }
}
