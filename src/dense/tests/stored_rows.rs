//! Rows are checked, and read back in either precision.

use super::*;

#[test]
fn both_precisions_give_back_their_rows() {
    let mut stream = Stream::new(1);
    for width in WIDTHS {
        let points = normal_rows(5, width, &mut stream);
        let in_single = mapped(&points, |value| f64::from(value as f32));
        for (is_single, expected) in [(true, &in_single), (false, &points)] {
            let vectors = block_on(Vectors::copy_of(&points, is_single));
            assert_eq!((vectors.count(), vectors.is_single()), (5, is_single));
            let gathered = vectors.source().gather(&[4, 0, 4]);
            assert_eq!(gathered.values(), expected.select(&[4, 0, 4]).values());
            assert_eq!(vectors.widened().values(), expected.values());
        }
    }
}

#[test]
fn the_average_is_the_column_means_and_exact_for_a_constant_column() {
    let mut points = normal_rows(49, 19, &mut Stream::new(2));
    points.rows_mut().for_each(|row| row[18] = 0.1);
    let average = block_on((&points as &dyn RowSource).average());
    let expected = (0..19).map(|column| points.column(column).iter().sum::<f64>() / 49.0);
    assert_close(&average, &Vec::from_iter(expected), 1e-14);
    assert_eq!(average[18], 0.1);
}

#[test]
fn directions_do_not_depend_on_the_length_of_a_row() {
    let points = normal_rows(4, 7, &mut Stream::new(3));
    for (unit, is_single) in [(5.0, true), (1e-30, true), (5.0, false), (1e-200, false)] {
        let vectors = block_on(Vectors::copy_of(&mapped(&points, |z| unit * z), is_single));
        let directions = block_on(vectors.into_directions(true)).unwrap();
        let tolerance = if is_single { 1e-6 } else { 1e-14 };
        for (row, point) in points.rows().enumerate() {
            assert_close(&directions.source().row(row), &naive_unit(point), tolerance);
        }
    }
}

#[test]
fn the_first_row_that_is_no_direction_is_named() {
    let vectors = Vectors::single(vec![0.6, 0.8, 3.0, 4.0, 0.0, 0.0, 0.0, 0.0], 2).unwrap();
    for (project, row) in [(false, "row 1"), (true, "row 2")] {
        let error = block_on(vectors.clone().into_directions(project)).unwrap_err().to_string();
        assert!(error.contains(row), "{error}");
    }
    assert!(block_on(Vectors::single(vec![1.0], 1).unwrap().into_directions(true)).is_err());
}

#[test]
fn a_number_that_is_not_finite_is_found_in_every_position() {
    for width in [1, 4, 7, 9] {
        assert!(check_singles(&vec![f32::MAX; 3 * width], width, 0).is_ok());
        for position in 0..3 * width {
            for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
                let mut values = vec![1.0; 3 * width];
                values[position] = bad;
                let error = check_singles(&values, width, 10).unwrap_err().to_string();
                assert!(error.contains(&format!("row {}", 10 + position / width)), "{error}");
                assert!(Vectors::single(values, width).is_err());
            }
        }
    }
}

#[test]
fn incomplete_rows_are_refused() {
    assert!(Vectors::single(vec![1.0; 5], 2).is_err());
    assert!(Vectors::single(Vec::new(), 2).is_err());
    assert!(Vectors::single(vec![1.0], 0).is_err());
}
