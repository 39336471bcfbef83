//! A fit that follows an earlier one, and keeps its clusters and their numbers while they serve.

use super::islands::{is_own_topic, usual_distance};
use super::model::{count_of, nearest};
use super::partition::{EmbeddingSample, Partition, averages, directions};
use crate::dense::{Source, Vectors};
use crate::error::{Result, ensure};
use crate::fit::Replicas;
use crate::geometry::{Groups, Points};
use crate::numerics::vector::{argmax, argsort, dot};
use crate::stats::drop_unused_labels;

/// A cluster has come, or gone, if its share of the rows has changed by more than this factor.
const CHANGE_FACTOR: f64 = 4.0;
/// The earlier clusters are given up if their quality is below this share of a fresh fit's.
const LEAST_QUALITY: f64 = 0.6;

/// What a refit needs of the earlier model.
#[derive(Clone, Debug)]
pub struct Previous {
    pub prototypes: Points,
    pub prototype_labels: Vec<u32>,
    /// Of each cluster.
    pub weights: Vec<f64>,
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
            && count_of(&self.prototype_labels) <= self.weights.len()
            && self.means.values().len() == self.weights.len() * width
            && self.rows.as_ref().is_none_or(|rows| rows.width() == width);
        ensure!(is_sound, InvalidOption, "the prototypes of previous do not match its components");
        Ok(())
    }

    /// The earlier clusters, less those that have emptied, and with the new ones of a `fresh`
    /// partition. That one is taken instead if it is far better, or alone has the `k` that is asked for.
    /// Also gives the clusters that are new.
    pub async fn carry(
        &self,
        sample: &EmbeddingSample,
        fresh: Partition,
        k: Option<usize>,
        replicas: &Replicas,
    ) -> Result<(Partition, Vec<u32>)> {
        let mut is_kept = vec![true; self.weights.len()];
        let mut labels = self.predict(&sample.points, &is_kept, replicas).await?;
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
        let is_old_row = |row: &usize| !is_new[fresh.labels[*row] as usize];
        let old_rows: Vec<usize> = (0..sample.len()).filter(is_old_row).collect();

        let mut sizes = vec![0.0; self.weights.len()];
        old_rows.iter().for_each(|&row| sizes[labels[row] as usize] += 1.0);
        for (cluster, weight) in self.weights.iter().enumerate() {
            let expected = weight * old_rows.len() as f64;
            is_kept[cluster] = CHANGE_FACTOR * sizes[cluster] >= expected;
        }
        // A topic that has only shrunk still makes up most of some fresh cluster.
        for members in Groups::new(&fresh.labels, fresh.k).occupied() {
            let mut votes = vec![0.0; is_kept.len()];
            members.iter().filter(is_old_row).for_each(|row| votes[labels[row] as usize] += 1.0);
            let leader = argmax(votes.iter().copied());
            is_kept[leader] |= 2.0 * votes[leader] > members.len() as f64;
        }
        if is_kept.contains(&false) {
            labels = self.predict(&sample.points, &is_kept, replicas).await?;
        }

        let first_new = self.weights.len() as u32;
        for (label, &fresh_label) in labels.iter_mut().zip(&fresh.labels) {
            if is_new[fresh_label as usize] {
                *label = first_new + fresh_label;
            }
        }
        let numbers = drop_unused_labels(&mut labels, self.weights.len() + fresh.k);
        let carried = sample.assess(labels).await;
        let serves = k.is_none_or(|k| k == carried.k)
            && carried.quality() >= LEAST_QUALITY * fresh.quality();
        let those = |count: usize, is_new: &dyn Fn(usize) -> bool| {
            (0..count as u32).filter(|&cluster| is_new(cluster as usize)).collect()
        };
        Ok(if serves {
            (carried, those(numbers.len(), &|cluster| numbers[cluster] >= first_new as usize))
        } else {
            (fresh, those(is_new.len(), &|cluster| is_new[cluster]))
        })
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
        let mean = (&sample.points as &dyn Source).average().await;
        // A row is in a cluster's region if its cosine to the center is nearer the members' than any row's.
        let least_cosine = |cluster: usize| {
            let of_members = means.dot(cluster, means.packs(cluster)).sqrt();
            (of_members + dot(&mean, centers.row(cluster))) / 2.0
        };
        let earlier: &dyn Source = self.rows.as_ref().map_or(&self.prototypes, Vectors::source);
        // One more than are found, so that a few rows prove nothing.
        let mut found = vec![1.0; fresh.k];
        for (row, cluster) in nearest(earlier, &centers, replicas).await?.into_iter().enumerate() {
            let cluster = cluster as usize;
            if dot(&earlier.row(row), centers.row(cluster)) >= least_cosine(cluster) {
                found[cluster] += 1.0;
            }
        }
        // However much a topic has grown, it is not new if an earlier cluster was centered there.
        for (row, cluster) in
            nearest(&self.means, &centers, replicas).await?.into_iter().enumerate()
        {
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
        points: &dyn Source,
        is_kept: &[bool],
        replicas: &Replicas,
    ) -> Result<Vec<u32>> {
        let all = 0..self.prototypes.len();
        let mut cells: Vec<usize> =
            all.clone().filter(|&cell| is_kept[self.prototype_labels[cell] as usize]).collect();
        if cells.is_empty() {
            cells = all.collect();
        }
        let nearest = nearest(points, &self.prototypes.select(&cells), replicas).await?;
        Ok(nearest.into_iter().map(|place| self.prototype_labels[cells[place as usize]]).collect())
    }

    /// A number for each cluster of `labels`. Pairs of an earlier cluster and a present one are matched
    /// in the order of the rows that they share. The rest, and the `new`, get numbers never used before.
    pub async fn numbers(
        &self,
        points: &dyn Source,
        labels: &[u32],
        new: &[u32],
        replicas: &Replicas,
    ) -> Result<Vec<u32>> {
        let earlier_count = self.weights.len();
        let earlier = self.predict(points, &vec![true; earlier_count], replicas).await?;
        let mut pairs = Vec::new();
        let mut losses = Vec::new();
        for (members, cluster) in Groups::new(labels, count_of(labels)).0.iter().zip(0..) {
            let mut shared = vec![0_u32; earlier_count];
            members.iter().for_each(|&row| shared[earlier[row as usize] as usize] += 1);
            for (number, &rows) in shared.iter().enumerate() {
                if rows > 0 && !new.contains(&cluster) {
                    pairs.push((cluster as usize, number));
                    losses.push(-f64::from(rows));
                }
            }
        }
        let mut numbers = vec![None; count_of(labels)];
        let mut is_taken = vec![false; earlier_count];
        for (cluster, number) in argsort(&losses).into_iter().map(|place| pairs[place]) {
            if numbers[cluster].is_none() && !std::mem::replace(&mut is_taken[number], true) {
                numbers[cluster] = Some(number as u32);
            }
        }
        let mut unused = earlier_count as u32..;
        Ok(numbers.into_iter().filter_map(|number| number.or_else(|| unused.next())).collect())
    }
}

/// Whether the `members` of a fresh cluster are a lesser and distinct part of the earlier cluster that
/// holds most of them. A topic that comes a few rows at a time is never new to the last fit.
/// `rest` has the other rows that stay in their `earlier` clusters.
async fn has_outgrown(
    sample: &EmbeddingSample,
    members: &[u32],
    mut rest: Vec<u32>,
    earlier: &[u32],
) -> bool {
    let mut votes = vec![0.0; count_of(earlier)];
    members.iter().for_each(|&row| votes[earlier[row as usize] as usize] += 1.0);
    let host = argmax(votes.iter().copied());
    rest.retain(|&row| earlier[row as usize] as usize == host);
    if (rest.len() as f64) < votes[host] {
        return false;
    }
    let means = averages(&sample.points, &Groups(vec![members.to_vec(), rest])).await;
    let [with_itself, with_rest] = [0, 1].map(|group| means.dot(0, means.packs(group)));
    is_own_topic(members.len(), with_itself, with_rest, usual_distance(sample).await)
}
