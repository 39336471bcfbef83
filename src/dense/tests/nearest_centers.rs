//! Rounding never changes which center is nearest.

use super::*;

#[test]
fn labels_are_those_of_a_full_search() {
    let mut stream = Stream::new(1);
    for width in WIDTHS {
        for count in [1, 2, 3, 4, 11] {
            let points = normal_rows(61, width, &mut stream);
            let centers = normal_rows(count, width, &mut stream);
            let expected = naive_labels(&points, &centers);
            assert_eq!(block_on(nearest_rows(&points, 0..61, &centers)), expected);
            assert_eq!(block_on(nearest_rows(&points, 10..33, &centers)), expected[10..33]);
        }
    }
}

#[test]
fn exact_distances_decide_what_the_grid_is_too_coarse_for() {
    let mut stream = Stream::new(2);
    for far in [1e4, 1e5, 1e9] {
        let mut points = normal_rows(200, 9, &mut stream);
        points.row_mut(7)[0] = far;
        let centers = normal_rows(5, 9, &mut stream);
        let expected = naive_labels(&points, &centers);
        assert_eq!(block_on(nearest_rows(&points, 5..200, &centers)), expected[5..]);
    }
}

#[test]
fn a_tie_goes_to_the_first_center() {
    let points = Points::from_computed(vec![0.0, 2.0, 3.0], 1);
    let centers = Points::from_computed(vec![1.0, -1.0, 3.0, 3.0], 1);
    assert_eq!(block_on(nearest_rows(&points, 0..3, &centers)), [0, 0, 2]);
}

#[test]
fn labels_stay_exact_while_some_centers_move() {
    let mut stream = Stream::new(3);
    for (width, far) in [(2, 0.0), (13, 0.0), (13, 3e3)] {
        let mut points = normal_rows(101, width, &mut stream);
        points.row_mut(0)[0] = far;
        let mut centers = points.select(&Vec::from_iter(1..9));
        let grid = block_on(Grid::around(&points, false));
        let rounded = block_on(grid.quantize_all(&points));
        let mut rounded_centers = block_on(grid.quantize_all(&centers));
        let mut assignment = Assignment::new(&points, 0, &rounded);
        let mut moved = rounded_centers.indices();
        for round in 0..24 {
            block_on(assignment.update(&centers, &rounded_centers, &moved));
            assert_eq!(assignment.labels, naive_labels(&points, &centers), "round {round}");
            for (row, point) in points.rows().enumerate() {
                let exact = naive_distance(point, centers.row(assignment.labels[row] as usize));
                let error = grid.restore(assignment.to_center[row]).sqrt() - exact;
                assert!(error.abs() <= rounded.error() * grid.restore(1).sqrt());
            }
            moved = stream.subset(8, 1 + round % 7).into_iter().map(|label| label as u32).collect();
            moved.sort_unstable();
            for &label in &moved {
                let target = points.row(1 + stream.below(100));
                let center = centers.row_mut(label as usize);
                center.iter_mut().zip(target).for_each(|(from, to)| *from = 0.7 * *from + 0.3 * to);
                grid.replace(&mut rounded_centers, label as usize, center);
            }
        }
    }
}
