//! What one core of this machine can do at best.

use pulp::{Arch, Simd, WithSimd};
use std::hint::black_box;
use std::time::Instant;

/// The highest of a few rates, each being `amount` over the time that `work` takes.
fn best_rate(amount: f64, mut work: impl FnMut()) -> f64 {
    let rate = |_| {
        let start = Instant::now();
        work();
        amount / start.elapsed().as_secs_f64()
    };
    (0..5).map(rate).fold(0.0, f64::max)
}

/// Bytes per second, read and written, in a = a + s·b on arrays far larger than any cache.
pub fn bandwidth() -> f64 {
    const LENGTH: usize = 1 << 26;
    let (mut a, b) = (vec![1.0; LENGTH], vec![2.0; LENGTH]);
    best_rate(24.0 * LENGTH as f64, || {
        a.iter_mut()
            .zip(black_box(&b))
            .for_each(|(a, b)| *a += 0.5 * b);
        black_box(&a);
    })
}

/// Fused multiply-adds of single numbers per second, on the widest vectors.
pub fn arithmetic() -> f64 {
    struct Chains;
    impl WithSimd for Chains {
        type Output = usize;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> usize {
            const ROUNDS: usize = 10_000_000;
            let half = simd.splat_f64s(black_box(0.5));
            // Enough separate chains to hide the latency.
            let mut sums = black_box([half; 12]);
            for _ in 0..ROUNDS {
                for sum in &mut sums {
                    *sum = simd.mul_add_e_f64s(*sum, half, half);
                }
            }
            ROUNDS * black_box(sums).len() * S::F64_LANES
        }
    }
    let run = || Arch::new().dispatch(Chains);
    best_rate(run() as f64, || {
        black_box(run());
    })
}

pub fn processor() -> String {
    let text = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let value = |key: &str| {
        let line = text.lines().find(|line| line.starts_with(key));
        line.and_then(|line| line.split(':').nth(1))
            .unwrap_or("unknown")
            .trim()
    };
    format!("{} (family {})", value("model name"), value("cpu family"))
}
