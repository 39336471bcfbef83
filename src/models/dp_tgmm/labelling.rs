//! The first pass of a sweep: draw every label (Eq. 15) and sub-label, and sum what they imply.

use serde::{Deserialize, Serialize};

use super::cluster::Cluster;
use super::shortcut::Shortcut;
use crate::distributions::{Moments, Scores};
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, Rows, Tile, TileLogs};
use crate::numerics::lanes::{LANES, Lanes, flatten, flatten_mut};
use crate::numerics::random::Stream;

/// The points of one cluster and of its halves, each summed in the chart at its own mean.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    pub whole: Moments,
    pub halves: [Moments; 2],
    /// A random member's row, after the lot that it drew. The highest lot wins when tallies add up.
    pub member: (f64, usize),
}

impl Tally {
    pub fn zero(dim: usize) -> Self {
        Self {
            whole: Moments::zero(dim),
            halves: [Moments::zero(dim), Moments::zero(dim)],
            member: (f64::NEG_INFINITY, 0),
        }
    }

    pub fn add(&mut self, other: &Self) {
        if other.member.0 > self.member.0 {
            self.member = other.member;
        }
        self.whole.add(1.0, &other.whole);
        self.halves.iter_mut().zip(&other.halves).for_each(|(own, other)| own.add(1.0, other));
    }
}

/// What is the same for every block of a sweep.
pub struct Labeller<'a> {
    pub data: &'a Dataset,
    pub clusters: &'a [Cluster],
    pub shortcuts: Vec<Shortcut>,
    /// For each label of the last sweep, the cluster that its points most likely join now.
    pub guesses: &'a [usize],
}

impl Labeller<'_> {
    /// Draws new labels for the rows in `before`, which holds them by their last label.
    pub async fn draw(&self, before: &Groups, stream: &mut Stream) -> Result<Groups> {
        let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
        let mut groups = vec![Vec::new(); self.clusters.len()];
        let mut open = Open::with_room_for(before.0.iter().map(Vec::len).sum());
        let mut uniforms = [Lanes::ZERO; Tile::MOST_PACKS];
        for (members, &guess) in before.0.iter().zip(self.guesses) {
            groups[guess].reserve(members.len());
            for rows in members.chunks(Tile::rows_for(self.data)) {
                tile.load(self.data, &Rows::Listed(rows));
                let uniforms = &mut uniforms[..tile.packs()];
                uniforms.fill_with(|| stream.uniforms());
                let settled = self.shortcuts[guess].settle(
                    &self.clusters[guess],
                    &tile,
                    &mut logs,
                    uniforms,
                )?;
                open.sift(rows, settled, flatten(uniforms), guess, &mut groups[guess]);
                pause().await;
            }
        }

        let (mut scores, mut packs) = (Scores::default(), open.uniforms.iter().zip(&open.guesses));
        for rows in open.rows[..open.count].chunks(Tile::rows_for(self.data)) {
            tile.load(self.data, &Rows::Listed(rows));
            scores
                .compute(
                    self.clusters.iter().map(|cluster| (cluster.weight, &cluster.normal)),
                    &tile,
                )
                .await?;
            for (pack, (rows, (&uniform, &first))) in rows.chunks(LANES).zip(&mut packs).enumerate()
            {
                let labels = scores.draw_labels(pack, uniform, first);
                rows.iter().zip(labels).for_each(|(&row, label)| groups[label].push(row));
            }
        }
        Ok(Groups(groups))
    }

    /// Draws the sub-labels, and gives a tally for each cluster that has rows in `groups`.
    pub async fn tally(&self, groups: &Groups, stream: &mut Stream) -> Result<Vec<(usize, Tally)>> {
        let (data, clusters, mut tile) = (self.data, self.clusters, Tile::default());
        let mut logs = [TileLogs::default(), TileLogs::default()];
        let mut tallies = Vec::new();
        for (label, cluster) in
            clusters.iter().enumerate().filter(|(label, _)| groups.get(*label).len() > 0)
        {
            let mut tally = Tally::zero(data.manifold().dim());
            let members = groups.get(label);
            tally.member = (
                stream.uniform().ln() / members.len() as f64,
                members.get(stream.below(members.len())),
            );
            for rows in Tile::cut(data, members) {
                tile.load(data, &rows);
                logs[0].compute_with_jacobians(&**cluster.normal.chart(), &tile)?;
                tally.whole.observe(&logs[0], &tile.weights);
                if let Some(halves) = &cluster.halves {
                    halves.divide(&tile, &mut logs, stream, &mut tally.halves)?;
                }
                pause().await;
            }
            tallies.push((label, tally));
        }
        Ok(tallies)
    }
}

/// The rows that the shortcut left undecided, each with its uniform and its guess.
struct Open {
    rows: Vec<u32>,
    uniforms: Vec<Lanes>,
    guesses: Vec<Lanes>,
    count: usize,
}

impl Open {
    fn with_room_for(rows: usize) -> Self {
        let zeros = || vec![Lanes::ZERO; rows.div_ceil(LANES)];
        Self { rows: vec![0; rows], uniforms: zeros(), guesses: zeros(), count: 0 }
    }

    /// Appends the rows whose bit is set to `group`, and keeps the others.
    fn sift(
        &mut self,
        rows: &[u32],
        settled: u128,
        uniforms: &[f64],
        guess: usize,
        group: &mut Vec<u32>,
    ) {
        let (first, all) = (self.count, u128::MAX >> (128 - rows.len()));
        for position in set_bits(all & !settled) {
            self.rows[self.count] = rows[position];
            flatten_mut(&mut self.uniforms)[self.count] = uniforms[position];
            self.count += 1;
        }
        flatten_mut(&mut self.guesses)[first..self.count].fill(guess as f64);
        if first == self.count {
            group.extend_from_slice(rows);
        } else {
            group.extend(set_bits(all & settled).map(|position| rows[position]));
        }
    }
}

/// Unlike a test of each bit, this has no branch that is hard to predict.
fn set_bits(mut bits: u128) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let position = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        position
    })
}
