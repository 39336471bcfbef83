//! Clusters of embeddings.
//!
//! `neighbours` smooths a sample of the rows, `ward` and `partition` part it at any number of clusters,
//! and `selection` picks that number. `prototypes` carries the result to every row, and to new ones.

mod model;
mod partition;
mod prototypes;
mod selection;
mod smoothing;
mod ward;

use schemars::JsonSchema;
use serde::Deserialize;

pub use model::{DirectionComponent, EmbeddingClusters, EmbeddingDiagnostics};
#[cfg(feature = "wasm")]
pub(crate) use model::{count_of, nearest_directions};

use crate::dense::{Packed, Source, Vectors};
use crate::error::Result;
use crate::fit::{Fit, Replicas, block_on};
use crate::geometry::Points;
use crate::notes::{Warned, Warning};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::rising_order;
use crate::stats::unoccupied_warning;
use crate::{check, limits};
use partition::{Partition, Sample};
use prototypes::Prototypes;
use selection::{best_partitions, is_structured, most_clusters, neighbour_count};

/// The search for neighbours costs the square of this.
const SAMPLE_ROWS: usize = 15_000;
/// Progress is in percent. The search for neighbours ends here, and then that for the clusters.
const STAGES: [usize; 3] = [60, 90, 100];

/// Settings of [`fit_embedding_clusters`].
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct EmbeddingOptions {
    /// The number of clusters. If absent, it is inferred.
    pub k: Option<usize>,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

/// Starts the fit. Only the rows' directions count, so they may have any lengths.
pub fn fit_embedding_clusters(
    points: Vectors,
    options: EmbeddingOptions,
) -> Result<Fit<EmbeddingClusters>> {
    check::count("k", options.k.unwrap_or(1), limits::CLUSTERS)?;
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let (points, mut stream) = (points.into_directions(true).await?, Stream::new(seed));
        let points = points.source();
        let rows = different_rows(points, &mut stream).await;
        let each_of = |rows: &[usize]| {
            let values = rows.iter().flat_map(|&row| points.row(row)).collect();
            Prototypes::single(Points::from_computed(values, points.width()))
        };
        let report = async |percent: usize, prototypes: &Prototypes| {
            let snapshot = || {
                let model =
                    block_on(EmbeddingClusters::new(points, prototypes, &Replicas::solo()))?;
                Ok(EmbeddingClusters { seed, ..model })
            };
            reporter.report((percent, STAGES[2]), (), snapshot).await;
        };
        let (mut prototypes, mut warnings) = (each_of(&rows[..1]), Vec::new());
        let mut diagnostics =
            EmbeddingDiagnostics { converged: true, sample_size: rows.len(), ..Default::default() };
        let is_all_copies = rows.len() <= 20 && points.count() >= 4 * rows.len();
        if options.k.map_or(is_all_copies && rows.len() < 4, |k| k >= rows.len()) {
            (prototypes, diagnostics.structured) = (each_of(&rows), rows.len() > 1);
        } else if options.k.is_none() && rows.len() < 4 {
            warnings.push(Warning::TooFewDistinctRows);
        } else {
            let (mut chosen, mut place) = (Packed::zeros(rows.len(), points.width()), 0..);
            points
                .each(rows.iter().copied(), |_, row| chosen.write(place.next().unwrap_or(0), row))
                .await;
            let on_progress =
                async |share: f64| report((share * STAGES[0] as f64) as usize, &prototypes).await;
            let sample =
                Sample::new(chosen, neighbour_count(rows.len(), options.k), replicas, on_progress)
                    .await?;
            let partition =
                choose(&sample, options.k, &mut diagnostics, &mut stream, replicas).await?;
            if !diagnostics.structured && options.k.is_none() && is_all_copies {
                (prototypes, diagnostics.structured) = (each_of(&rows), true);
            } else {
                warnings.extend(doubt(&partition, options.k, diagnostics.structured));
                prototypes = Prototypes::new(&sample, &partition).await;
            }
            report(STAGES[1], &prototypes).await;
        }
        let model = EmbeddingClusters::new(points, &prototypes, replicas).await?;
        warnings.extend(options.k.and_then(|k| unoccupied_warning(model.components.len(), k)));
        let model = EmbeddingClusters { diagnostics, seed, ..model }.with_warnings(warnings);
        reporter.report((STAGES[2], STAGES[2]), (), || Ok(model.clone())).await;
        Ok(model)
    }))
}

/// Without a `k`, rows that show no structure stay in one cluster.
async fn choose(
    sample: &Sample,
    k: Option<usize>,
    diagnostics: &mut EmbeddingDiagnostics,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<Partition> {
    let candidates = match k {
        Some(k) => vec![sample.partition(k).await],
        None => best_partitions(sample, replicas).await?,
    };
    let has_rival = candidates.len() > 1;
    for partition in candidates {
        diagnostics.structured =
            is_structured(sample, &partition, has_rival, stream, replicas).await?;
        if diagnostics.structured || k.is_some() {
            (diagnostics.silhouette, diagnostics.modularity) =
                (partition.silhouette, partition.modularity());
            return Ok(partition);
        }
    }
    Ok(Partition::whole(sample.points.count()))
}

fn doubt(partition: &Partition, k: Option<usize>, is_structured: bool) -> Option<Warning> {
    let most = most_clusters(partition.labels.len());
    match (k, is_structured) {
        (None, false) => Some(Warning::NoStructure),
        (Some(2..), false) => Some(Warning::NoStructureAtK),
        (None, true) if most > 12 && 4 * partition.k > 3 * most => {
            Some(Warning::CountNearLimit { most })
        }
        _ => None,
    }
}

/// A sample in which no row is repeated, since copies would be each other's only neighbours.
/// It is in the order of the rows' hashes, so their order in the file changes nothing.
async fn different_rows(points: &dyn Source, stream: &mut Stream) -> Vec<usize> {
    let mut hashes = Vec::with_capacity(points.count());
    let mix = |hash: u64, &value: &f64| {
        (hash.rotate_left(23) ^ u64::from((value as f32 + 0.0).to_bits()))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    points
        .each(0..points.count(), |_, row| hashes.push((row.iter().fold(0, mix) >> 11) as f64))
        .await;
    let mut rows = rising_order(&hashes);
    rows.dedup_by_key(|row| hashes[*row]);
    if rows.len() > SAMPLE_ROWS {
        rows =
            stream.subset(rows.len(), SAMPLE_ROWS).into_iter().map(|place| rows[place]).collect();
    }
    rows
}
