//! Vectors of velocities, as wide as the processor's registers, and the run-time choice among instruction sets.

use bytemuck::{Pod, Zeroable};
use pulp::{Simd, WithSimd};

use std::f64::consts::LN_2;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// The widest vector of any instruction set. Velocity sets are padded to whole blocks.
pub const BLOCK: usize = 8;

/// In order of width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    Portable,
    Neon,
    Avx2,
    Avx512,
}

/// A computation that is compiled once for each instruction set.
pub trait ForLevel {
    type Output;
    fn with<S: Level>(self) -> Self::Output;
}

impl InstructionSet {
    pub const ALL: [InstructionSet; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V4::is_available(),
            _ => false,
        }
    }

    /// The widest set that this processor has, up to `self`.
    pub fn or_narrower(self) -> InstructionSet {
        let usable = |set: &InstructionSet| *set <= self && set.is_available();
        Self::ALL
            .into_iter()
            .rfind(usable)
            .unwrap_or(Self::Portable)
    }

    /// The only place that names a `Level`, so that none is used on a processor that lacks it.
    pub fn dispatch<T: ForLevel>(self, task: T) -> T::Output {
        match self.or_narrower() {
            #[cfg(target_arch = "aarch64")]
            Self::Neon => task.with::<pulp::aarch64::Neon>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => task.with::<pulp::x86::V3>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => task.with::<pulp::x86::V4>(),
            _ => task.with::<pulp::Scalar128b>(),
        }
    }
}

/// Added to a number below 2⁵¹, it rounds that to an integer and leaves the integer in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// With an integer in its low bits, it is greater by that integer.
const WHOLE: f64 = (1u64 << 52) as f64;
const ONE: u64 = 1f64.to_bits();

/// 2ˣ for |x| ≤ ½, to 2·10⁻¹⁴: its Taylor series, economised with Chebyshev polynomials.
const ECONOMISED_SERIES: [f64; 10] = [
    1.0000000000000135,
    LN_2,
    0.240226506956403,
    0.05550410866444768,
    0.009618129193942167,
    0.0013333558230170627,
    0.00015403433746224196,
    1.5252657257186041e-05,
    1.3259646250270451e-06,
    1.020869083593037e-07,
];

/// The Taylor coefficients of 2ˣ.
#[cfg(target_arch = "x86_64")]
const fn power_series<const N: usize>() -> [f64; N] {
    let mut terms = [1.0; N];
    let mut k = 1;
    while k < N {
        terms[k] = terms[k - 1] * LN_2 / k as f64;
        k += 1;
    }
    terms
}

/// An instruction set, with the operations that `pulp` does not offer on all of them.
pub trait Level: Simd {
    /// A vector's numbers in single precision.
    type Singles: Pod;

    fn token() -> Self;

    #[inline(always)]
    fn widen(singles: Self::Singles) -> Lanes<Self> {
        let mut lanes = [Lanes::splat(0.0)];
        let wide: &mut [f64] = bytemuck::cast_slice_mut(&mut lanes);
        for (wide, &narrow) in wide
            .iter_mut()
            .zip(bytemuck::cast_slice::<_, f32>(&[singles]))
        {
            *wide = f64::from(narrow);
        }
        lanes[0]
    }

    #[inline(always)]
    fn narrow(lanes: Lanes<Self>) -> Self::Singles {
        let mut singles = [Self::Singles::zeroed()];
        let narrow: &mut [f32] = bytemuck::cast_slice_mut(&mut singles);
        for (narrow, &wide) in narrow
            .iter_mut()
            .zip(bytemuck::cast_slice::<_, f64>(&[lanes]))
        {
            *narrow = wide as f32;
        }
        singles[0]
    }

    /// Runs `kernel` with this instruction set enabled. Only code that is inlined into it gains from that.
    #[inline(always)]
    fn run<T>(kernel: impl FnOnce() -> T) -> T {
        struct Inlined<F>(F);
        impl<T, F: FnOnce() -> T> WithSimd for Inlined<F> {
            type Output = T;
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) -> T {
                self.0()
            }
        }
        Simd::vectorize(Self::token(), Inlined(kernel))
    }

    #[inline(always)]
    fn mul_add(a: Lanes<Self>, b: Lanes<Self>, term: Lanes<Self>) -> Lanes<Self> {
        Lanes(Self::token().mul_add_f64s(a.0, b.0, term.0))
    }

    /// 2ˣ for |x| < 1000.
    #[inline(always)]
    fn exp2<const N: usize>(mut x: [Lanes<Self>; N]) -> [Lanes<Self>; N] {
        let mut rounded = x;
        for n in 0..N {
            rounded[n] = x[n] + ROUNDER;
            x[n] = x[n] - (rounded[n] - ROUNDER);
        }
        let mut powers = Lanes::polynomial(x, ECONOMISED_SERIES);
        let whole: &[u64] = bytemuck::cast_slice(&rounded);
        let bits: &mut [u64] = bytemuck::cast_slice_mut(&mut powers);
        for lane in 0..N * Self::F64_LANES {
            bits[lane] = bits[lane].wrapping_add(whole[lane] << 52);
        }
        powers
    }

    /// `x`, cut back to the magnitude of `bound`.
    #[inline(always)]
    fn limit(x: Lanes<Self>, bound: Lanes<Self>) -> Lanes<Self> {
        // Not pulp's `abs`, which is not inlined on AVX2.
        let (token, sign) = (Self::token(), Lanes::<Self>::splat(-0.0).0);
        let lowest = token.or_f64s(bound.0, sign);
        x.min(Lanes(token.xor_f64s(lowest, sign)))
            .max(Lanes(lowest))
    }
}

impl Level for pulp::Scalar128b {
    type Singles = [f32; 2];

    #[inline(always)]
    fn token() -> Self {
        Self
    }

    /// Unfused: `pulp` would call the C library for each lane.
    #[inline(always)]
    fn mul_add(a: Lanes<Self>, b: Lanes<Self>, term: Lanes<Self>) -> Lanes<Self> {
        a * b + term
    }
}

#[cfg(target_arch = "aarch64")]
impl Level for pulp::aarch64::Neon {
    type Singles = [f32; 2];

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch` alone picks a level, and has checked the processor.
        unsafe { Self::new_unchecked() }
    }
}

#[cfg(target_arch = "x86_64")]
impl Level for pulp::x86::V3 {
    type Singles = [f32; 4];

    #[inline(always)]
    fn widen(singles: Self::Singles) -> Lanes<Self> {
        bytemuck::cast(Self::token().avx._mm256_cvtps_pd(bytemuck::cast(singles)))
    }

    #[inline(always)]
    fn narrow(lanes: Lanes<Self>) -> Self::Singles {
        bytemuck::cast(Self::token().avx._mm256_cvtpd_ps(bytemuck::cast(lanes)))
    }

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch` alone picks a level, and has checked the processor.
        unsafe { Self::new_unchecked() }
    }
}

#[cfg(target_arch = "x86_64")]
impl Level for pulp::x86::V4 {
    type Singles = [f32; 8];

    #[inline(always)]
    fn widen(singles: Self::Singles) -> Lanes<Self> {
        bytemuck::cast(
            Self::token()
                .avx512f
                ._mm512_cvtps_pd(bytemuck::cast(singles)),
        )
    }

    #[inline(always)]
    fn narrow(lanes: Lanes<Self>) -> Self::Singles {
        bytemuck::cast(Self::token().avx512f._mm512_cvtpd_ps(bytemuck::cast(lanes)))
    }

    #[inline(always)]
    fn token() -> Self {
        // SAFETY: `dispatch` alone picks a level, and has checked the processor.
        unsafe { Self::new_unchecked() }
    }

    /// A table of 2^(k/16) in two registers halves the polynomial.
    #[inline(always)]
    fn exp2<const N: usize>(mut x: [Lanes<Self>; N]) -> [Lanes<Self>; N] {
        use bytemuck::cast;
        const TABLE: [[f64; 8]; 2] = {
            let series = power_series::<20>();
            let mut table = [[0.0; 8]; 2];
            let mut k = 0;
            while k < 16 {
                let (mut sum, mut term) = (0.0, series.len());
                while term > 0 {
                    term -= 1;
                    sum = sum * k as f64 / 16.0 + series[term];
                }
                table[k / 8][k % 8] = sum;
                k += 1;
            }
            table
        };
        let avx = Self::token().avx512f;
        let (mut rounded, mut sixteenths) = (x, x);
        for n in 0..N {
            rounded[n] = x[n] + ROUNDER / 16.0;
            sixteenths[n] = rounded[n] - ROUNDER / 16.0;
            x[n] = x[n] - sixteenths[n];
        }
        let mut powers = Lanes::polynomial(x, const { power_series::<6>() });
        for n in 0..N {
            let entry =
                avx._mm512_permutex2var_pd(cast(TABLE[0]), cast(rounded[n]), cast(TABLE[1]));
            let whole: Lanes<Self> = cast(avx._mm512_scalef_pd(entry, cast(sixteenths[n])));
            powers[n] = powers[n] * whole;
        }
        powers
    }

    #[inline(always)]
    fn limit(x: Lanes<Self>, bound: Lanes<Self>) -> Lanes<Self> {
        use bytemuck::cast;
        const SMALLER_MAGNITUDE_WITH_FIRST_SIGN: i32 = 0b0010;
        let avx = Self::token().avx512dq;
        cast(avx._mm512_range_pd::<SMALLER_MAGNITUDE_WITH_FIRST_SIGN>(cast(x), cast(bound)))
    }
}

/// One number for each of several velocities.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Lanes<S: Level>(S::f64s);

// SAFETY: a transparent wrapper of a `Pod` type.
unsafe impl<S: Level> Zeroable for Lanes<S> {}
// SAFETY: as above.
unsafe impl<S: Level> Pod for Lanes<S> {}

impl<S: Level> Lanes<S> {
    /// From a value for each lane.
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values.collect::<Vec<f64>>()))
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Lanes(S::token().splat_f64s(value))
    }

    #[inline(always)]
    pub fn splat_first<const N: usize>(values: [f64; 3]) -> [Self; N] {
        let mut lanes = [Self::splat(0.0); N];
        for axis in 0..N {
            lanes[axis] = Self::splat(values[axis]);
        }
        lanes
    }

    /// self · factor + term, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        S::mul_add(self, factor, term)
    }

    /// The sum over the components that `a` has.
    #[inline(always)]
    pub fn dot<const N: usize>(a: &[Self; N], b: &[Self]) -> Self {
        let mut sum = a[0] * b[0];
        for axis in 1..N {
            sum = a[axis].mul_add(b[axis], sum);
        }
        sum
    }

    #[inline(always)]
    fn polynomial<const N: usize, const K: usize>(
        x: [Self; N],
        coefficients: [f64; K],
    ) -> [Self; N] {
        let mut sums = [Self::splat(coefficients[K - 1]); N];
        for k in (0..K - 1).rev() {
            for n in 0..N {
                sums[n] = sums[n].mul_add(x[n], Self::splat(coefficients[k]));
            }
        }
        sums
    }

    /// 2ˣ, but no less than 2⁻²⁵⁰: products of smaller numbers would be subnormal, and slow.
    #[inline(always)]
    pub fn exp2<const N: usize>(mut x: [Self; N]) -> [Self; N] {
        for x in &mut x {
            *x = x.max(Self::splat(-250.0));
        }
        S::exp2(x)
    }

    /// Changes the bits of each lane. The compiler makes vector instructions of it.
    #[inline(always)]
    fn with_bits(mut self, change: impl Fn(u64) -> u64) -> Self {
        let bits: &mut [u64] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut self));
        bits.iter_mut().for_each(|lane| *lane = change(*lane));
        self
    }

    /// Of a positive number, to 4·10⁻⁸: its exponent, plus the series of atanh for a mantissa from √½ to √2.
    #[inline(always)]
    pub fn log2(self) -> Self {
        const CENTRING: u64 = ONE - std::f64::consts::FRAC_1_SQRT_2.to_bits();
        let exponent =
            self.with_bits(|bits| (bits + CENTRING) >> 52 | WHOLE.to_bits()) - (WHOLE + 1023.0);
        let mantissa = self.with_bits(|bits| bits + ONE - ((bits + CENTRING) >> 52 << 52));
        let z = (mantissa - 1.0) / (mantissa + 1.0);
        let [series] = Self::polynomial([z * z], [1.0, 3.0, 5.0, 7.0].map(|k| 2.0 / (k * LN_2)));
        z.mul_add(series, exponent)
    }

    /// Of a positive number, to 6 % for a power from 0 to 1. The bits of a number are about its logarithm.
    #[inline(always)]
    pub fn rough_power(self, power: f64) -> Self {
        let logarithm = self.with_bits(|bits| bits >> 12 | WHOLE.to_bits());
        let of_one = (1.0 - power) * (WHOLE + (ONE >> 12) as f64);
        logarithm
            .mul_add(Self::splat(power), Self::splat(of_one))
            .with_bits(|bits| bits << 12)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Lanes(S::token().min_f64s(self.0, other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Lanes(S::token().max_f64s(self.0, other.0))
    }

    /// `above` in the lanes that exceed `threshold`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_above(self, threshold: f64, above: Self, otherwise: Self) -> Self {
        let mask = S::token().greater_than_f64s(self.0, Self::splat(threshold).0);
        Lanes(S::token().select_f64s(mask, above.0, otherwise.0))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        S::token().reduce_sum_f64s(self.0)
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $operation:ident),*) => {$(
        impl<S: Level> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Lanes(S::token().$operation(self.0, other.0))
            }
        }

        impl<S: Level> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}

arithmetic!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Level> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Exp2(f64);

    impl ForLevel for Exp2 {
        type Output = f64;
        fn with<S: Level>(self) -> f64 {
            Lanes::<S>::exp2([Lanes::splat(self.0); 4])[3].sum() / S::F64_LANES as f64
        }
    }

    #[test]
    fn exp2_is_accurate_on_every_instruction_set() {
        for set in InstructionSet::ALL {
            for k in -2000..400 {
                let x = f64::from(k) * 0.1237;
                let error = set.dispatch(Exp2(x)) / x.exp2() - 1.0;
                assert!(error.abs() < 3e-13, "{set:?} at {x}: {error}");
            }
        }
    }
}
