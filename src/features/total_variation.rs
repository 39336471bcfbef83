//! Edge-preserving smoothing of an image of vectors.

use wide::f32x4;

/// The number of iterations is fixed. There is no test of convergence.
const ITERATIONS: usize = 120;
/// The 2γ in the acceleration θ = 1 / √(1 + 2γτ), where τ is the primal step.
const ACCELERATION: f32 = 0.7;

/// Minimises ½|u − field|² + `weight`·TV(u), where TV sums the length of the gradient over the
/// pixels.
///
/// The method is the accelerated one of Chambolle and Pock, "A First-Order Primal-Dual Algorithm for
/// Convex Problems with Applications to Imaging". With primal and dual steps τ and σ, an iteration is
///
/// ```text
/// flux ← flux + σ·∇ū, shortened to `weight` where it is longer,
/// u′ ← (u + τ·(div flux + field)) / (1 + τ),
/// ū ← u′ + θ·(u′ − u).
/// ```
///
/// The three channels share one edge set. Nothing is smoothed across a missing pixel, which is all
/// zeros. The result is given as a function of the pixel.
pub fn denoise(
    field: &[[f64; 3]],
    width: usize,
    weight: f64,
) -> impl Fn(usize) -> [f64; 3] + use<> {
    let pack = |[x, y, z]: [f64; 3]| f32x4::from_array([x as f32, y as f32, z as f32, 0.0]);
    let observed: Vec<f32x4> = field.iter().copied().map(pack).collect();
    let present = |pixel: usize| field.get(pixel).is_some_and(|value| *value != [0.0; 3]);
    // Whether each pixel is joined to the one on its right, and to the one below.
    let linked: Vec<[bool; 2]> = (0..field.len())
        .map(|pixel| {
            let right = (pixel + 1) % width != 0 && present(pixel + 1);
            [right, present(pixel + width)].map(|neighbour| neighbour && present(pixel))
        })
        .collect();

    let weight = weight as f32;
    let mut smooth = observed.clone();
    let mut extrapolated = observed.clone();
    let mut flux = vec![[f32x4::ZERO; 2]; field.len()];
    // The product of the steps is 1/8, the inverse squared norm of the gradient.
    let mut primal_step = 0.25_f32;
    let mut dual_step = 0.5_f32;
    for _ in 0..ITERATIONS {
        let momentum = (1.0 + ACCELERATION * primal_step).sqrt().recip();
        for pixel in 0..field.len() {
            let unprojected: [f32x4; 2] = std::array::from_fn(|axis| match linked[pixel][axis] {
                true => {
                    flux[pixel][axis]
                        + (extrapolated[pixel + [1, width][axis]] - extrapolated[pixel]) * dual_step
                }
                false => f32x4::ZERO,
            });
            let [x, y, z, _] =
                (unprojected[0] * unprojected[0] + unprojected[1] * unprojected[1]).to_array();
            let squared = x + y + z;
            let shrink = if squared > weight * weight { weight / squared.sqrt() } else { 1.0 };
            flux[pixel] = unprojected.map(|flux| flux * shrink);

            // The fluxes from the left and from above are already updated.
            let inflow = |back: usize, axis: usize| {
                pixel.checked_sub(back).map_or(f32x4::ZERO, |from| flux[from][axis])
            };
            let divergence = flux[pixel][0] + flux[pixel][1] - inflow(1, 0) - inflow(width, 1);
            let next = (smooth[pixel] + (divergence + observed[pixel]) * primal_step)
                * (1.0 + primal_step).recip();
            extrapolated[pixel] = next + (next - smooth[pixel]) * momentum;
            smooth[pixel] = next;
        }
        primal_step *= momentum;
        dual_step /= momentum;
    }
    move |pixel| std::array::from_fn(|axis| f64::from(smooth[pixel].as_array()[axis]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Across a step between two plateaus of width n, the minimiser moves each by weight / n.
    #[test]
    fn a_step_shrinks_by_the_closed_form_amount() {
        let field: Vec<_> = (0..80).map(|pixel| [f64::from(pixel % 10 >= 5), 1.0, 0.0]).collect();
        for (pixel, value) in (0..80).map(denoise(&field, 10, 0.5)).enumerate() {
            let expected = if pixel % 10 >= 5 { 0.9 } else { 0.1 };
            assert!((value[0] - expected).abs() < 2e-3, "pixel {pixel}: {value:?}");
        }
    }
}
