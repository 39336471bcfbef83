//! Rounded distances stay within their stated error.

use super::*;

/// The largest error of any distance from a row to a column, as a share of the stated bound.
fn worst_error(grid: &Grid, rows: &Points, columns: &Points) -> f64 {
    let left = block_on(grid.quantize_all(rows));
    let right = block_on(grid.quantize_all(columns));
    let bound = left.error() * grid.restore(1).sqrt();
    let mut errors = Vec::new();
    block_on(left.scan(&left.indices(), &right, &right.indices(), &mut |row, squared| {
        for (&squared, column) in squared.iter().zip(columns.rows()) {
            let exact = naive_distance(rows.row(row), column);
            errors.push((grid.restore(squared).sqrt() - exact).abs() / bound);
        }
    }));
    assert_eq!(errors.len(), rows.len() * columns.len());
    assert!(errors.iter().all(|error| error.is_finite()));
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn rounding_changes_no_distance_by_more_than_the_bound_in_any_unit() {
    let mut stream = Stream::new(1);
    for width in WIDTHS {
        for (unit, offset) in [(1.0, 0.0), (1e-100, 0.0), (1e100, 0.0), (1.0, 1e6)] {
            let points = mapped(&normal_rows(23, width, &mut stream), |z| offset + unit * z);
            let grid = block_on(Grid::around(&points, false));
            let error = worst_error(&grid, &points, &points);
            assert!((0.05..=1.0).contains(&error), "width {width}, unit {unit}: {error}");
            assert!(grid.restore(1).sqrt() < 1e-3 * unit, "the grid is needlessly coarse");
        }
    }
}

#[test]
fn the_bound_is_nearly_reached_when_every_entry_rounds_outward() {
    // The first two rows make a step of the grid equal to one.
    let mut values = vec![0.0; 16];
    values[0] = 32_000.0;
    values[8] = -32_000.0;
    values.extend([[0.501; 8], [-0.501; 8]].concat());
    let points = Points::from_computed(values, 8);
    let error = worst_error(&block_on(Grid::around(&points, false)), &points, &points);
    assert!((0.99..=1.0).contains(&error), "{error}");
}

#[test]
fn opposite_rows_at_the_edge_of_the_grid_do_not_overflow() {
    for width in [1, 9, 3073] {
        let points = Points::from_computed([vec![1.0; width], vec![-1.0; width]].concat(), width);
        let grid = block_on(Grid::around(&points, false));
        assert!(worst_error(&grid, &points, &points) <= 1.0, "width {width}");
    }
}

#[test]
fn a_widened_grid_covers_distant_queries() {
    let mut stream = Stream::new(2);
    let points = normal_rows(11, 5, &mut stream);
    let queries = mapped(&normal_rows(7, 5, &mut stream), |z| 100.0 * z + 50.0);
    let mut grid = block_on(Grid::around(&points, false));
    block_on(grid.widen(&queries, 0..queries.len()));
    assert!(worst_error(&grid, &queries, &points) <= 1.0);
}

#[test]
fn a_grid_on_a_sphere_covers_mean_directions_far_from_every_row() {
    // The last two rows average to the south pole, which is further from the rest than they are.
    let mut values = [0.0, 1.0].repeat(20);
    values.extend([0.96, -0.28, -0.96, -0.28]);
    let points = Points::from_computed(values, 2);
    let south = Points::from_computed(vec![0.0, -1.0], 2);
    assert!(worst_error(&block_on(Grid::around(&points, true)), &south, &points) <= 1.0);
    assert!(worst_error(&block_on(Grid::around(&points, false)), &south, &points) > 1.0);
}

#[test]
fn equal_rows_are_at_distance_zero() {
    for value in [0.0, 0.1, -3e80] {
        let points = Points::from_computed(vec![value; 15], 3);
        assert_eq!(worst_error(&block_on(Grid::around(&points, false)), &points, &points), 0.0);
    }
}

#[test]
fn a_scan_gives_the_listed_pairs_however_it_is_cut_into_blocks() {
    let mut stream = Stream::new(3);
    // With 4,001 numbers in a row, a block pauses after 96 columns.
    for (width, row_count, column_count) in [(9, 1, 1), (9, 49, 4), (3, 97, 5), (4001, 3, 101)] {
        let points = normal_rows(6, width, &mut stream);
        let grid = block_on(Grid::around(&points, false));
        let rounded = block_on(grid.quantize_all(&points));
        let single_pair = |row: u32, column: u32| {
            let mut found = 0;
            block_on(
                rounded.scan(&[row], &rounded, &[column], &mut |_, squared| found = squared[0]),
            );
            found
        };
        let rows: Vec<u32> = (0..row_count).map(|_| stream.below(6) as u32).collect();
        let columns: Vec<u32> = (0..column_count).map(|_| stream.below(6) as u32).collect();
        let mut visited = Vec::new();
        block_on(rounded.scan(&rows, &rounded, &columns, &mut |row, squared| {
            let expected = columns.iter().map(|&column| single_pair(row as u32, column));
            assert_eq!(squared, Vec::from_iter(expected));
            visited.push(row as u32);
        }));
        assert_eq!(visited, rows);
    }
}
