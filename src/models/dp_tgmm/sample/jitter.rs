//! Blurs rounded and tied values, on which a mixture would otherwise grow needle-thin clusters.

use super::notation::{Reading, spacing_scale, tally};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, FactorKind, Manifold, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, norm};

/// Normal noise of this many steps leaves a ripple of 6% in the density, too little to fit.
const BLUR: f64 = 0.41;
/// As shares of a flat column's scale: the noise on a value that many rows share, and on any other.
/// The second keeps constant and collinear columns from having no spread at all.
const DITHER: [f64; 2] = [1e-2, 1e-5];

/// A flat column, with its scale and the values that many rows share, in rising order.
struct Column {
    entry: usize,
    scale: f64,
    atoms: Vec<f64>,
}

pub struct Jitter {
    seed: u64,
    /// The caller's steps along the tangent axes.
    pub steps: Vec<f64>,
    pub rounded: Vec<(Reading, f64)>,
    columns: Vec<Column>,
}

impl Jitter {
    pub fn new(seed: u64) -> Self {
        Self { seed, steps: Vec::new(), rounded: Vec::new(), columns: Vec::new() }
    }

    /// The coarsest step, given or recognised.
    pub fn resolution(&self) -> f64 {
        let recognised = self.rounded.iter().map(|(_, step)| step);
        self.steps.iter().chain(recognised).fold(0.0, |most, step| most.max(*step))
    }

    pub fn is_idle(&self) -> bool {
        self.resolution() == 0.0 && self.columns.is_empty()
    }

    pub async fn dither_flat_columns(&mut self, probe: &Dataset) {
        let factors = probe.manifold().factors();
        let flat = factors.into_iter().filter(|factor| factor.kind == FactorKind::Flat);
        for entry in flat.flat_map(|factor| factor.entries) {
            let values = probe.column(entry);
            let size = values[0].abs();
            let scale =
                spacing_scale(&values).unwrap_or(if size > 0.0 { 1e-3 * size } else { 1.0 });
            let distinct = tally(&values, None);
            let is_rounded = self.step_of(Reading::Entry(entry)) > 0.0;
            let is_atom = |&index: &usize| {
                let count = |index: usize| distinct.get(index).map_or(0, |own| own.1);
                let beside = count(index.wrapping_sub(1)).max(count(index + 1));
                count(index) > 3 && (!is_rounded || count(index) > 8 * beside)
            };
            let atoms =
                (0..distinct.len()).filter(is_atom).map(|index| distinct[index].0).collect();
            self.columns.push(Column { entry, scale, atoms });
            pause().await;
        }
    }

    /// A row gets the same noise in every call.
    pub async fn apply(&self, data: &Dataset, rows: &[u32]) -> Result<Dataset> {
        let (manifold, is_rounded) = (data.manifold(), self.resolution() > 0.0);
        let mut values = Vec::with_capacity(rows.len() * data.width());
        for (index, &row) in rows.iter().enumerate() {
            let (point, start) = (data.row(row as usize), values.len());
            let mut stream = Stream::for_task(self.seed, row as usize);
            // A matrix too near singular to be moved stays where it is.
            let blurred = is_rounded.then(|| self.blur(&**manifold, point, &mut stream).ok());
            values.extend_from_slice(blurred.flatten().as_deref().unwrap_or(point));
            for Column { entry, scale, atoms } in &self.columns {
                let is_atom = atoms.binary_search_by(|atom| atom.total_cmp(&point[*entry])).is_ok();
                let least = 1e-15 * point[*entry].abs();
                values[start + entry] +=
                    (DITHER[usize::from(!is_atom)] * scale).max(least) * stream.normal();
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
