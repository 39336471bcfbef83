//! How the distance between two rows is measured.

use crate::dense::{RowSource, Vectors, looks_like_packed_bits};
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Euclidean, SharedManifold, Sphere};
use crate::notes::Warning;
use crate::numerics::vector::{add_scaled, norm, squared_distance};

/// From this length, a chord of the unit sphere is not used alone to find its angle.
const LONG_CHORD: f64 = 1.5;

/// Where rows lie.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Space {
    /// Embeddings of any length. A distance is one less the cosine.
    Cosine,
    /// Points of a manifold. A distance is that of the shortest geodesic.
    Manifold(SharedManifold),
}

/// How distances in a space are computed. Spheres and Euclidean space have quick ways of their own.
#[derive(Clone, Debug)]
pub enum Metric {
    Cosine,
    /// The angle between unit vectors.
    Angle,
    Euclidean,
    Geodesic(SharedManifold),
    /// See `ChordalDistance`.
    Chord(SharedManifold),
}

impl Metric {
    pub fn of(space: &Space) -> Self {
        let Space::Manifold(manifold) = space else { return Self::Cosine };
        let name = manifold.to_string();
        if Euclidean::new(manifold.dim()).is_ok_and(|flat| flat.to_string() == name) {
            Self::Euclidean
        } else if Sphere::new(manifold.dim()).is_ok_and(|sphere| sphere.to_string() == name) {
            Self::Angle
        } else {
            Self::Geodesic(manifold.clone())
        }
    }

    /// A length that obeys the triangle inequality, and rises with the distance.
    pub fn length(&self, x: &[f64], y: &[f64]) -> Result<f64> {
        match self {
            Self::Cosine | Self::Angle | Self::Euclidean => Ok(squared_distance(x, y).sqrt()),
            _ if x == y => Ok(0.0),
            Self::Geodesic(manifold) => manifold.distance(x, y),
            Self::Chord(manifold) => {
                let chord = manifold.chordal_distance().and_then(|chords| chords.chord(x, y));
                chord.map_or_else(|| manifold.distance(x, y), Ok)
            }
        }
    }

    /// The distance between two rows, from their [`length`](Self::length).
    pub fn distance(&self, length: f64, rows: impl FnOnce() -> [Vec<f64>; 2]) -> f64 {
        match self {
            Self::Cosine => length * length / 2.0,
            Self::Angle if length < LONG_CHORD => 2.0 * (length / 2.0).asin(),
            // Toward the antipode the chord has too few digits of the angle, so this takes
            // 2·atan(|x − y| / |x + y|).
            Self::Angle => {
                let [mut sum, other] = rows();
                add_scaled(&mut sum, 1.0, &other);
                2.0 * length.atan2(norm(&sum))
            }
            _ => length,
        }
    }
}

impl Space {
    /// Checks rows as points of the space, and gives them with any warnings.
    pub(crate) async fn admit(
        &self,
        rows: Vectors,
        project: bool,
    ) -> Result<(Vectors, Vec<Warning>)> {
        let Self::Manifold(manifold) = self else {
            let warning = looks_like_packed_bits(&rows).then_some(Warning::PackedBits);
            return Ok((rows.into_directions(true).await?, Vec::from_iter(warning)));
        };
        expect_width(&rows, manifold.point_len())?;
        Ok(match Metric::of(self) {
            Metric::Euclidean => (rows, Vec::new()),
            Metric::Angle => (rows.into_directions(project).await?, Vec::new()),
            _ => {
                let data = Dataset::admit(manifold.clone(), rows.widened(), project).await?;
                ((&data).into(), data.input_warnings())
            }
        })
    }
}

pub fn expect_width(rows: &Vectors, width: usize) -> Result<()> {
    let found = rows.width();
    ensure!(found == width, InvalidInput, "a row has {found} entries; expected {width}");
    Ok(())
}
