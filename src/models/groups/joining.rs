//! Joins groups of components over their least evident valley, until one group is left.
//!
//! The test of `valley` allows the density at a border to dip to ρ times what the centers imply:
//!
//! ```text
//! ln ρ = ln(DEEPEST + (1 − DEEPEST) prominence) + deficit + step
//! ```
//!
//! - The prominence, from 0 to 1, is low if the valley is narrow or a group is small.
//! - The deficit is how far the two components already lie below both groups' summits, on average.
//! - The step is a share of the difference between the groups' heights.
//!
//! Heights and summits are log densities, as `Group` defines them.

use super::border::{Border, Meeting};
use super::valley::{Side, Slab, upper_tail, valley_score};
use crate::distributions::TangentMixture;
use crate::fit::pause;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::argmax;

/// The level of the test. A border lies where the rows happen to be sparsest, so its p-value is
/// first multiplied by the number of places that it could have been: (all rows / its rows)².
const LEVEL: f64 = 0.01;
/// A valley this wide, in standard deviations of all the rows, has half the prominence of a wide
/// one. Narrower ones are artefacts, such as the ripples that a sensor leaves on a flat wall.
const NARROW_WIDTH: f64 = 0.05;
/// The valley around a group with this share of the rows also has half the prominence.
const MINOR_SHARE: f64 = 0.01;
/// Any valley that falls to this share of the density beside it counts.
const DEEPEST: f64 = 0.1;
/// The slabs see one direction, and not how much wider a diffuse group is across it. So this share
/// of the difference in height between two groups counts as a dip, times (dim − 1) / (dim + 1).
const STEP_SHARE: f64 = 0.25;
/// Where the density is flat, neighbouring components differ in height by up to about this.
const HEIGHT_NOISE: f64 = 1.0;

#[derive(Clone, Copy)]
struct Group {
    weight: f64,
    /// The weighted mean of its components' log peak densities.
    height: f64,
    /// The log of the weighted mean of those densities, which a wide, low component hardly lowers.
    summit: f64,
}

/// How evident the valley at a border is.
#[derive(Clone, Copy)]
struct TestResult {
    /// Whether it is significant.
    separates: bool,
    /// Larger where it is more evident. For components side by side this is `valley_score`.
    score: f64,
}

struct Joining {
    /// Each component, as a group of one.
    components: Vec<Group>,
    /// By the index of one of their components.
    groups: Vec<Group>,
    group_of: Vec<usize>,
    /// For each component, the lowest height on the path of joins to it from its group's summit.
    saddles: Vec<f64>,
    /// `STEP_SHARE`, adjusted for the dimension.
    step_share: f64,
}

/// The joins in order, and the number of groups that are left at the first valley. `borders` must
/// connect all the components.
pub async fn join(mixture: &TangentMixture, borders: Vec<Border>) -> (Vec<(usize, usize)>, usize) {
    let singletons = mixture.weights().iter().zip(mixture.components()).map(|(&weight, normal)| {
        let weight = weight.max(f64::EPSILON);
        let height = weight.ln() + normal.log_peak();
        Group { weight, height, summit: height }
    });
    let components: Vec<Group> = singletons.collect();
    let count = components.len();
    let dim = mixture.manifold().dim() as f64;
    let step_share = STEP_SHARE * (dim - 1.0) / (dim + 1.0);
    let mut joining = Joining {
        groups: components.clone(),
        components,
        group_of: (0..count).collect(),
        saddles: vec![f64::INFINITY; count],
        step_share,
    };
    let mut tested: Vec<_> = borders.iter().map(|border| (border, joining.test(border))).collect();
    let mut joins = Vec::new();
    let mut separated_groups = None;
    while !tested.is_empty() {
        if tested.iter().all(|(_, result)| result.separates) {
            separated_groups.get_or_insert(count - joins.len());
        }
        // No significant valley is crossed while another border remains.
        let priority = |result: &TestResult| match result.separates && separated_groups.is_none() {
            true => f64::NEG_INFINITY,
            false => -result.score,
        };
        let (weakest, _) = tested[argmax(tested.iter().map(|(_, result)| priority(result)))];
        let [a, b] = weakest.between;
        joins.push((a, b));
        let joined = joining.join(a, b);
        tested.retain(|(border, _)| joining.groups_at(border) != [joined; 2]);
        for (border, result) in &mut tested {
            if joining.groups_at(border).contains(&joined) {
                *result = joining.test(border);
            }
        }
        pause().await;
    }
    (joins, separated_groups.unwrap_or(1))
}

impl Joining {
    fn groups_at(&self, border: &Border) -> [usize; 2] {
        border.between.map(|component| self.group_of[component])
    }

    /// Joins the groups of two components, and gives the index of the whole.
    fn join(&mut self, a: usize, b: usize) -> usize {
        let kept = self.group_of[a];
        let joined = self.group_of[b];
        let first = self.groups[kept];
        let second = self.groups[joined];
        // The lower group's components are reached from the higher summit through a and b.
        let lower = if first.summit < second.summit { kept } else { joined };
        let lowest_up_to =
            |end: usize| self.saddles[end].min(self.components[end].height + HEIGHT_NOISE);
        let lowest_on_path = lowest_up_to(a).min(lowest_up_to(b));
        for (saddle, _) in
            self.saddles.iter_mut().zip(&self.group_of).filter(|(_, group)| **group == lower)
        {
            *saddle = saddle.min(lowest_on_path);
        }
        let weight = first.weight + second.weight;
        let height = (first.weight * first.height + second.weight * second.height) / weight;
        let summit =
            log_sum_exp(&[first, second].map(|group| group.summit + (group.weight / weight).ln()));
        self.groups[kept] = Group { weight, height, summit };
        self.group_of.iter_mut().filter(|group| **group == joined).for_each(|group| *group = kept);
        kept
    }

    fn test(&self, border: &Border) -> TestResult {
        let (sides, width, is_direct) = match border.meeting {
            Meeting::Nested => return TestResult { separates: false, score: f64::MIN },
            Meeting::Crossing => return TestResult { separates: true, score: 0.0 },
            Meeting::None => return TestResult { separates: true, score: f64::MAX },
            Meeting::SideBySide { sides, width, is_direct } => (sides, width, is_direct),
        };
        let components = border.between.map(|component| self.components[component]);
        let groups = self.groups_at(border).map(|group| self.groups[group]);

        let share = groups[0].weight.min(groups[1].weight);
        let prominence = width / (width + NARROW_WIDTH) / (1.0 + (MINOR_SHARE / share).powi(2));
        // A component below both summits is in a valley already, and so is one that was reached
        // through such a component. So neither a wide background nor a spike on it joins two groups.
        let lower_summit = groups[0].summit.min(groups[1].summit);
        let deficit = |side: usize| {
            let lowest = components[side].height.min(self.saddles[border.between[side]]);
            (lower_summit - lowest).max(0.0)
        };
        let log_rho = (DEEPEST + (1.0 - DEEPEST) * prominence).ln()
            + (deficit(0) + deficit(1)) / 2.0
            + self.step_share * (groups[0].height - groups[1].height).abs();

        // All the rows of a group tell how dense it is, not only those of one component.
        let pooled = [0, 1].map(|side| {
            let Slab { rows, width } = sides[side].center;
            let factor = groups[side].weight / components[side].weight;
            Side { center: Slab { rows: rows * factor, width: width * factor }, ..sides[side] }
        });
        let score = valley_score(pooled, log_rho);
        let counted: f64 = sides.iter().map(|side| side.border.rows + side.center.rows).sum();
        let multiplicity = (border.all_rows / (counted + 1.0)).max(1.0).powi(2);
        TestResult { separates: !is_direct || upper_tail(score) * multiplicity < LEVEL, score }
    }
}
