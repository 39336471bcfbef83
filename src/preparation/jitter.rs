//! Adds noise to rounded and tied values, on which a mixture would otherwise fit components of almost
//! no variance.

use super::probe_among;
use super::rounding::{Reading, Rounding};
use super::ties::{gaps, spacing_scale};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, norm};

/// The standard deviation of the noise on a rounded value, in steps. It leaves a ripple of 6% in the
/// density, too little to fit. Across a curved surface that the rows are confined to, their scale
/// along the surface serves as the step.
const NOISE_IN_STEPS: f64 = 0.41;
/// That scale is taken as no more than this.
const MAX_SURFACE_SCALE: f64 = 0.5;
/// The noise on a category, in gaps to the nearest other. Two equal normals then show no dip
/// between them.
const CATEGORY_GAPS: f64 = 0.6;
/// The noise on a value that rows share, as a share of its column's scale.
const TIE_NOISE: f64 = 1e-2;
/// The same on any other value. It keeps constant and collinear columns from having no spread.
const MIN_NOISE: f64 = 1e-5;
/// Categorical columns with more combinations of values than this are jittered, so that each
/// combination does not become a cluster.
const MAX_CATEGORIES: usize = 6;
/// A reading counts as constant only among more rows than this, since a few can agree by chance.
const FEW_ROWS: usize = 20;
/// A unit vector nearer than this to the polar axis is at a pole.
const POLE_RADIUS: f64 = 1e-6;

/// A value that rows share.
struct Tie {
    value: f64,
    /// The standard deviation of the noise that it gets.
    noise: f64,
}

/// A flat column.
struct Column {
    entry: usize,
    scale: f64,
    /// In ascending order of value.
    ties: Vec<Tie>,
}

impl Column {
    /// The standard deviation of the noise on a value.
    fn noise_on(&self, value: f64) -> f64 {
        let float_error = 4.0 * f64::EPSILON * value.abs();
        let next = self.ties.get(self.ties.partition_point(|tie| tie.value < value - float_error));
        let tie = next.filter(|tie| tie.value <= value + float_error);
        tie.map_or(MIN_NOISE * self.scale, |tie| tie.noise).max(float_error)
    }
}

/// The noise that each row gets.
pub struct Jitter {
    seed: u64,
    /// The caller's steps along the tangent axes.
    given_steps: Vec<f64>,
    pub rounding: Rounding,
    columns: Vec<Column>,
    /// The flat columns that have only a few values, unevenly spaced.
    pub categorical: Vec<usize>,
    /// Readings of curved factors that do not vary, such as the diagonal of correlation matrices.
    constant: Vec<Reading>,
    /// The standard deviation of the noise along each constant reading, as a distance.
    thickness: f64,
}

impl Jitter {
    pub fn new(rounding: Rounding, given_steps: Vec<f64>, seed: u64) -> Self {
        Self {
            seed,
            given_steps,
            rounding,
            columns: Vec::new(),
            categorical: Vec::new(),
            constant: Vec::new(),
            thickness: 0.0,
        }
    }

    /// The coarsest step, given or recognised.
    pub fn resolution(&self) -> f64 {
        let recognised = self.rounding.steps().map(|(_, step)| step);
        self.given_steps.iter().copied().chain(recognised).fold(0.0, f64::max)
    }

    /// Plans noise for whatever else would let an inferred spread shrink to zero: ties, categories
    /// and constant readings. `rows` are in random order. If the caller gave steps, flat columns
    /// get only the small noises, and nothing else is guessed.
    pub async fn loosen_ties(&mut self, data: &Dataset, rows: &[u32]) -> Result<()> {
        let probe = probe_among(data, rows);
        if probe.rows().all(|point| point == probe.row(0)) {
            return Ok(());
        }
        let may_guess = self.given_steps.is_empty();
        let (flat, curved): (Vec<_>, Vec<_>) = data
            .manifold()
            .factors()
            .into_iter()
            .partition(|factor| factor.kind == FactorKind::Flat);
        let is_flat = |entry: usize| flat.iter().any(|factor| factor.entries.contains(&entry));
        for (reading, lattice) in self.rounding.readings.clone() {
            match reading {
                Reading::Entry(entry) if is_flat(entry) => {
                    self.add_column(&probe, entry, may_guess && lattice.is_none());
                }
                _ if may_guess && probe.len() > FEW_ROWS && reading.is_constant(&probe) => {
                    self.constant.push(reading);
                }
                _ => {}
            }
            pause().await;
        }
        if !self.constant.is_empty() {
            let chart = data.manifold().chart(probe.row(0))?;
            let logs = probe.logs(&*chart, probe.all_rows()).await?;
            let axes = curved.iter().flat_map(|factor| factor.axes.clone());
            let scales = axes.filter_map(|axis| spacing_scale(&logs.column(axis)));
            self.thickness = NOISE_IN_STEPS * scales.fold(0.0, f64::max).min(MAX_SURFACE_SCALE);
        }
        self.jitter_categories(&probe);
        Ok(())
    }

    fn add_column(&mut self, probe: &Dataset, entry: usize, may_be_categorical: bool) {
        let values = probe.column(entry);
        let magnitude = values[0].abs();
        let scale_if_constant = if magnitude > 0.0 { TIE_NOISE * magnitude } else { 1.0 };
        let scale = spacing_scale(&values).unwrap_or(scale_if_constant);
        let levels = Reading::Entry(entry).tally(probe);
        // Among n rows, a categorical column has at most √n levels.
        if may_be_categorical && levels.len() > 1 && levels.len().pow(2) <= values.len() {
            self.categorical.push(entry);
        }
        let shared = levels.into_iter().filter(|level| level.count > 1);
        let ties =
            shared.map(|level| Tie { value: level.value, noise: TIE_NOISE * scale }).collect();
        self.columns.push(Column { entry, scale, ties });
    }

    /// If the categories have many combinations, jitters each level until it merges with the nearest.
    fn jitter_categories(&mut self, probe: &Dataset) {
        let mut combinations: Vec<Vec<f64>> = Vec::new();
        for point in probe.rows() {
            let combination = self.categorical.iter().map(|&entry| point[entry]).collect();
            if combinations.len() <= MAX_CATEGORIES && !combinations.contains(&combination) {
                combinations.push(combination);
            }
        }
        if combinations.len() <= MAX_CATEGORIES {
            return;
        }
        for column in
            self.columns.iter_mut().filter(|column| self.categorical.contains(&column.entry))
        {
            let levels = Reading::Entry(column.entry).tally(probe);
            let between = gaps(&levels);
            let ties = levels.iter().enumerate().map(|(index, level)| {
                let below = between[index.saturating_sub(1)];
                let above = between[index.min(between.len() - 1)];
                Tie { value: level.value, noise: CATEGORY_GAPS * below.min(above) }
            });
            column.ties = ties.collect();
        }
    }

    /// Some rows of `data`, with noise. A row gets the same noise in every call.
    pub async fn apply(&self, data: &Dataset, rows: &[u32]) -> Dataset {
        let manifold = data.manifold();
        let is_moved = self.resolution() > 0.0 || !self.constant.is_empty();
        let mut values = Vec::with_capacity(rows.len() * data.width());
        for (index, &row) in rows.iter().enumerate() {
            let point = data.row(row as usize);
            let start = values.len();
            let mut stream = Stream::for_task(self.seed, row as usize);
            // A matrix too near singular to be moved stays where it is.
            let moved = is_moved.then(|| self.jitter(&**manifold, point, &mut stream).ok());
            values.extend_from_slice(moved.flatten().as_deref().unwrap_or(point));
            for column in &self.columns {
                values[start + column.entry] +=
                    column.noise_on(point[column.entry]) * stream.normal();
            }
            if index % 64 == 0 {
                pause().await;
            }
        }
        Dataset::from_computed(manifold.clone(), Points::from_computed(values, data.width()))
    }

    /// Zero if the reading was not rounded.
    fn step_of(&self, reading: Reading) -> f64 {
        self.rounding.steps().find(|(other, _)| *other == reading).map_or(0.0, |(_, step)| step)
    }

    /// Moves a point along the manifold, by the noise for its rounded and its constant readings.
    fn jitter(
        &self,
        manifold: &dyn Manifold,
        point: &[f64],
        stream: &mut Stream,
    ) -> Result<Vec<f64>> {
        if !self.given_steps.is_empty() {
            let steps = self.given_steps.iter().cycle().take(manifold.dim());
            let noise: Vec<f64> =
                steps.map(|step| NOISE_IN_STEPS * step * stream.normal()).collect();
            return manifold.chart(point)?.exp(&noise);
        }
        let mut velocity = vec![0.0; point.len()];
        for (reading, step) in self.rounding.steps() {
            let direction = self.direction(reading, step, manifold, point);
            add_scaled(&mut velocity, NOISE_IN_STEPS * step * stream.normal(), &direction);
        }
        for &reading in &self.constant {
            let direction = self.direction(reading, 1.0, manifold, point);
            let length = manifold.inner(point, &direction, &direction)?.sqrt().max(1e-100);
            add_scaled(&mut velocity, self.thickness * stream.normal() / length, &direction);
        }
        manifold.exp(point, &velocity)
    }

    /// The tangent vector along which the point moves as a reading grows by one.
    fn direction(
        &self,
        reading: Reading,
        step: f64,
        manifold: &dyn Manifold,
        point: &[f64],
    ) -> Vec<f64> {
        let mut direction = vec![0.0; point.len()];
        match reading {
            Reading::Entry(index) => {
                direction[index] = 1.0;
                manifold.project_tangent(point, &mut direction);
                // A symmetric matrix has each entry twice, and projection halves both.
                let length = norm(&direction).max(0.5);
                direction.iter_mut().for_each(|entry| *entry /= length);
            }
            Reading::Azimuth(x) => {
                let (sine, cosine) = reading.of(point).sin_cos();
                let radius = point[x].hypot(point[x + 1]);
                // At a pole all azimuths are one point. Its cell is a disc, so the noise is
                // isotropic.
                let radius = if radius > POLE_RADIUS {
                    radius
                } else {
                    self.step_of(Reading::Elevation(x)) / step
                };
                direction[x..x + 2].copy_from_slice(&[-sine * radius, cosine * radius]);
            }
            Reading::Elevation(x) => {
                let (sine, cosine) = Reading::Azimuth(x).of(point).sin_cos();
                let height = point[x + 2];
                let radius = point[x].hypot(point[x + 1]);
                direction[x..x + 3].copy_from_slice(&[-height * cosine, -height * sine, radius]);
            }
        }
        direction
    }
}
