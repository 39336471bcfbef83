//! The clusters of one partition, described from all the rows.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::labels::label_count;
use crate::dense::RowSource;
use crate::distributions::concentration;
use crate::fit::pause;
use crate::geometry::{Groups, Rows};
use crate::numerics::vector::{add_scaled, argsort, norm, scaled, squared_distance};

const EXEMPLARS: usize = 5;
/// Exemplars are sought among so many of the rows that are nearest the mean.
const CENTRAL_ROWS: usize = 200;
/// A cosine distance below this is lost to single precision.
const MIN_DISTANCE: f64 = 1e-14;
/// The squared chord between two exemplars is more than this share of the later one's to the mean.
const MIN_DIFFERENCE: f64 = 0.1;

/// A cluster of unit vectors.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DirectionComponent {
    /// Its share of the rows.
    pub weight: f64,
    /// Its mean direction.
    pub mean: Vec<f64>,
    /// Its concentration.
    pub kappa: f64,
}

/// All of a model that differs from level to level, but for the rows' labels.
#[derive(Clone, Debug, Default)]
pub struct Level {
    pub components: Vec<DirectionComponent>,
    pub exemplars: Vec<Vec<usize>>,
    pub prototype_labels: Vec<u32>,
    pub typical_distance: f64,
    pub silhouette: f64,
    pub modularity: f64,
}

/// A cell is the rows that are nearest one prototype.
pub struct Cells<'a> {
    points: &'a dyn RowSource,
    /// The cell of each row.
    pub cell_of: Vec<u32>,
    /// The sum of each cell's rows.
    sums: Vec<Vec<f64>>,
}

impl<'a> Cells<'a> {
    pub async fn new(points: &'a dyn RowSource, cell_of: Vec<u32>) -> Self {
        let mut sums = vec![vec![0.0; points.width()]; label_count(&cell_of)];
        let add = |row: usize, point: &mut [f64]| {
            add_scaled(&mut sums[cell_of[row] as usize], 1.0, point)
        };
        points.each(0..cell_of.len(), add).await;
        Self { points, cell_of, sums }
    }

    /// Each row's cluster, from each cell's.
    pub fn labels(&self, clusters: &[u32]) -> Vec<u32> {
        self.cell_of.iter().map(|&cell| clusters[cell as usize]).collect()
    }

    /// The level at which the cells are in these `clusters`, of which there are `count`. Each is a
    /// von Mises-Fisher distribution, fitted by maximum likelihood. One with no row gets no weight,
    /// and a mean of zeros.
    pub async fn level(&self, clusters: Vec<u32>, count: usize) -> Level {
        let width = self.points.width();
        let mut sums = vec![vec![0.0; width]; count];
        for (sum, &cluster) in self.sums.iter().zip(&clusters) {
            add_scaled(&mut sums[cluster as usize], 1.0, sum);
        }
        let groups = Groups::new(&self.labels(&clusters), count);
        let mut level = Level { prototype_labels: clusters, ..Level::default() };
        let row_count = self.cell_of.len() as f64;
        // For each cluster, the sum of its rows' cosine distances to its mean.
        let mut distance_sums = Vec::new();
        for (members, sum) in groups.0.iter().zip(sums) {
            let mean = match members.first() {
                None => sum,
                Some(_) if norm(&sum) > 1e-9 => scaled(&sum, norm(&sum).recip()),
                // The rows cancel, so any direction is as good a mean as another.
                Some(&first) => self.points.row(first as usize),
            };
            let mut distances = Vec::with_capacity(members.len());
            let measure = |_, row: &mut [f64]| distances.push(squared_distance(row, &mean) / 2.0);
            self.points.each(Rows::Listed(members).iter(), measure).await;
            level.exemplars.push(self.exemplars(members, &distances));
            distance_sums.push(distances.iter().sum::<f64>());
            let weight = members.len() as f64 / row_count;
            level.components.push(DirectionComponent { weight, mean, kappa: 0.0 });
            pause().await;
        }
        level.typical_distance = (distance_sums.iter().sum::<f64>() / row_count).max(MIN_DISTANCE);
        for ((component, members), distance_sum) in
            level.components.iter_mut().zip(&groups.0).zip(distance_sums)
        {
            // A lone row has no spread of its own, so it takes that of the others.
            let distance = match members.len() {
                0 | 1 => level.typical_distance,
                size => distance_sum / size as f64,
            };
            component.kappa = concentration(width, distance.max(MIN_DISTANCE));
            pause().await;
        }
        level
    }

    /// The members that are nearest their mean, without near-copies.
    fn exemplars(&self, members: &[u32], distances: &[f64]) -> Vec<usize> {
        let mut rows = Vec::new();
        let mut chosen: Vec<Vec<f64>> = Vec::new();
        for place in argsort(distances).into_iter().take(CENTRAL_ROWS) {
            let point = self.points.row(members[place] as usize);
            let least = (MIN_DIFFERENCE * 2.0 * distances[place]).max(MIN_DISTANCE);
            if chosen.iter().all(|other| squared_distance(other, &point) > least) {
                rows.push(members[place] as usize);
                chosen.push(point);
            }
            if rows.len() == EXEMPLARS {
                break;
            }
        }
        rows
    }
}
