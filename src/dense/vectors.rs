//! Long rows, kept in the precision that they came in.

use std::sync::Arc;

use wide::f32x4;

use crate::check;
use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Manifold, Points, Sphere};
use crate::numerics::vector::{add_scaled, largest_magnitude, norm, scale};

/// About this many numbers are read before the work yields to `Fit::step`.
const VALUES_PER_PAUSE: usize = 100_000;
/// The squares of a shorter row's entries may underflow, so it is rescaled before it is measured.
const MIN_SAFE_LENGTH: f64 = 1e-140;
/// A shorter row counts as zero, and has no direction.
const MIN_LENGTH: f64 = 1e-300;
/// A length this near to one is accepted without a call to `Sphere::snap`.
const UNIT_TOLERANCE: f64 = 1e-6;

/// Rows that can be read in double precision, however they are stored.
pub trait RowSource {
    /// The number of rows.
    fn count(&self) -> usize;
    /// The numbers in a row.
    fn width(&self) -> usize;
    /// Copies a row into `target`, which has that width.
    fn read(&self, row: usize, target: &mut [f64]);
}

impl dyn RowSource + '_ {
    /// Calls `visit` with each row's index and a copy that it may change, and pauses now and then.
    pub async fn each(
        &self,
        rows: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, &mut [f64]),
    ) {
        let mut values = vec![0.0; self.width()];
        let rows_per_pause = VALUES_PER_PAUSE.div_ceil(self.width());
        for (index, row) in rows.enumerate() {
            self.read(row, &mut values);
            visit(row, &mut values);
            if (index + 1) % rows_per_pause == 0 {
                pause().await;
            }
        }
    }

    pub fn row(&self, row: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.width()];
        self.read(row, &mut values);
        values
    }

    /// A copy of these rows, in this order.
    pub fn gather(&self, rows: &[u32]) -> Points {
        let mut values = vec![0.0; rows.len() * self.width()];
        for (&row, target) in rows.iter().zip(values.chunks_exact_mut(self.width())) {
            self.read(row as usize, target);
        }
        Points::from_computed(values, self.width())
    }

    /// The mean row. It is measured from the first row, so that a constant column comes out exactly.
    pub async fn average(&self) -> Vec<f64> {
        let mut mean = self.row(0);
        let mut sum = vec![0.0; self.width()];
        self.each(0..self.count(), |_, row| {
            add_scaled(row, -1.0, &mean);
            add_scaled(&mut sum, 1.0, row);
        })
        .await;
        add_scaled(&mut mean, (self.count() as f64).recip(), &sum);
        mean
    }
}

impl RowSource for Points {
    fn count(&self) -> usize {
        self.len()
    }

    fn width(&self) -> usize {
        self.width()
    }

    fn read(&self, row: usize, target: &mut [f64]) {
        target.copy_from_slice(self.row(row));
    }
}

/// Rows of equal length, in single or double precision.
#[derive(Clone, Debug)]
pub struct Vectors {
    storage: Storage,
    width: usize,
    /// The factor that each row is multiplied by as it is read. Empty if the rows are not scaled.
    factors: Vec<f64>,
}

#[derive(Clone, Debug)]
pub enum Storage {
    Single(Vec<f32>),
    Double(Arc<Points>),
}

impl Vectors {
    /// Rows in single precision. It checks that there are whole rows, at least one, of finite
    /// numbers.
    pub fn single(values: Vec<f32>, width: usize) -> Result<Self> {
        check::rows(values.len(), width)?;
        check_singles(&values, width, 0)?;
        Ok(Self::of_checked(values, width))
    }

    pub(crate) fn of_checked(values: Vec<f32>, width: usize) -> Self {
        Self { storage: Storage::Single(values), width, factors: Vec::new() }
    }

    /// A copy of some rows, in single precision or in double.
    pub(crate) async fn copy_of(source: &dyn RowSource, is_single: bool) -> Self {
        let width = source.width();
        let rows = 0..source.count();
        if is_single {
            let mut values = Vec::with_capacity(rows.len() * width);
            source.each(rows, |_, row| values.extend(row.iter().map(|&x| x as f32))).await;
            return Self::of_checked(values, width);
        }
        let mut values = Vec::with_capacity(rows.len() * width);
        source.each(rows, |_, row| values.extend_from_slice(row)).await;
        Points::from_computed(values, width).into()
    }

    /// The numbers as they are stored, before any scaling to unit length.
    pub(crate) fn storage(&self) -> &Storage {
        &self.storage
    }

    pub(crate) fn is_single(&self) -> bool {
        matches!(self.storage, Storage::Single(_))
    }

    /// The stored numbers in double precision, before any scaling to unit length.
    pub(crate) fn widened(self) -> Points {
        let values = match self.storage {
            Storage::Single(values) => values.into_iter().map(f64::from).collect(),
            Storage::Double(points) => Arc::unwrap_or_clone(points).into_values(),
        };
        Points::from_computed(values, self.width)
    }

    /// The rows as unit vectors. Unless `project` is set, they must nearly be so already.
    pub(crate) async fn into_directions(mut self, project: bool) -> Result<Self> {
        ensure!(self.width >= 2, InvalidInput, "points: a direction needs at least 2 entries");
        let sphere = Sphere::new(self.width - 1)?;
        let mut factors = Vec::new();
        let mut first_error = None;
        let measure = |row: usize, values: &mut [f64]| {
            let mut length = norm(values);
            if length < MIN_SAFE_LENGTH {
                let largest = largest_magnitude(values).max(MIN_LENGTH);
                length = values.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt() * largest;
            }
            let is_zero = length < MIN_LENGTH;
            if is_zero {
                // So that `snap` refuses it, with its own message.
                values.fill(0.0);
            }
            let is_off_sphere = !project && (length - 1.0).abs() > UNIT_TOLERANCE;
            if first_error.is_none() && (is_zero || is_off_sphere) {
                first_error = sphere.snap(values).err().map(|error| error.at(format!("row {row}")));
            }
            factors.push(length.recip());
        };
        self.source().each(0..self.count(), measure).await;
        self.factors = factors;
        first_error.map_or(Ok(self), Err)
    }

    pub(crate) fn source(&self) -> &dyn RowSource {
        self
    }
}

/// Refuses a number that is not finite. The rows are numbered from `first_row`.
pub fn check_singles(values: &[f32], width: usize, first_row: usize) -> Result<()> {
    let is_finite = |row: &[f32]| {
        let (packs, rest) = row.as_chunks::<4>();
        // Zero times a number is zero if it is finite, and NaN if not.
        let zeros =
            packs.iter().fold(f32x4::ZERO, |sum, &pack| sum + f32x4::from_array(pack) * 0.0);
        zeros.to_array().iter().chain(rest).all(|value| value.is_finite())
    };
    if let Some(row) = values.chunks_exact(width).position(|row| !is_finite(row)) {
        let doubles: Vec<f64> = values[row * width..][..width].iter().map(|&x| x.into()).collect();
        check::finite(&doubles).map_err(|error| error.at(format!("row {}", first_row + row)))?;
    }
    Ok(())
}

impl From<Points> for Vectors {
    fn from(points: Points) -> Self {
        let width = points.width();
        Self { storage: Storage::Double(Arc::new(points)), width, factors: Vec::new() }
    }
}

impl From<&Dataset> for Vectors {
    fn from(data: &Dataset) -> Self {
        let storage = Storage::Double(data.shared_points());
        Self { storage, width: data.width(), factors: Vec::new() }
    }
}

impl RowSource for Vectors {
    fn count(&self) -> usize {
        match &self.storage {
            Storage::Single(values) => values.len() / self.width,
            Storage::Double(points) => points.len(),
        }
    }

    fn width(&self) -> usize {
        self.width
    }

    fn read(&self, row: usize, target: &mut [f64]) {
        let factor = self.factors.get(row).copied().unwrap_or(1.0);
        match &self.storage {
            Storage::Single(values) => {
                let (packs, rest) = values[row * self.width..][..self.width].as_chunks::<4>();
                let (target_packs, target_rest) = target.as_chunks_mut::<4>();
                for (target, source) in target_packs.iter_mut().zip(packs) {
                    (0..4).for_each(|lane| target[lane] = f64::from(source[lane]) * factor);
                }
                for (target, &source) in target_rest.iter_mut().zip(rest) {
                    *target = f64::from(source) * factor;
                }
            }
            Storage::Double(points) => {
                target.copy_from_slice(points.row(row));
                if factor != 1.0 {
                    scale(target, factor);
                }
            }
        }
    }
}
