//! Gradient descent on KL(P ‖ Q), with momentum and a gain for each coordinate.
//!
//! With wᵢⱼ = 1 / (1 + |yᵢ − yⱼ|²) and Z = Σ wᵢⱼ, a quarter of the gradient at row i is
//! Σⱼ (α pᵢⱼ − wᵢⱼ / Z) wᵢⱼ (yᵢ − yⱼ). The exaggeration α falls to 1, and the learning rate is n / α.

use super::affinities::Affinities;
use super::repulsion::{Sources, Tree};
use crate::error::Result;
use crate::fit::{Replicas, pause};

pub const STEPS: usize = 500;
/// A strong pull at first gathers each cluster, and like clusters with it. It fades over so many steps.
const FIRST_EXAGGERATION: f32 = 12.0;
const EXAGGERATED_STEPS: usize = 200;
const MOMENTUM: f32 = 0.8;
/// A gain grows by this while its coordinate keeps its direction, and shrinks by the factor otherwise.
const GAIN_STEP: f32 = 0.2;
const GAIN_FACTOR: f32 = 0.8;
const LEAST_GAIN: f32 = 0.01;
/// No coordinate moves further in one step, lest a row be thrown out of its cluster.
const LONGEST_MOVE: f32 = 5.0;
const TASK_LEAVES: usize = 64;
/// The forces on fewer rows are quicker to find than to send to another replica.
const LEAST_SHARED_ROWS: usize = 8000;

pub struct Descent {
    pub places: Vec<[f32; 2]>,
    affinities: Affinities,
    tree: Tree,
    velocities: Vec<[f32; 2]>,
    gains: Vec<[f32; 2]>,
}

/// On one row: the attraction's x and y, the repulsion's, and the row's part of Z.
const FORCE_LENGTH: usize = 5;

impl Descent {
    pub fn new(places: Vec<[f32; 2]>, affinities: Affinities) -> Self {
        let rows = places.len();
        let velocities = vec![[0.0; 2]; rows];
        Self { places, affinities, tree: Tree::new(rows), velocities, gains: vec![[1.0; 2]; rows] }
    }

    pub async fn step(&mut self, step: usize, replicas: &Replicas) -> Result<()> {
        self.tree.rebuild(&self.places);
        pause().await;
        let forces = self.forces(replicas).await?;
        let forces = forces.as_chunks::<FORCE_LENGTH>().0;
        let kernel_total: f64 = forces.iter().map(|force| f64::from(force[4])).sum();
        let faded = (step as f64 / EXAGGERATED_STEPS as f64).min(1.0);
        let exaggeration = libm::pow(FIRST_EXAGGERATION.into(), 1.0 - faded);
        let repulsion_share = (forces.len() as f64 / exaggeration / kernel_total.max(1e-6)) as f32;
        for (row, force) in self.tree.rows_of(0..self.tree.leaf_count()).zip(forces) {
            for axis in 0..2 {
                let downhill = force[axis] + repulsion_share * force[2 + axis];
                let velocity = &mut self.velocities[row][axis];
                let gain = &mut self.gains[row][axis];
                *gain = match downhill * *velocity > 0.0 {
                    true => *gain + GAIN_STEP,
                    false => *gain * GAIN_FACTOR + LEAST_GAIN * (1.0 - GAIN_FACTOR),
                };
                *velocity =
                    (MOMENTUM * *velocity + *gain * downhill).clamp(-LONGEST_MOVE, LONGEST_MOVE);
                self.places[row][axis] += *velocity;
            }
        }
        Ok(())
    }

    /// In the tree's order of the rows.
    async fn forces(&self, replicas: &Replicas) -> Result<Vec<f32>> {
        let solo = Replicas::solo();
        let replicas = if self.places.len() >= LEAST_SHARED_ROWS { replicas } else { &solo };
        let leaves = self.tree.leaf_count();
        let mut sources = Sources::default();
        let of_task = async |task: usize| {
            let mut forces = Vec::new();
            for leaf in task * TASK_LEAVES..leaves.min((task + 1) * TASK_LEAVES) {
                self.tree.list_sources(leaf, &mut sources);
                for row in self.tree.rows_of(leaf..leaf + 1) {
                    let [pull_x, pull_y] = self.affinities.attraction(row, &self.places);
                    let repulsion = sources.repel(self.places[row]);
                    let [push_x, push_y] = repulsion.push;
                    forces.extend([pull_x, pull_y, push_x, push_y, repulsion.kernel_sum]);
                }
            }
            Ok(forces)
        };
        Ok(replicas.collect(leaves.div_ceil(TASK_LEAVES), of_task).await?.concat())
    }
}
