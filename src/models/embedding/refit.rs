//! A fit that follows an earlier one, and keeps its clusters and their numbers while they serve.

use super::islands::{is_distinct_topic, mean_distance};
use super::labels::{label_count, nearest_centers};
use super::partition::{EmbeddingSample, Partition, averages, directions};
use crate::dense::{RowSource, Vectors};
use crate::error::{Result, ensure};
use crate::fit::Replicas;
use crate::geometry::{Groups, Points};
use crate::numerics::vector::{argmax, argsort, dot};
use crate::stats::drop_unused_labels;

/// A cluster has come, or gone, if its share of the rows has changed by more than this factor.
const CHANGE_FACTOR: f64 = 4.0;
/// The earlier clusters are given up if their quality is below this share of a fresh fit's.
const MIN_QUALITY: f64 = 0.6;

/// What a refit needs of the earlier model.
#[derive(Clone, Debug)]
pub struct Previous {
    pub prototypes: Points,
    pub prototype_labels: Vec<u32>,
    /// Each cluster's share of the rows.
    pub weights: Vec<f64>,
    /// Each cluster's mean direction.
    pub means: Points,
    /// A sample of the rows that it was fitted to.
    pub rows: Option<Vectors>,
}

impl Previous {
    pub fn check(&self, width: usize) -> Result<()> {
        let earlier = self.prototypes.width();
        ensure!(
            earlier == width,
            InvalidOption,
            "previous was fitted to rows of {earlier} entries, but these have {width}. Leave it out \
             if the encoder has changed"
        );
        let is_sound = self.prototype_labels.len() == self.prototypes.len()
            && label_count(&self.prototype_labels) <= self.weights.len()
            && self.means.values().len() == self.weights.len() * width
            && self.rows.as_ref().is_none_or(|rows| rows.width() == width);
        ensure!(is_sound, InvalidOption, "the prototypes of previous do not match its components");
        Ok(())
    }

    /// Carries the earlier clusters over to the sample, without those that have emptied, and with
    /// the new ones of a `fresh` partition. The fresh one is taken instead if it is far better, or
    /// if it alone has the `k` that is asked for. Gives the partition, and those of its clusters
    /// that are new.
    pub async fn carry(
        &self,
        sample: &EmbeddingSample,
        fresh: Partition,
        k: Option<usize>,
        replicas: &Replicas,
    ) -> Result<(Partition, Vec<u32>)> {
        let earlier_count = self.weights.len();
        let mut labels = self.predict(&sample.points, &vec![true; earlier_count], replicas).await?;
        let mut is_new = self.find_new(sample, &fresh, replicas).await?;
        if k.is_none() {
            for (cluster, members) in Groups::new(&fresh.labels, fresh.k).0.iter().enumerate() {
                let is_other = |&row: &u32| {
                    let other = fresh.labels[row as usize] as usize;
                    other != cluster && !is_new[other]
                };
                let others: Vec<u32> = (0..sample.len() as u32).filter(is_other).collect();
                is_new[cluster] |= has_outgrown(sample, members, others, &labels).await;
            }
        }
        let is_kept = self.find_kept(&labels, &fresh, &is_new);
        if is_kept.contains(&false) {
            labels = self.predict(&sample.points, &is_kept, replicas).await?;
        }

        // The new clusters are numbered after the earlier ones.
        for (label, &fresh_label) in labels.iter_mut().zip(&fresh.labels) {
            if is_new[fresh_label as usize] {
                *label = earlier_count as u32 + fresh_label;
            }
        }
        let used_labels = drop_unused_labels(&mut labels, earlier_count + fresh.k);
        let carried = sample.assess(labels).await;
        let is_good_enough =
            k.is_none_or(|k| k == carried.k) && carried.quality() >= MIN_QUALITY * fresh.quality();
        let (partition, is_new) = if is_good_enough {
            (carried, used_labels.iter().map(|&label| label >= earlier_count).collect())
        } else {
            (fresh, is_new)
        };
        let clusters = 0..is_new.len() as u32;
        Ok((partition, clusters.filter(|&cluster| is_new[cluster as usize]).collect()))
    }

    /// Whether each earlier cluster is kept. `labels` has each row's earlier cluster. Rows count
    /// only if their `fresh` cluster is not new.
    fn find_kept(&self, labels: &[u32], fresh: &Partition, is_new: &[bool]) -> Vec<bool> {
        let is_old_row = |row: &usize| !is_new[fresh.labels[*row] as usize];
        let old_rows: Vec<usize> = (0..labels.len()).filter(is_old_row).collect();
        let mut sizes = vec![0.0; self.weights.len()];
        old_rows.iter().for_each(|&row| sizes[labels[row] as usize] += 1.0);
        let holds_its_share = |(size, weight): (&f64, &f64)| {
            let expected = weight * old_rows.len() as f64;
            CHANGE_FACTOR * size >= expected
        };
        let mut is_kept: Vec<bool> = sizes.iter().zip(&self.weights).map(holds_its_share).collect();
        // A topic that has only shrunk still makes up most of some fresh cluster.
        for members in Groups::new(&fresh.labels, fresh.k).occupied() {
            let mut votes = vec![0.0; is_kept.len()];
            members.iter().filter(is_old_row).for_each(|row| votes[labels[row] as usize] += 1.0);
            let leader = argmax(votes.iter().copied());
            is_kept[leader] |= 2.0 * votes[leader] > members.len() as f64;
        }
        is_kept
    }

    /// Whether each cluster of a partition lies where the earlier fit had hardly any rows, and no cluster.
    async fn find_new(
        &self,
        sample: &EmbeddingSample,
        fresh: &Partition,
        replicas: &Replicas,
    ) -> Result<Vec<bool>> {
        let groups = Groups::new(&fresh.labels, fresh.k);
        let means = averages(&sample.points, &groups).await;
        let centers = directions(&sample.points, &groups).await.unit_rows();
        let mean = (&sample.points as &dyn RowSource).average().await;
        // A cluster's region is a cap about its center. The cosine at its edge is halfway between
        // the mean cosine of the members and that of all rows.
        let least_cosine = |cluster: usize| {
            let of_members = means.dot(cluster, means.packs(cluster)).sqrt();
            (of_members + dot(&mean, centers.row(cluster))) / 2.0
        };
        let earlier: &dyn RowSource = self.rows.as_ref().map_or(&self.prototypes, Vectors::source);
        // The earlier rows in each region. The counts start at one, so that a few rows prove
        // nothing.
        let mut found = vec![1.0; fresh.k];
        let nearest_to_rows = nearest_centers(earlier, &centers, replicas).await?;
        for (row, cluster) in nearest_to_rows.into_iter().enumerate() {
            let cluster = cluster as usize;
            if dot(&earlier.row(row), centers.row(cluster)) >= least_cosine(cluster) {
                found[cluster] += 1.0;
            }
        }
        // However much a topic has grown, it is not new if an earlier cluster was centered there.
        let nearest_to_means = nearest_centers(&self.means, &centers, replicas).await?;
        for (row, cluster) in nearest_to_means.into_iter().enumerate() {
            let cluster = cluster as usize;
            let cosine = dot(self.means.row(row), centers.row(cluster));
            if self.weights[row] > 0.0 && cosine >= least_cosine(cluster) {
                found[cluster] = f64::INFINITY;
            }
        }
        let expected =
            |rows: &Vec<u32>| (rows.len() * earlier.count()) as f64 / sample.len() as f64;
        let is_new = |(rows, found): (_, f64)| CHANGE_FACTOR * found < expected(rows);
        Ok(groups.0.iter().zip(found).map(is_new).collect())
    }

    /// Each row's earlier cluster, among those that are kept.
    async fn predict(
        &self,
        points: &dyn RowSource,
        is_kept: &[bool],
        replicas: &Replicas,
    ) -> Result<Vec<u32>> {
        let all = 0..self.prototypes.len();
        let mut cells: Vec<usize> =
            all.clone().filter(|&cell| is_kept[self.prototype_labels[cell] as usize]).collect();
        if cells.is_empty() {
            cells = all.collect();
        }
        let nearest = nearest_centers(points, &self.prototypes.select(&cells), replicas).await?;
        Ok(nearest.into_iter().map(|index| self.prototype_labels[cells[index as usize]]).collect())
    }

    /// A number for each cluster of `labels`. Present clusters are matched to earlier ones
    /// greedily, the pair that shares the most rows first. The rest, and the `new`, get numbers
    /// that were never used before.
    pub async fn numbers(
        &self,
        points: &dyn RowSource,
        labels: &[u32],
        new: &[u32],
        replicas: &Replicas,
    ) -> Result<Vec<u32>> {
        let earlier_count = self.weights.len();
        let earlier = self.predict(points, &vec![true; earlier_count], replicas).await?;
        let mut pairs = Vec::new();
        let mut negated_overlaps = Vec::new();
        for (members, cluster) in Groups::new(labels, label_count(labels)).0.iter().zip(0..) {
            let mut shared = vec![0_u32; earlier_count];
            members.iter().for_each(|&row| shared[earlier[row as usize] as usize] += 1);
            for (number, &rows) in shared.iter().enumerate() {
                if rows > 0 && !new.contains(&cluster) {
                    pairs.push((cluster as usize, number));
                    negated_overlaps.push(-f64::from(rows));
                }
            }
        }
        let mut numbers = vec![None; label_count(labels)];
        let mut is_taken = vec![false; earlier_count];
        for (cluster, number) in argsort(&negated_overlaps).into_iter().map(|index| pairs[index]) {
            if numbers[cluster].is_none() && !is_taken[number] {
                numbers[cluster] = Some(number as u32);
                is_taken[number] = true;
            }
        }
        let mut unused = earlier_count as u32..;
        Ok(numbers.into_iter().filter_map(|number| number.or_else(|| unused.next())).collect())
    }
}

/// Whether the `members` of a fresh cluster are a distinct minority of the earlier cluster that
/// holds most of them. This finds a topic that comes a few rows at a time, and so is never new to
/// the last fit. `rest` has the other rows that stay in their `earlier` clusters.
async fn has_outgrown(
    sample: &EmbeddingSample,
    members: &[u32],
    mut rest: Vec<u32>,
    earlier: &[u32],
) -> bool {
    let mut votes = vec![0.0; label_count(earlier)];
    members.iter().for_each(|&row| votes[earlier[row as usize] as usize] += 1.0);
    let host = argmax(votes.iter().copied());
    rest.retain(|&row| earlier[row as usize] as usize == host);
    if (rest.len() as f64) < votes[host] {
        return false;
    }
    let means = averages(&sample.points, &Groups(vec![members.to_vec(), rest])).await;
    let with_itself = means.dot(0, means.packs(0));
    let with_rest = means.dot(0, means.packs(1));
    is_distinct_topic(members.len(), with_itself, with_rest, mean_distance(sample).await)
}
