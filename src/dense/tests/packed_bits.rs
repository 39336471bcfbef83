//! Packed bits are told from other bytes.

use super::*;

fn bytes(count: usize, width: usize, least: f64, stream: &mut Stream) -> Points {
    let values = (0..count * width).map(|_| least + stream.below(256) as f64);
    Points::from_computed(values.collect(), width)
}

#[test]
fn uniform_bytes_are_recognised_signed_or_not() {
    let mut stream = Stream::new(1);
    for (count, width) in [(50, 8), (9, 49), (450, 13)] {
        for least in [0.0, -128.0].repeat(5) {
            assert!(looks_like_packed_bits(&bytes(count, width, least, &mut stream)));
        }
    }
}

#[test]
fn rounded_normals_counts_and_fractions_are_not_bits() {
    let mut stream = Stream::new(2);
    let normals = normal_rows(100, 33, &mut stream);
    let rounded = mapped(&normals, |z| (40.0 * z).round().clamp(-128.0, 127.0));
    let uniform = bytes(100, 33, 0.0, &mut stream);
    assert!(!looks_like_packed_bits(&rounded));
    assert!(!looks_like_packed_bits(&mapped(&rounded, |value| value + 128.0)));
    assert!(!looks_like_packed_bits(&mapped(&rounded, f64::abs)));
    assert!(!looks_like_packed_bits(&mapped(&uniform, |value| value - 0.5)));
    assert!(!looks_like_packed_bits(&mapped(&uniform, |value| 2.0 * value)));
}

#[test]
fn too_few_numbers_are_not_judged() {
    let mut stream = Stream::new(3);
    assert!(!looks_like_packed_bits(&bytes(200, 7, 0.0, &mut stream)));
    assert!(!looks_like_packed_bits(&bytes(49, 8, 0.0, &mut stream)));
}
