//! The integer matrix product is exact.

use super::*;

fn naive_product(a: &[i16x8], b: &[i16x8]) -> i64 {
    let a: &[i16] = bytemuck::cast_slice(a);
    let b: &[i16] = bytemuck::cast_slice(b);
    a.iter().zip(b).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum()
}

#[test]
fn a_tile_holds_the_exact_inner_products() {
    let mut stream = Stream::new(1);
    for packs in [0, 1, 2, 3, 7, 48] {
        let mut pack =
            || i16x8::from_array(std::array::from_fn(|_| stream.below(4001) as i16 - 2000));
        let [a, b, x, y, z]: [Vec<i16x8>; 5] =
            std::array::from_fn(|_| (0..packs).map(|_| pack()).collect());
        let expected = [&a, &b].map(|row| [&x, &y, &z].map(|column| naive_product(row, column)));
        assert_eq!(tile([&a, &b], [&x, &y, &z]).map(|row| row.map(i64::from)), expected);
        assert_eq!(i64::from(squared_length(&a)), naive_product(&a, &a));
    }
}
