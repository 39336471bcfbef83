//! Joins groups of components over their least evident valley, until one is left.

use super::border::{Border, Meeting};
use super::valley::{Side, Slab, upper_tail, valley_score};
use crate::distributions::TangentMixture;
use crate::fit::pause;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::argmax;

/// The level of the test. A border lies where the rows happen to be thinnest, so its p-value is
/// first multiplied by the number of stretches that it could have been: (all rows / its rows)².
const LEVEL: f64 = 0.01;
/// A valley this wide, in standard deviations of all the rows, must be twice as deep as a wide one.
/// Narrower ones are ripples, such as a sensor leaves on a flat wall.
const RIPPLE_WIDTH: f64 = 0.05;
/// The same for the valley round a group that has this share of the rows.
const MINOR_SHARE: f64 = 0.01;
/// Any valley that falls to this share of the density beside it counts.
const DEEPEST: f64 = 0.1;
/// The slabs see one direction, and not how much wider a diffuse group is across it. So this share
/// of the step in log height between two groups counts as a fall, times (dim − 1) / (dim + 1).
const CLIFF: f64 = 0.25;

/// Neighbouring components of one plateau differ in log height by up to about this.
const HEIGHT_NOISE: f64 = 1.0;

#[derive(Clone, Copy)]
struct Group {
    weight: f64,
    /// The weighted mean of its components' log peak densities.
    height: f64,
    /// The log of the weighted mean of those densities, which a wide skirt hardly lowers.
    summit: f64,
}

/// How evident the valley at a border is.
#[derive(Clone, Copy)]
struct Verdict {
    parts: bool,
    score: f64,
}

struct Joining {
    /// Each component, as a group of one.
    components: Vec<Group>,
    /// By the index of one of their components.
    groups: Vec<Group>,
    group_of: Vec<usize>,
    /// For each component, the lowest log height on the way to it from its group's summit.
    saddles: Vec<f64>,
    cliff: f64,
}

/// The joins in order, and the number of groups that are left at the first valley. `borders` must
/// connect all the components.
pub async fn join(mixture: &TangentMixture, borders: Vec<Border>) -> (Vec<(usize, usize)>, usize) {
    let alone = mixture.weights().iter().zip(mixture.components()).map(|(&weight, normal)| {
        let weight = weight.max(f64::EPSILON);
        let height = weight.ln() + normal.log_peak();
        Group { weight, height, summit: height }
    });
    let components: Vec<Group> = alone.collect();
    let count = components.len();
    let dim = mixture.manifold().dim() as f64;
    let cliff = CLIFF * (dim - 1.0) / (dim + 1.0);
    let mut joining = Joining {
        groups: components.clone(),
        components,
        group_of: (0..count).collect(),
        saddles: vec![f64::INFINITY; count],
        cliff,
    };
    let mut judged: Vec<_> = borders.iter().map(|border| (border, joining.judge(border))).collect();
    let mut joins = Vec::new();
    let mut parted = None;
    while !judged.is_empty() {
        if judged.iter().all(|(_, verdict)| verdict.parts) {
            parted.get_or_insert(count - joins.len());
        }
        let openness = |verdict: &Verdict| match verdict.parts && parted.is_none() {
            true => f64::NEG_INFINITY,
            false => -verdict.score,
        };
        let [a, b] = judged[argmax(judged.iter().map(|(_, verdict)| openness(verdict)))].0.between;
        joins.push((a, b));
        let joined = joining.join(a, b);
        judged.retain(|(border, _)| joining.groups_at(border) != [joined; 2]);
        for (border, verdict) in &mut judged {
            if joining.groups_at(border).contains(&joined) {
                *verdict = joining.judge(border);
            }
        }
        pause().await;
    }
    (joins, parted.unwrap_or(1))
}

impl Joining {
    fn groups_at(&self, border: &Border) -> [usize; 2] {
        border.between.map(|component| self.group_of[component])
    }

    /// Joins the groups of two components, and gives the index of the whole.
    fn join(&mut self, a: usize, b: usize) -> usize {
        let (kept, joined) = (self.group_of[a], self.group_of[b]);
        let (first, second) = (self.groups[kept], self.groups[joined]);
        let lower = if first.summit < second.summit { kept } else { joined };
        let on_the_way =
            |end: usize| self.saddles[end].min(self.components[end].height + HEIGHT_NOISE);
        let way = on_the_way(a).min(on_the_way(b));
        for (saddle, _) in
            self.saddles.iter_mut().zip(&self.group_of).filter(|(_, group)| **group == lower)
        {
            *saddle = saddle.min(way);
        }
        let weight = first.weight + second.weight;
        let height = (first.weight * first.height + second.weight * second.height) / weight;
        let summit =
            log_sum_exp(&[first, second].map(|part| part.summit + (part.weight / weight).ln()));
        self.groups[kept] = Group { weight, height, summit };
        self.group_of.iter_mut().filter(|group| **group == joined).for_each(|group| *group = kept);
        kept
    }

    fn judge(&self, border: &Border) -> Verdict {
        let (sides, width, is_direct) = match border.meeting {
            Meeting::Nested => return Verdict { parts: false, score: f64::MIN },
            Meeting::Crossing => return Verdict { parts: true, score: 0.0 },
            Meeting::None => return Verdict { parts: true, score: f64::MAX },
            Meeting::SideBySide { sides, width, is_direct } => (sides, width, is_direct),
        };
        let components = border.between.map(|component| self.components[component]);
        let groups = self.groups_at(border).map(|group| self.groups[group]);

        let share = groups[0].weight.min(groups[1].weight);
        let prominence = width / (width + RIPPLE_WIDTH) / (1.0 + (MINOR_SHARE / share).powi(2));
        // A component below both groups is in a valley already, and so is one that was reached
        // through such a component. So neither a skirt nor a spike upon it makes a bridge.
        let lower_summit = groups[0].summit.min(groups[1].summit);
        let fallen = |side: usize| {
            (lower_summit - components[side].height.min(self.saddles[border.between[side]]))
                .max(0.0)
        };
        let log_rho = (DEEPEST + (1.0 - DEEPEST) * prominence).ln()
            + (fallen(0) + fallen(1)) / 2.0
            + self.cliff * (groups[0].height - groups[1].height).abs();

        // All the rows of a group tell how dense it is, not only those of one component.
        let pooled = [0, 1].map(|side| {
            let Slab { rows, width } = sides[side].center;
            let factor = groups[side].weight / components[side].weight;
            Side { center: Slab { rows: rows * factor, width: width * factor }, ..sides[side] }
        });
        let score = valley_score(pooled, log_rho);
        let counted: f64 = sides.iter().map(|side| side.border.rows + side.center.rows).sum();
        let stretches = (border.all_rows / (counted + 1.0)).max(1.0).powi(2);
        Verdict { parts: !is_direct || upper_tail(score) * stretches < LEVEL, score }
    }
}
