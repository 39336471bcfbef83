//! The implicit QR algorithm on a symmetric tridiagonal matrix, with Wilkinson's shift (Golub and
//! Van Loan, "Matrix Computations", §8.3.5).

/// The limit for one eigenvalue, which usually takes two or three.
const MAX_STEPS: usize = 60;
/// Squares of numbers above this do not underflow. The matrix's entries are of order one at most.
const TINY: f64 = 1e-140;

/// A Givens rotation, which takes rows (a, b) to (cosine·a + sine·b, cosine·b − sine·a).
#[derive(Clone, Copy)]
pub struct Rotation {
    pub cosine: f64,
    pub sine: f64,
}

/// Leaves the eigenvalues in `diagonal`, or returns `None` if one does not converge. `couplings`
/// are the entries beside the diagonal.
///
/// After each step, `on_step` gets the first row that it changed, and its rotations. Rotation k
/// acts on rows `first + k` and `first + k + 1`.
#[inline(never)]
pub fn diagonalize(
    diagonal: &mut [f64],
    couplings: &mut [f64],
    on_step: &mut dyn FnMut(usize, &[Rotation]),
) -> Option<()> {
    let mut rotations = Vec::with_capacity(couplings.len());
    for last in (1..diagonal.len()).rev() {
        for steps in 0.. {
            let is_negligible = |&k: &usize| {
                let beside = diagonal[k].abs() + diagonal[k + 1].abs();
                couplings[k].abs() <= f64::EPSILON / 2.0 * beside + TINY
            };
            let first = (0..last).rev().find(is_negligible).map_or(0, |k| k + 1);
            if first == last {
                break;
            }
            if steps == MAX_STEPS {
                return None;
            }
            step(&mut diagonal[first..=last], &mut couplings[first..last], &mut rotations);
            on_step(first, &rotations);
        }
    }
    Some(())
}

/// Chases the shift's bulge from the top of an unbroken block to its bottom.
#[inline]
fn step(diagonal: &mut [f64], couplings: &mut [f64], rotations: &mut Vec<Rotation>) {
    let last = couplings.len();
    let corner = diagonal[last];
    let coupling = couplings[last - 1];
    let gap = (diagonal[last - 1] - corner) / 2.0;
    let shift = corner - coupling * coupling / (gap + length(gap, coupling).copysign(gap));
    let mut cosine = 1.0;
    let mut sine = 1.0;
    // `correction` is what the last rotation took from the diagonal entry that comes next.
    let mut lead = diagonal[0] - shift;
    let mut correction = 0.0;
    rotations.clear();
    for k in 0..last {
        let bulge = sine * couplings[k];
        let beside = cosine * couplings[k];
        let radius = length(lead, bulge);
        if k > 0 {
            couplings[k - 1] = radius;
        }
        (cosine, sine) = if radius > 0.0 { (lead / radius, bulge / radius) } else { (1.0, 0.0) };
        let current = diagonal[k] - correction;
        let mixed = (diagonal[k + 1] - current) * sine + 2.0 * beside * cosine;
        correction = sine * mixed;
        diagonal[k] = current + correction;
        lead = cosine * mixed - beside;
        rotations.push(Rotation { cosine, sine });
    }
    diagonal[last] -= correction;
    couplings[last - 1] = lead;
}

/// `√(a² + b²)`, by the slow `hypot` only where the squares may have underflowed.
#[inline]
fn length(a: f64, b: f64) -> f64 {
    let plain = (a * a + b * b).sqrt();
    if plain > TINY { plain } else { libm::hypot(a, b) }
}
