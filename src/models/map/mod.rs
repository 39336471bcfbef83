//! A map of the rows in the plane, on which neighbours stay neighbours.
//!
//! It is t-SNE (van der Maaten and Hinton, "Visualizing Data using t-SNE"). `affinities` weighs
//! each row's neighbours, `start` gives the first layout, and `descent` optimises it. `repulsion`
//! approximates the sum over all pairs, with the boxes of `tree` and the series of `field`.
//! `placing` adds new rows.

mod affinities;
mod descent;
mod field;
mod placing;
mod repulsion;
mod start;
mod tree;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use placing::place_rows;

use crate::check;
use crate::dense::{DistinctRows, RowSource, Selection, Vectors};
use crate::error::Result;
use crate::fit::{Fit, Replicas};
use crate::geometry::Points;
use crate::limits;
use crate::notes::{Note, Warned, impl_warned};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::stats::neighbours::{
    Metric, NeighbourMatch, NeighbourQuery, Ruler, Search, Space, neighbours_of,
};
use affinities::Affinities;
use descent::{GradientDescent, STEPS};
use placing::map_metric;

const NEIGHBOURS_PER_PERPLEXITY: f64 = 2.0;
/// Among few rows the perplexity is at most this share of them, or every row would attract every
/// other alike.
const MAX_PERPLEXITY_SHARE: f64 = 1.0 / 3.0;
/// The largest perplexity that may be asked for.
const MAX_PERPLEXITY: f64 = 300.0;
/// A smaller perplexity is raised to this.
const MIN_PERPLEXITY: f64 = 1.5;
/// The anchors are the rows that a map keeps for placing new ones: so many bytes' worth, up to this
/// count.
const ANCHOR_BYTES: usize = 16_000_000;
const MAX_ANCHORS: usize = 50_000;
/// `neighbors_kept` is measured on so many neighbours of so many rows.
const JUDGED_NEIGHBOURS: usize = 10;
const JUDGED_ROWS: usize = 2000;
/// The percent of progress at which the search for neighbours ends.
const SEARCH_END: usize = 25;

/// Settings of [`fit_map`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct MapOptions {
    /// About how many neighbours hold each row in place. More show the large shapes better.
    pub perplexity: f64,
    /// Move points onto the manifold however far off they are.
    pub project: bool,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for MapOptions {
    fn default() -> Self {
        Self { perplexity: 20.0, project: false, seed: None }
    }
}

/// Rows in the plane. What is near on it is alike. Long distances and the sizes of clusters mean little.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(remote = "Self", rename_all = "camelCase")]
#[schemars(!remote)]
#[non_exhaustive]
pub struct NeighborMap {
    /// Each fitted row's x and y.
    #[serde(skip)]
    pub coordinates: Points,
    /// How true the map is.
    pub diagnostics: MapDiagnostics,
    /// The seed that gives this map again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    pub notes: Vec<Note>,
    #[serde(skip)]
    pub(crate) space: Space,
    /// The fitted rows that new ones are placed among, and their numbers.
    #[serde(skip)]
    pub(crate) anchors: Vectors,
    #[serde(skip)]
    pub(crate) anchor_rows: Vec<u32>,
}

impl_warned!(NeighborMap);

/// How true a map is.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct MapDiagnostics {
    /// False only in a snapshot: the descent has a fixed number of steps.
    pub converged: bool,
    /// The share of each row's ten nearest neighbours that are among its ten nearest on the map.
    /// It is 0 in a snapshot.
    pub neighbors_kept: f64,
}

impl NeighborMap {
    /// The places of new rows. The fitted ones do not move.
    pub fn transform(&self, points: Vectors) -> Result<Points> {
        let positions = (&self.coordinates as &dyn RowSource).gather(&self.anchor_rows);
        place_rows(&self.space, self.anchors.clone(), &positions, points, false)
    }
}

/// Starts the fit. Progress is in percent. Copies of a row count once, and share a place.
pub fn fit_map(space: Space, points: Vectors, options: MapOptions) -> Result<Fit<NeighborMap>> {
    check::within("perplexity", options.perplexity, 1.0..=MAX_PERPLEXITY)?;
    let most_neighbours = (NEIGHBOURS_PER_PERPLEXITY * options.perplexity) as usize;
    check::at_most("the number of points on a map", points.count(), limits::MAP_ROWS)?;
    check::table("neighbours, twice the perplexity for each row", points.count(), most_neighbours)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let (points, warnings) = space.admit(points, options.project).await?;
        let distinct = DistinctRows::of(&points).await;
        let rows = Selection { source: &points, rows: &distinct.rows };
        let metric = map_metric(&space);

        let is_single = matches!(metric, Metric::Cosine) || points.is_single();
        let row_bytes = points.width() * if is_single { 4 } else { 8 };
        let anchor_count = (ANCHOR_BYTES / row_bytes).min(MAX_ANCHORS).min(rows.count());
        let anchor_rows = distinct.rows[..anchor_count].to_vec();
        let anchors = Selection { source: &points, rows: &anchor_rows };
        let mut map = NeighborMap {
            coordinates: Points::from_computed(vec![0.0; 2 * points.count()], 2),
            diagnostics: MapDiagnostics::default(),
            seed,
            warnings: Vec::new(),
            notes: Vec::new(),
            space,
            anchors: Vectors::copy_of(&anchors, is_single).await,
            anchor_rows,
        };
        map.warn_all(warnings);
        let report = async |percent: usize, positions: &[[f32; 2]]| {
            let snapshot = || {
                Ok(NeighborMap { coordinates: of_all_rows(positions, &distinct), ..map.clone() })
            };
            reporter.report((percent, 100), (), snapshot).await;
        };

        let mut neighbors_kept = 1.0;
        if rows.count() > 1 {
            let count = most_neighbours.max(JUDGED_NEIGHBOURS).min(rows.count() - 1);
            let ruler = Ruler::new(&metric, &rows, None).await?;
            let positions = start::first_positions(&ruler, &mut Stream::new(seed)).await?;
            report(0, &positions).await;
            let neighbour_query = NeighbourQuery { ruler: &ruler, count, is_rough: false };
            let mut search = Search::new(neighbour_query, false, replicas).await?;
            while let Some(share) = search.advance(replicas).await? {
                report((share * SEARCH_END as f64) as usize, &positions).await;
            }
            let mut neighbours = search.finish(replicas).await?;
            drop(ruler);

            let perplexity =
                options.perplexity.min(MAX_PERPLEXITY_SHARE * (rows.count() - 1) as f64);
            let affinities = Affinities::new(&neighbours, perplexity.max(MIN_PERPLEXITY)).await;
            neighbours.truncate(JUDGED_ROWS);
            let mut descent = GradientDescent::new(positions, affinities);
            for percent in SEARCH_END..100 {
                let first_step = |percent| STEPS * (percent - SEARCH_END) / (100 - SEARCH_END);
                report(percent, &descent.positions()).await;
                for step in first_step(percent)..first_step(percent + 1) {
                    descent.step(step, replicas).await?;
                }
            }
            let positions = descent.positions();
            neighbors_kept = share_kept(&neighbours, &positions).await?;
            map.coordinates = of_all_rows(&positions, &distinct);
        }
        map.diagnostics = MapDiagnostics { converged: true, neighbors_kept };
        reporter.report((100, 100), (), || Ok(map.clone())).await;
        Ok(map)
    }))
}

/// The position of every row, copies too, from those of the distinct ones. Their mean is moved to
/// zero.
fn of_all_rows(positions: &[[f32; 2]], distinct: &DistinctRows) -> Points {
    let values = distinct.places.iter().flat_map(|&index| positions[index as usize].map(f64::from));
    Points::from_computed(values.collect(), 2).centered()
}

/// The share of true neighbours that are also neighbours on the map. `neighbours` are those of the
/// first rows.
async fn share_kept(neighbours: &[Vec<NeighbourMatch>], positions: &[[f32; 2]]) -> Result<f64> {
    let plane =
        Points::from_computed(positions.as_flattened().iter().map(|&x| x.into()).collect(), 2);
    let judged = Selection { source: &plane, rows: &Vec::from_iter(0..neighbours.len() as u32) };
    let count = JUDGED_NEIGHBOURS.min(positions.len() - 1);
    let ruler = Ruler::new(&Metric::Euclidean, &plane, Some(&judged)).await?;
    // Each row finds itself too.
    let neighbour_query = NeighbourQuery { ruler: &ruler, count: count + 1, is_rough: false };
    let mut kept = 0;
    for (listed, on_map) in
        neighbours.iter().zip(neighbours_of(neighbour_query, &Replicas::solo()).await?)
    {
        let is_kept = |found: &&NeighbourMatch| on_map.iter().any(|near| near.row == found.row);
        kept += listed[..count].iter().filter(is_kept).count();
    }
    Ok(kept as f64 / (count * neighbours.len()) as f64)
}
