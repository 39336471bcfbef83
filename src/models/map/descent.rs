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
/// A strong pull at first gathers each cluster, and like clusters with it. It fades over so many steps.
const FIRST_EXAGGERATION: f32 = 12.0;
const EXAGGERATED_STEPS: usize = 160;
const MOMENTUM: f32 = 0.8;
/// A gain grows by this while its coordinate keeps its direction, and shrinks by the factor otherwise.
const GAIN_STEP: f32 = 0.2;
const GAIN_FACTOR: f32 = 0.8;
const LEAST_GAIN: f32 = 0.01;
/// No coordinate moves further in one step, lest a row be thrown out of its cluster.
const LONGEST_MOVE: f32 = 5.0;
/// The steps at which rows are stored afresh in the tree's order. By the last, few still travel far.
const SORTING_STEPS: [usize; 2] = [30, EXAGGERATED_STEPS];
/// The tree turns by this at each step. Boxes that stayed put would leave seams in a dense map.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
const TASK_ROWS: usize = 2048;
/// The forces on fewer rows are quicker to find than to send to another replica.
const LEAST_SHARED_ROWS: usize = 8000;

pub struct Descent {
    /// The caller's number for each of the rows here.
    rows: Vec<u32>,
    places: Vec<[f32; 2]>,
    affinities: Affinities,
    tree: Tree,
    velocities: Vec<[f32; 2]>,
    gains: Vec<[f32; 2]>,
}

impl Descent {
    pub fn new(places: Vec<[f32; 2]>, affinities: Affinities) -> Self {
        let rows = places.len();
        Self {
            rows: (0..rows as u32).collect(),
            places,
            affinities,
            tree: Tree::new(rows),
            velocities: vec![[0.0; 2]; rows],
            gains: vec![[1.0; 2]; rows],
        }
    }

    /// In the caller's order.
    pub fn places(&self) -> Vec<[f32; 2]> {
        let mut places = self.places.clone();
        for (&row, &place) in self.rows.iter().zip(&self.places) {
            places[row as usize] = place;
        }
        places
    }

    pub async fn step(&mut self, step: usize, replicas: &Replicas) -> Result<()> {
        self.tree.rebuild(&self.places, GOLDEN_ANGLE * step as f64);
        pause().await;
        if SORTING_STEPS.contains(&step) {
            self.sort_rows().await;
        }
        let solo = Replicas::solo();
        let replicas = if self.places.len() >= LEAST_SHARED_ROWS { replicas } else { &solo };
        let pulls = self.attractions(replicas).await?;
        let pushes = self.repulsions(replicas).await?;
        let pushes = pushes.as_chunks::<3>().0;
        let kernel_total: f64 =
            pushes.iter().map(|[_, _, kernel_sum]| f64::from(*kernel_sum)).sum();
        let faded = (step as f64 / EXAGGERATED_STEPS as f64).min(1.0);
        let exaggeration = libm::pow(FIRST_EXAGGERATION.into(), 1.0 - faded);
        let repulsion_share = (pushes.len() as f64 / exaggeration / kernel_total.max(1e-6)) as f32;
        for (member, push) in self.tree.members.iter().zip(pushes) {
            let row = member.row as usize;
            for axis in 0..2 {
                let downhill = pulls[2 * row + axis] + repulsion_share * push[axis];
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

    /// Puts neighbours on the map side by side in memory, since a large map does not fit the cache.
    async fn sort_rows(&mut self) {
        let order = self.tree.renumber();
        self.rows = reordered(&self.rows, &order);
        self.places = reordered(&self.places, &order);
        self.velocities = reordered(&self.velocities, &order);
        self.gains = reordered(&self.gains, &order);
        self.affinities = self.affinities.renumbered(&order).await;
    }

    /// Each row's x and y.
    async fn attractions(&self, replicas: &Replicas) -> Result<Vec<f32>> {
        let rows = self.places.len();
        let of_task = async |task: usize| {
            let mut pulls = Vec::with_capacity(2 * TASK_ROWS);
            for row in task * TASK_ROWS..rows.min((task + 1) * TASK_ROWS) {
                pulls.extend(self.affinities.attraction(row, &self.places));
            }
            Ok(pulls)
        };
        Ok(replicas.collect(rows.div_ceil(TASK_ROWS), of_task).await?.concat())
    }

    /// Each row's x and y and its part of Z, in the tree's order of the rows.
    async fn repulsions(&self, replicas: &Replicas) -> Result<Vec<f32>> {
        let branches = self.tree.branches(TASK_ROWS);
        let of_task = async |task: usize| Ok(repel_branch(&self.tree, branches[task]));
        Ok(replicas.collect(branches.len(), of_task).await?.concat())
    }
}

fn reordered<T: Copy>(values: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&row| values[row as usize]).collect()
}
