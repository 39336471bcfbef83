//! Gradient descent on KL(P ‖ Q), with momentum and a gain for each coordinate.
//!
//! With wᵢⱼ = 1 / (1 + |yᵢ − yⱼ|²) and Z = Σ wᵢⱼ, a quarter of the gradient at row i is
//! Σⱼ (α pᵢⱼ − wᵢⱼ / Z) wᵢⱼ (yᵢ − yⱼ). The exaggeration α falls to 1, and the learning rate is n / α.

use super::affinities::Affinities;
use super::repulsion::repel_branch;
use super::tree::Tree;
use crate::error::Result;
use crate::fit::{Replicas, pause};

pub const STEPS: usize = 400;
/// A strong attraction at first gathers each cluster, and similar clusters with it. The
/// exaggeration falls geometrically from this to 1, over so many steps.
const FIRST_EXAGGERATION: f32 = 12.0;
const EXAGGERATED_STEPS: usize = 160;
const MOMENTUM: f32 = 0.8;
/// A gain grows by this while its coordinate keeps its direction, and shrinks by the factor otherwise.
const GAIN_STEP: f32 = 0.2;
const GAIN_FACTOR: f32 = 0.8;
const MIN_GAIN: f32 = 0.01;
/// No coordinate moves further in one step, or a row could be thrown out of its cluster.
const LONGEST_MOVE: f32 = 5.0;
/// The steps at which rows are stored afresh in the tree's order. By the last, few still travel far.
const SORTING_STEPS: [usize; 2] = [30, EXAGGERATED_STEPS];
/// The tree is rotated by this many radians at each step. Fixed boxes would leave seams in a dense
/// map.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
/// The rows whose forces one task finds.
const TASK_ROWS: usize = 2048;
/// The forces on fewer rows are quicker to find than to send to another replica.
const MIN_SHARED_ROWS: usize = 8000;

pub struct GradientDescent {
    /// The caller's number for each of the rows here.
    rows: Vec<u32>,
    positions: Vec<[f32; 2]>,
    affinities: Affinities,
    tree: Tree,
    velocities: Vec<[f32; 2]>,
    gains: Vec<[f32; 2]>,
}

impl GradientDescent {
    pub fn new(positions: Vec<[f32; 2]>, affinities: Affinities) -> Self {
        let rows = positions.len();
        Self {
            rows: (0..rows as u32).collect(),
            positions,
            affinities,
            tree: Tree::new(rows),
            velocities: vec![[0.0; 2]; rows],
            gains: vec![[1.0; 2]; rows],
        }
    }

    /// In the caller's order.
    pub fn positions(&self) -> Vec<[f32; 2]> {
        let mut positions = self.positions.clone();
        for (&row, &position) in self.rows.iter().zip(&self.positions) {
            positions[row as usize] = position;
        }
        positions
    }

    pub async fn step(&mut self, step: usize, replicas: &Replicas) -> Result<()> {
        self.tree.rebuild(&self.positions, GOLDEN_ANGLE * step as f64);
        pause().await;
        if SORTING_STEPS.contains(&step) {
            self.sort_rows().await;
        }
        let solo = Replicas::solo();
        let replicas = if self.positions.len() >= MIN_SHARED_ROWS { replicas } else { &solo };
        let attractions = self.attractions(replicas).await?;
        let repulsions = self.repulsions(replicas).await?;
        let repulsions = repulsions.as_chunks::<3>().0;
        // Z.
        let kernel_total: f64 =
            repulsions.iter().map(|[_, _, kernel_sum]| f64::from(*kernel_sum)).sum();
        let progress = (step as f64 / EXAGGERATED_STEPS as f64).min(1.0);
        let exaggeration = libm::pow(FIRST_EXAGGERATION.into(), 1.0 - progress);
        // The attractions hold n·pᵢⱼ, so they include both α and the learning rate. Repulsion gets
        // n / αZ.
        let repulsion_weight =
            (repulsions.len() as f64 / exaggeration / kernel_total.max(1e-6)) as f32;
        for (member, repulsion) in self.tree.members.iter().zip(repulsions) {
            let row = member.row as usize;
            for axis in 0..2 {
                let downhill = attractions[2 * row + axis] + repulsion_weight * repulsion[axis];
                let velocity = &mut self.velocities[row][axis];
                let gain = &mut self.gains[row][axis];
                let keeps_direction = downhill * *velocity > 0.0;
                *gain = if keeps_direction {
                    *gain + GAIN_STEP
                } else {
                    *gain * GAIN_FACTOR + MIN_GAIN * (1.0 - GAIN_FACTOR)
                };
                *velocity =
                    (MOMENTUM * *velocity + *gain * downhill).clamp(-LONGEST_MOVE, LONGEST_MOVE);
                self.positions[row][axis] += *velocity;
            }
        }
        Ok(())
    }

    /// Puts neighbours on the map side by side in memory, since a large map does not fit the cache.
    async fn sort_rows(&mut self) {
        let order = self.tree.renumber();
        self.rows = reordered(&self.rows, &order);
        self.positions = reordered(&self.positions, &order);
        self.velocities = reordered(&self.velocities, &order);
        self.gains = reordered(&self.gains, &order);
        self.affinities = self.affinities.renumbered(&order).await;
    }

    /// The x and y of the attractive force on each row.
    async fn attractions(&self, replicas: &Replicas) -> Result<Vec<f32>> {
        let rows = self.positions.len();
        let of_task = async |task: usize| {
            let mut forces = Vec::with_capacity(2 * TASK_ROWS);
            for row in task * TASK_ROWS..rows.min((task + 1) * TASK_ROWS) {
                forces.extend(self.affinities.attraction(row, &self.positions));
            }
            Ok(forces)
        };
        Ok(replicas.collect(rows.div_ceil(TASK_ROWS), of_task).await?.concat())
    }

    /// The x and y of the repulsive force on each row, and its term of Z, in the tree's order of
    /// the rows.
    async fn repulsions(&self, replicas: &Replicas) -> Result<Vec<f32>> {
        let branches = self.tree.branches(TASK_ROWS);
        let of_task = async |task: usize| Ok(repel_branch(&self.tree, branches[task]));
        Ok(replicas.collect(branches.len(), of_task).await?.concat())
    }
}

fn reordered<T: Copy>(values: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&row| values[row as usize]).collect()
}
