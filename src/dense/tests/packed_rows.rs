//! Arithmetic in SIMD packs is ordinary arithmetic.

use super::*;

fn assert_arithmetic_matches<P: Pack>(tolerance: f64) {
    let mut stream = Stream::new(1);
    for width in WIDTHS {
        let points = normal_rows(3, width, &mut stream);
        let [x, y, z] = [0, 1, 2].map(|row| points.row(row));
        let original = block_on(Packed::<P>::of(&points));
        let read = |packed: &Packed<P>, row| (packed as &dyn RowSource).row(row);
        assert_eq!((original.count(), original.width()), (3, width));
        assert_close(&[original.dot(0, original.packs(1))], &[naive_dot(x, y)], tolerance);
        let distance = original.squared_distance(0, original.packs(1)).sqrt();
        assert_close(&[distance], &[naive_distance(x, y)], tolerance);

        let mut packed = original.clone();
        packed.scale(1, 3.0);
        packed.add(1, -0.5, original.packs(0));
        let expected: Vec<f64> = x.iter().zip(y).map(|(x, y)| 3.0 * y - 0.5 * x).collect();
        assert_close(&read(&packed, 1), &expected, tolerance);
        packed.normalize(1, original.packs(2));
        assert_close(&read(&packed, 1), &naive_unit(&expected), tolerance);
        packed.scale(1, 0.0);
        packed.normalize(1, original.packs(2));
        assert_close(&read(&packed, 1), z, tolerance);
        assert_close(&read(&packed, 0), x, tolerance);
        assert_close(&read(&packed, 2), z, tolerance);

        let (first, second) = packed.two_mut(0);
        first.swap_with_slice(second);
        assert_close(&read(&packed, 0), z, tolerance);
        assert_close(&read(&packed, 1), x, tolerance);

        let units = original.unit_rows();
        assert_close(units.row(2), &naive_unit(z), tolerance);
        assert!(units.rows().all(|row| (naive_dot(row, row) - 1.0).abs() < 1e-14));
    }
}

#[test]
fn arithmetic_in_packs_matches_plain_arithmetic() {
    assert_arithmetic_matches::<f32x4>(1e-5);
    assert_arithmetic_matches::<f64x2>(1e-13);
}

#[test]
fn an_array_filled_in_steps_has_the_length_asked_for() {
    for length in [0, 1, 65_536, 65_537, 140_000] {
        assert_eq!(block_on(zeros_in_steps::<u8>(length)), vec![0; length]);
    }
}
