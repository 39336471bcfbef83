//! Finds labels by the cheapest means first. `squeeze` tests whether a row keeps its last label,
//! which is called its guess. `screen` then scores all the clusters in single precision.

mod screen;
mod squeeze;

use std::ops::Range;

use super::undecided::Undecided;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, Rows, Tile, TileLogs};
use crate::models::dp_tgmm::state::Cluster;
use crate::numerics::lanes::{Lanes, flatten, set_bits};
use crate::numerics::random::Stream;
pub use screen::Screen;
pub use squeeze::Squeeze;

/// With so few clusters, screening every point costs less than trying its guess first.
const FEW_CLUSTERS: usize = 16;

pub struct FastPaths<'a> {
    pub data: &'a Dataset,
    pub clusters: &'a [Cluster],
    pub squeezes: Option<Vec<Squeeze>>,
    pub screen: Option<Screen>,
}

impl<'a> FastPaths<'a> {
    pub async fn new(data: &'a Dataset, clusters: &'a [Cluster]) -> Result<Self> {
        let screen = Screen::new(clusters);
        let mut squeezes = None;
        if screen.is_none() || clusters.len() > FEW_CLUSTERS {
            squeezes = Some(Squeeze::all(&**data.manifold(), clusters).await?);
        }
        Ok(Self { data, clusters, squeezes, screen })
    }

    /// Adds to `groups` the rows that it can label, and gives the others.
    pub async fn settle(
        &self,
        rows: Range<usize>,
        before: &Groups,
        stream: &mut Stream,
        groups: &mut [Vec<u32>],
    ) -> Result<Undecided> {
        let undecided = match &self.squeezes {
            Some(squeezes) => {
                self.data.bring_into_cache(rows);
                self.try_guesses(squeezes, before, stream, groups).await?
            }
            None => Undecided::all(rows, stream),
        };
        Ok(match &self.screen {
            Some(screen) => screen.sift(self.data, &undecided, groups).await,
            None => undecided,
        })
    }

    /// Adds to `groups` the rows that surely keep their label, and returns the others.
    async fn try_guesses(
        &self,
        squeezes: &[Squeeze],
        before: &Groups,
        stream: &mut Stream,
        groups: &mut [Vec<u32>],
    ) -> Result<Undecided> {
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        let mut undecided = Undecided::default();
        let mut uniforms = [Lanes::ZERO; Tile::MAX_PACKS];
        for (guess, members) in before.0.iter().enumerate() {
            for rows in members.chunks(Tile::rows_for(self.data)) {
                tile.load(self.data, &Rows::Listed(rows));
                let uniforms = &mut uniforms[..tile.packs()];
                uniforms.fill_with(|| stream.uniforms());
                // These masks have a bit for each row of the tile.
                let all = u128::MAX >> (128 - rows.len());
                let settled = all
                    & squeezes[guess].settle(&self.clusters[guess], &tile, &mut logs, uniforms)?;
                for position in set_bits(all & !settled) {
                    undecided.push(rows[position], flatten(uniforms)[position], guess as u32);
                }
                if settled == all {
                    groups[guess].extend_from_slice(rows);
                } else {
                    groups[guess].extend(set_bits(settled).map(|position| rows[position]));
                }
                pause().await;
            }
        }
        Ok(undecided)
    }
}
