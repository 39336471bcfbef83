//! Settles labels by the cheapest means first: a bound on the last label, then single precision.

mod screen;
mod shortcut;

use std::ops::Range;

use super::undecided::Undecided;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Groups, Rows, Tile, TileLogs};
use crate::models::dp_tgmm::state::Cluster;
use crate::numerics::lanes::{Lanes, flatten, set_bits};
use crate::numerics::random::Stream;
pub use screen::Screen;
pub use shortcut::Shortcut;

/// With so few clusters, screening every point costs less than trying its guess first.
const FEW_CLUSTERS: usize = 16;

pub struct FastPaths<'a> {
    pub data: &'a Dataset,
    pub clusters: &'a [Cluster],
    pub shortcuts: Option<Vec<Shortcut>>,
    pub screen: Option<Screen>,
}

impl<'a> FastPaths<'a> {
    pub async fn new(data: &'a Dataset, clusters: &'a [Cluster]) -> Result<Self> {
        let (screen, mut shortcuts) = (Screen::new(clusters), None);
        if screen.is_none() || clusters.len() > FEW_CLUSTERS {
            shortcuts = Some(Shortcut::all(&**data.manifold(), clusters).await?);
        }
        Ok(Self { data, clusters, shortcuts, screen })
    }

    /// Adds to `groups` the rows that it can label, and gives the others.
    pub async fn settle(
        &self,
        rows: Range<usize>,
        before: &Groups,
        stream: &mut Stream,
        groups: &mut [Vec<u32>],
    ) -> Result<Undecided> {
        let undecided = match &self.shortcuts {
            Some(shortcuts) => {
                self.data.bring_into_cache(rows);
                self.try_guesses(shortcuts, before, stream, groups).await?
            }
            None => Undecided::all(rows, stream),
        };
        Ok(match &self.screen {
            Some(screen) => screen.sift(self.data, &undecided, groups).await,
            None => undecided,
        })
    }

    async fn try_guesses(
        &self,
        shortcuts: &[Shortcut],
        before: &Groups,
        stream: &mut Stream,
        groups: &mut [Vec<u32>],
    ) -> Result<Undecided> {
        let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
        let (mut undecided, mut uniforms) = (Undecided::default(), [Lanes::ZERO; Tile::MOST_PACKS]);
        for (guess, members) in before.0.iter().enumerate() {
            for rows in members.chunks(Tile::rows_for(self.data)) {
                tile.load(self.data, &Rows::Listed(rows));
                let uniforms = &mut uniforms[..tile.packs()];
                uniforms.fill_with(|| stream.uniforms());
                let all = u128::MAX >> (128 - rows.len());
                let settled = all
                    & shortcuts[guess].settle(&self.clusters[guess], &tile, &mut logs, uniforms)?;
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
