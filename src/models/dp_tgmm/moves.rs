//! Splits and merges (Eq. 18 to 24), with the clusters' parameters integrated out.
//!
//! Every ratio is the posterior ratio of the two partitions, corrected by the probability that
//! the split is proposed: one for sub-clusters, Dirichlet-multinomial for a random split, and that
//! of a Gibbs scan for the merge of overlapping clusters.

use serde::Serialize;

use super::cluster::Cluster;
use super::evidence::{Answer, Question};
use super::prior::Prior;
use crate::distributions::{Moments, Scatter};
use crate::error::Result;
use crate::fit::pause;
use crate::numerics::random::Stream;
use crate::numerics::special::ln_gamma;
use crate::numerics::vector::argmax;

/// The share of clusters that look for a merge in one sweep.
const MERGE_RATE: f64 = 0.2;
/// The error per point, in log density, allowed for merging statistics by transport.
const TRANSPORT_SLACK: f64 = 0.05;

/// The kinds of move that change the number of clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MoveKind {
    /// A cluster became its two sub-clusters.
    Split,
    /// A cluster was divided by coin flips.
    RandomSplit,
    /// Two overlapping clusters became one.
    Merge,
    /// The reverse of a random split.
    RandomMerge,
}

/// An accepted move.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Move {
    /// Which move it was.
    pub kind: MoveKind,
    /// The ids of the clusters that it ended.
    pub from: Vec<u32>,
    /// The ids of those that it made.
    pub into: Vec<u32>,
}

/// A move that passed its test: the labels that it ends, and the clusters that replace them.
pub struct Accepted {
    pub kind: MoveKind,
    pub labels: Vec<usize>,
    pub scatters: Vec<Scatter>,
}

/// A move that waits for the second pass. `answer` is the index of its first question.
pub enum Pending {
    RandomSplit { label: usize, answer: usize },
    Merge { labels: [usize; 2], merged: Scatter, answer: usize },
}

/// An occupied cluster after the first pass.
pub struct Occupied<'a> {
    pub label: usize,
    pub cluster: &'a Cluster,
    pub moments: &'a Moments,
    pub scatter: &'a Scatter,
}

pub struct Judge<'a> {
    pub prior: &'a Prior,
    pub alpha: f64,
}

impl Judge<'_> {
    /// ln p(parts apart | x) − ln p(parts together | x).
    pub fn log_split_odds(&self, whole: &Scatter, parts: [&Scatter; 2]) -> Result<f64> {
        let weigh = |scatter: &Scatter| -> Result<f64> {
            Ok(self.alpha.ln() + ln_gamma(scatter.count) + self.prior.log_marginal(scatter)?)
        };
        Ok(weigh(parts[0])? + weigh(parts[1])? - weigh(whole)?)
    }

    /// The log probability that a random split yields these two parts, in either order.
    pub fn log_random_split(&self, parts: [&Scatter; 2]) -> f64 {
        let (half, [a, b]) = (self.alpha / 2.0, parts.map(|part| part.count));
        2f64.ln() + ln_gamma(self.alpha) - 2.0 * ln_gamma(half)
            + ln_gamma(half + a)
            + ln_gamma(half + b)
            - ln_gamma(self.alpha + a + b)
    }

    /// Proposes one random split and some merges. A random merge is settled at once, from
    /// transported statistics. The others add questions for the second pass.
    pub async fn propose(
        &self,
        occupied: &[Occupied<'_>],
        questions: &mut Vec<Question>,
        stream: &mut Stream,
    ) -> Result<(Vec<Accepted>, Vec<Pending>)> {
        let chosen = &occupied[stream.below(occupied.len())];
        let mut pending =
            vec![Pending::RandomSplit { label: chosen.label, answer: questions.len() }];
        let thinning = Some(stream.beta(self.alpha / 2.0, self.alpha / 2.0));
        questions.push(Question {
            thinning,
            ..Question::moments(chosen.label, chosen.cluster.normal.chart())
        });

        let mut accepted = Vec::new();
        for first in occupied {
            if occupied.len() < 2 || stream.uniform() > MERGE_RATE {
                continue;
            }
            pause().await;
            let second = neighbour(first, occupied, stream)?;
            let (labels, parts) = ([first.label, second.label], [first.scatter, second.scatter]);
            // Clusters on each other's cut locus have no midpoint, and no business merging.
            let Ok(merged) = parts[0].merged(&*self.prior.manifold, parts[1]) else { continue };
            let odds = self.log_split_odds(&merged, parts)?;
            if stream.accepts(self.log_random_split(parts) - odds) {
                accepted.push(Accepted {
                    kind: MoveKind::RandomMerge,
                    labels: labels.to_vec(),
                    scatters: vec![merged],
                });
            } else if odds < 5.0 + TRANSPORT_SLACK * merged.count {
                let answer = questions.len();
                for pair in [[first, second], [second, first]] {
                    let contest =
                        Some(pair.map(|one| (one.cluster.weight, one.cluster.normal.clone())));
                    questions.push(Question {
                        contest,
                        ..Question::moments(pair[0].label, &merged.chart)
                    });
                }
                pending.push(Pending::Merge { labels, merged, answer });
            }
        }
        Ok((accepted, pending))
    }

    /// Tests a pending move against the second pass.
    pub fn settle(
        &self,
        pending: &Pending,
        occupied: &[Occupied],
        answers: &[Answer],
        stream: &mut Stream,
    ) -> Result<Option<Accepted>> {
        let manifold = &*self.prior.manifold;
        let find = |label: usize| &occupied[occupied.partition_point(|one| one.label < label)];
        let (log_ratio, accepted) = match pending {
            &Pending::RandomSplit { label, answer } => {
                let (parent, taken) = (find(label), &answers[answer].moments);
                let mut rest = parent.moments.clone();
                rest.add(-1.0, taken);
                if taken.count == 0.0 || rest.count == 0.0 {
                    return Ok(None);
                }
                let part =
                    |moments| Scatter::new(manifold, &**parent.cluster.normal.chart(), moments);
                let scatters = vec![part(taken)?, part(&rest)?];
                let parts = [&scatters[0], &scatters[1]];
                let log_ratio =
                    self.log_split_odds(parent.scatter, parts)? - self.log_random_split(parts);
                (log_ratio, Accepted { kind: MoveKind::RandomSplit, labels: vec![label], scatters })
            }
            Pending::Merge { labels, merged, answer } => {
                let [first, second] = [&answers[*answer], &answers[answer + 1]];
                let mut moments = first.moments.clone();
                moments.add(1.0, &second.moments);
                let merged = Scatter::new(manifold, &*merged.chart, &moments)?;
                let odds = self.log_split_odds(&merged, labels.map(|label| find(label).scatter))?;
                let accepted = Accepted {
                    kind: MoveKind::Merge,
                    labels: labels.to_vec(),
                    scatters: vec![merged],
                };
                (first.log_wins + second.log_wins - odds, accepted)
            }
        };
        Ok(stream.accepts(log_ratio).then_some(accepted))
    }
}

/// Another cluster, most often the one that best explains this one's center.
fn neighbour<'a>(
    of: &Occupied,
    occupied: &'a [Occupied<'a>],
    stream: &mut Stream,
) -> Result<&'a Occupied<'a>> {
    let mut nearness = Vec::with_capacity(occupied.len());
    for other in occupied {
        nearness.push(match other.label == of.label {
            true => f64::NEG_INFINITY,
            false => other.cluster.normal.log_density(of.scatter.chart.origin())?,
        });
    }
    let mut choice = argmax(nearness.iter().copied());
    for _ in 2..occupied.len() {
        if stream.uniform() > 0.4 {
            break;
        }
        nearness[choice] = f64::NEG_INFINITY;
        choice = argmax(nearness.iter().copied());
    }
    Ok(&occupied[choice])
}
