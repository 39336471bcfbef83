//! Blurs rounded and tied values, on which a mixture would otherwise grow needle-thin clusters.

use super::notation::Reading;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, norm};
use crate::stats::{gaps, spacing_scale, tally};

/// Normal noise of this many steps leaves a ripple of 6% in the density, too little to fit.
const BLUR: f64 = 0.41;
/// As shares of a flat column's scale: the noise on a value that many rows share, and on any other.
/// The second keeps constant and collinear columns from having no spread at all.
const DITHER: [f64; 2] = [1e-2, 1e-5];

/// Columns of categories that part the rows in more ways than this are blurred, lest each way
/// become a cluster.
const MOST_CATEGORIES: usize = 6;
/// The noise across a curved surface that the rows are held to, as a share of their scale along it.
const THICKNESS: f64 = 0.4;

/// A flat column, with its scale.
struct Column {
    entry: usize,
    scale: f64,
    /// The values that many rows share, in rising order, each with its noise.
    atoms: Vec<(f64, f64)>,
}

pub struct Jitter {
    seed: u64,
    /// The caller's steps along the tangent axes.
    pub steps: Vec<f64>,
    pub rounded: Vec<(Reading, f64)>,
    columns: Vec<Column>,
    /// The flat columns in which most rows have one of a few uneven values.
    pub categorical: Vec<usize>,
    /// Readings of curved factors that hardly vary, such as the diagonal of correlation matrices.
    constant: Vec<Reading>,
    thickness: f64,
}

impl Jitter {
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            steps: Vec::new(),
            rounded: Vec::new(),
            columns: Vec::new(),
            categorical: Vec::new(),
            constant: Vec::new(),
            thickness: 0.0,
        }
    }

    /// The coarsest step, given or recognised.
    pub fn resolution(&self) -> f64 {
        let recognised = self.rounded.iter().map(|(_, step)| step);
        self.steps.iter().chain(recognised).fold(0.0, |most, step| most.max(*step))
    }

    pub fn is_idle(&self) -> bool {
        self.resolution() == 0.0 && self.columns.is_empty() && self.constant.is_empty()
    }

    /// Finds what would let an inferred spread shrink to nothing. `may_guess` allows more than
    /// the least noise.
    pub async fn loosen_ties(&mut self, probe: &Dataset, may_guess: bool) -> Result<()> {
        if probe.rows().all(|point| point == probe.row(0)) {
            return Ok(());
        }
        let factors = probe.manifold().factors();
        let is_flat = |entry: usize| {
            factors.iter().any(|own| own.kind == FactorKind::Flat && own.entries.contains(&entry))
        };
        for reading in Reading::all(&**probe.manifold()) {
            let values: Vec<f64> = probe.rows().map(|point| reading.of(point)).collect();
            match reading {
                Reading::Entry(entry) if is_flat(entry) => self.add_column(entry, &values),
                _ => {
                    let most =
                        tally(&values, Some(1e-9 * values[0].abs())).iter().map(|own| own.1).max();
                    let is_held = 10 * most.unwrap_or(0) >= 9 * values.len() && values.len() > 20;
                    self.constant.extend((may_guess && is_held).then_some(reading));
                }
            }
            pause().await;
        }
        if !self.constant.is_empty() {
            let logs =
                probe.logs(&*probe.manifold().chart(probe.row(0))?, probe.all_rows()).await?;
            let curved = factors.iter().filter(|own| own.kind != FactorKind::Flat);
            let scales = curved
                .flat_map(|own| own.axes.clone())
                .filter_map(|axis| spacing_scale(&logs.column(axis)));
            self.thickness = THICKNESS * scales.fold(0.0, f64::max).min(0.5);
        }
        self.categorical.retain(|_| may_guess);
        self.blur_categories(probe);
        Ok(())
    }

    fn add_column(&mut self, entry: usize, values: &[f64]) {
        let (size, distinct) = (values[0].abs(), tally(values, None));
        let scale = spacing_scale(values).unwrap_or(if size > 0.0 { 1e-3 * size } else { 1.0 });
        let is_rounded = self.step_of(Reading::Entry(entry)) > 0.0;
        let count = |index: usize| distinct.get(index).map_or(0, |own| own.1);
        let is_atom = |&index: &usize| {
            let beside = count(index.wrapping_sub(1)).max(count(index + 1));
            count(index) > 3 && (!is_rounded || count(index) > 8 * beside)
        };
        let atoms: Vec<usize> = (0..distinct.len()).filter(is_atom).collect();
        let held: usize = atoms.iter().map(|&index| count(index)).sum();
        if !is_rounded && atoms.len() > 1 && 2 * held > values.len() {
            self.categorical.push(entry);
        }
        let atoms = atoms.into_iter().map(|index| (distinct[index].0, DITHER[0] * scale)).collect();
        self.columns.push(Column { entry, scale, atoms });
    }

    /// Each value is blurred up to its neighbours.
    fn blur_categories(&mut self, probe: &Dataset) {
        let mut ways: Vec<Vec<f64>> = Vec::new();
        for point in probe.rows() {
            let way = self.categorical.iter().map(|&entry| point[entry]).collect();
            ways.extend((ways.len() <= MOST_CATEGORIES && !ways.contains(&way)).then_some(way));
        }
        let is_blurred = |column: &&mut Column| {
            ways.len() > MOST_CATEGORIES && self.categorical.contains(&column.entry)
        };
        for Column { atoms, .. } in self.columns.iter_mut().filter(is_blurred) {
            let gaps = gaps(&atoms.iter().map(|atom| (atom.0, 0)).collect::<Vec<_>>());
            for (index, (_, noise)) in atoms.iter_mut().enumerate() {
                // Two equal normals two deviations apart show no dip between them.
                *noise = 0.6 * gaps[index.saturating_sub(1)].min(gaps[index.min(gaps.len() - 1)]);
            }
        }
    }

    /// A row gets the same noise in every call.
    pub async fn apply(&self, data: &Dataset, rows: &[u32]) -> Result<Dataset> {
        let (manifold, is_rounded) =
            (data.manifold(), self.resolution() > 0.0 || !self.constant.is_empty());
        let mut values = Vec::with_capacity(rows.len() * data.width());
        for (index, &row) in rows.iter().enumerate() {
            let (point, start) = (data.row(row as usize), values.len());
            let mut stream = Stream::for_task(self.seed, row as usize);
            // A matrix too near singular to be moved stays where it is.
            let blurred = is_rounded.then(|| self.blur(&**manifold, point, &mut stream).ok());
            values.extend_from_slice(blurred.flatten().as_deref().unwrap_or(point));
            for Column { entry, scale, atoms } in &self.columns {
                let value = point[*entry];
                let atom =
                    atoms.get(atoms.partition_point(|atom| atom.0 < value - 1e-15 * value.abs()));
                let atom = atom.filter(|atom| atom.0 <= value + 1e-15 * value.abs());
                let noise = atom.map_or(DITHER[1] * scale, |atom| atom.1).max(1e-15 * value.abs());
                values[start + entry] += noise * stream.normal();
            }
            if index % 64 == 0 {
                pause().await;
            }
        }
        Ok(Dataset::from_computed(manifold.clone(), Points::from_computed(values, data.width())))
    }

    fn step_of(&self, reading: Reading) -> f64 {
        self.rounded.iter().find(|(own, _)| *own == reading).map_or(0.0, |(_, step)| *step)
    }

    fn blur(
        &self,
        manifold: &dyn Manifold,
        point: &[f64],
        stream: &mut Stream,
    ) -> Result<Vec<f64>> {
        if !self.steps.is_empty() {
            let steps = self.steps.iter().cycle().take(manifold.dim());
            let noise: Vec<f64> = steps.map(|step| BLUR * step * stream.normal()).collect();
            return manifold.chart(point)?.exp(&noise);
        }
        let mut velocity = vec![0.0; point.len()];
        for &(reading, step) in &self.rounded {
            let direction = self.direction(reading, step, manifold, point);
            add_scaled(&mut velocity, BLUR * step * stream.normal(), &direction);
        }
        for &reading in &self.constant {
            let direction = self.direction(reading, 1.0, manifold, point);
            let length = manifold.inner(point, &direction, &direction)?.sqrt().max(1e-100);
            add_scaled(&mut velocity, self.thickness * stream.normal() / length, &direction);
        }
        manifold.exp(point, &velocity)
    }

    /// How the point moves as a reading grows by one.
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
                // At a pole every azimuth is one point, whose cell is round.
                let radius =
                    if radius > 1e-6 { radius } else { self.step_of(Reading::Elevation(x)) / step };
                direction[x..x + 2].copy_from_slice(&[-sine * radius, cosine * radius]);
            }
            Reading::Elevation(x) => {
                let (sine, cosine) = Reading::Azimuth(x).of(point).sin_cos();
                let (height, radius) = (point[x + 2], point[x].hypot(point[x + 1]));
                direction[x..x + 3].copy_from_slice(&[-height * cosine, -height * sine, radius]);
            }
        }
        direction
    }
}
