//! Selections of rows, and rows without their copies.

use super::*;

#[test]
fn a_selection_reads_the_listed_rows() {
    let points = normal_rows(6, 5, &mut Stream::new(1));
    let selection = Selection { source: &points, rows: &[5, 2, 2, 0] };
    let copy = block_on(Vectors::copy_of(&selection, false)).widened();
    assert_eq!(copy.values(), points.select(&[5, 2, 2, 0]).values());
}

#[test]
fn each_row_is_represented_by_its_first_copy() {
    let mut stream = Stream::new(2);
    for width in [1, 2, 3, 5, 9] {
        // Rows that differ only in order or sign are the hardest for a hash. −0 equals 0.
        let levels = [-1.0, -0.0, 0.0, 1.0, 2.0];
        let values = (0..300 * width).map(|_| levels[stream.below(5)]).collect();
        let points = Points::from_computed(values, width);
        let distinct = block_on(DistinctRows::of(&points));
        let mut count = 0;
        for (row, point) in points.rows().enumerate() {
            let first = points.rows().position(|other| other == point).unwrap();
            assert_eq!(distinct.rows[distinct.places[row] as usize] as usize, first);
            count += usize::from(first == row);
        }
        assert_eq!(distinct.rows.len(), count);
    }
}

#[test]
fn distinct_rows_come_in_one_order_however_they_were_shuffled() {
    let mut stream = Stream::new(3);
    let points = mapped(&normal_rows(80, 3, &mut stream), f64::round);
    let mut order = Vec::from_iter(0..80);
    stream.shuffle(&mut order);
    let distinct = |points: &Points| {
        (points as &dyn RowSource).gather(&block_on(DistinctRows::of(points)).rows).into_values()
    };
    assert_eq!(distinct(&points), distinct(&points.select(&order)));
}
