//! The repulsion of all rows on each, in a time that is linear in their number.
//!
//! A distant box of rows acts as one heavy row at its centroid, as in Barnes and Hut's method. If it
//! is also far from a whole box of targets, it joins that box's Taylor series, which the smaller
//! boxes inherit. So each row sums over its own surroundings only.

use std::ops::Range;

use super::field::{Series, Sources};
use super::tree::Tree;

/// A box is small if its diagonal is less than this times the gap between source and targets.
const OPENING_RATIO: f32 = 0.8;
/// Added to every squared gap. The kernel is flat near its peak, so tiny boxes are small at any gap.
const SOFTENING: f32 = 0.25;

/// For the rows of one box, in the tree's order: x and y of Σ wᵢⱼ² (yᵢ − yⱼ), and Σ wᵢⱼ, over all
/// other rows j.
pub fn repel_branch(tree: &Tree, branch: usize) -> Vec<f32> {
    let mut walk = Walk {
        tree,
        undecided: vec![0],
        far: Sources::default(),
        near: Sources::default(),
        forces: Vec::with_capacity(3 * tree.nodes[branch].span.len()),
    };
    walk.visit(branch, 0..1, &Series::default());
    walk.forces
}

/// A walk down the boxes of targets.
struct Walk<'a> {
    tree: &'a Tree,
    /// A stack of the boxes of sources that each box of targets leaves to its children.
    undecided: Vec<usize>,
    /// The sources that join the series of the present box.
    far: Sources,
    /// The sources that each row of the present leaf sums over.
    near: Sources,
    /// The result of [`repel_branch`].
    forces: Vec<f32>,
}

impl Walk<'_> {
    /// The `inherited` series and the `candidates` among the undecided boxes make up all rows.
    fn visit(&mut self, target: usize, candidates: Range<usize>, inherited: &Series) {
        let tree = self.tree;
        let node = &tree.nodes[target];
        let stack_height = self.undecided.len();
        self.classify_sources(target, candidates);
        let mut series = inherited.moved_to(node.middle());
        series.add(&self.far);
        if node.is_leaf() {
            for member in &tree.members[node.span.clone()] {
                let far = series.repel(member.position);
                let near = self.near.repel(member.position);
                // The row is among its own sources.
                let kernel_sum = far.kernel_sum + near.kernel_sum - 1.0;
                let force = [far.force[0] + near.force[0], far.force[1] + near.force[1]];
                let [x, y] = tree.rotated_back(force);
                self.forces.extend([x, y, kernel_sum]);
            }
            return;
        }
        let candidates = stack_height..self.undecided.len();
        let first_child = target + 1;
        let second_child = tree.nodes[first_child].after;
        self.visit(first_child, candidates.clone(), &series);
        self.visit(second_child, candidates, &series);
        self.undecided.truncate(stack_height);
    }

    /// Splits the candidates into boxes that are far, near or undecided. A leaf leaves none
    /// undecided.
    #[inline(never)]
    fn classify_sources(&mut self, target: usize, candidates: Range<usize>) {
        let Tree { members, nodes, .. } = self.tree;
        let target = &nodes[target];
        self.far.clear();
        self.near.clear();
        for candidate in candidates {
            let mut index = self.undecided[candidate];
            let end = nodes[index].after;
            while index < end {
                let source = &nodes[index];
                let mass = source.span.len() as f32;
                let squared_gap = SOFTENING + target.squared_gap(source.centroid);
                let small = OPENING_RATIO * OPENING_RATIO * squared_gap;
                let acts_as_one = source.squared_diagonal < small;
                let is_larger =
                    target.is_leaf() || source.squared_diagonal > target.squared_diagonal;
                if !acts_as_one && is_larger && !source.is_leaf() {
                    // Go on with its children.
                    index += 1;
                    continue;
                }
                if acts_as_one && target.squared_diagonal < small {
                    self.far.push(source.centroid, mass);
                } else if !target.is_leaf() {
                    self.undecided.push(index);
                } else if acts_as_one {
                    self.near.push(source.centroid, mass);
                } else {
                    self.near
                        .push_rows(members[source.span.clone()].iter().map(|row| row.position));
                }
                index = source.after;
            }
        }
        self.far.pad();
        self.near.pad();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    /// The relative errors of the forces and of the kernel's total, against sums over all pairs.
    fn errors(positions: &[[f32; 2]]) -> [f64; 2] {
        let mut tree = Tree::new(positions.len());
        tree.rebuild(positions, 1.0);
        let branches = tree.branches(500).into_iter();
        let found: Vec<f32> = branches.flat_map(|branch| repel_branch(&tree, branch)).collect();
        assert_eq!(found.len(), 3 * positions.len());

        let mut squared_error = 0.0;
        let mut squared_push = 0.0;
        let mut found_total = 0.0;
        let mut total = 0.0;
        for (member, found) in tree.members.iter().zip(found.chunks(3)) {
            let position = positions[member.row as usize];
            let mut push = [0.0; 2];
            for other in positions {
                let gap = [0, 1].map(|axis| f64::from(position[axis] - other[axis]));
                let kernel = 1.0 / (1.0 + gap[0] * gap[0] + gap[1] * gap[1]);
                total += kernel;
                (0..2).for_each(|axis| push[axis] += kernel * kernel * gap[axis]);
            }
            total -= 1.0;
            found_total += f64::from(found[2]);
            for axis in 0..2 {
                squared_error += (f64::from(found[axis]) - push[axis]).powi(2);
                squared_push += push[axis].powi(2);
            }
        }
        [(squared_error / squared_push).sqrt(), (found_total / total - 1.0).abs()]
    }

    fn cloud(spread: f32) -> Vec<[f32; 2]> {
        let mut stream = Stream::new(1);
        (0..3000).map(|_| [0, 1].map(|_| spread * stream.normal() as f32)).collect()
    }

    #[test]
    fn the_tree_is_within_three_percent_of_the_sum_over_all_pairs() {
        let mut positions = cloud(20.0);
        positions[..100].fill([1.0, 2.0]);
        let errors = errors(&positions);
        assert!(errors.iter().all(|&error| error < 0.03), "{errors:?}");
    }

    #[test]
    fn it_is_within_six_percent_at_every_size_that_a_map_grows_through() {
        for spread in [0.01, 0.1, 0.3, 1.0, 3.0, 10.0] {
            let errors = errors(&cloud(spread));
            assert!(errors.iter().all(|&error| error < 0.06), "{spread}: {errors:?}");
        }
    }
}
