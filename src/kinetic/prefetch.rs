//! Asking for memory before it is needed.

use std::cell::Cell;

/// Asks the processor to start loading the cache line at `address`.
#[inline(always)]
fn prefetch_at(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it neither changes memory nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_at(std::ptr::from_ref(value).cast());
}

#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    for offset in (0..size_of_val(values)).step_by(64) {
        prefetch_at(values.as_ptr().cast::<u8>().wrapping_add(offset));
    }
}

/// Two rows to fetch from memory, a share at a time, during work that has little use for memory.
#[derive(Default)]
pub struct Lookahead([Cell<[usize; 2]>; 2]);

impl Lookahead {
    pub fn aim_at(&self, which: usize, row: &[f64]) {
        let range = row.as_ptr_range();
        self.0[which].set([range.start.addr(), range.end.addr()]);
    }

    /// A function that fetches one of the next `count` values of each row, as far as the row goes.
    #[inline(always)]
    pub fn share<T>(&self, count: usize) -> impl Fn(usize) + use<T> {
        let spans = [self.0[0].get(), self.0[1].get()];
        for (row, [next, end]) in self.0.iter().zip(spans) {
            row.set([end.min(next + count * size_of::<T>()), end]);
        }
        #[inline(always)]
        move |index| {
            for [next, end] in spans {
                let address = next + index * size_of::<T>();
                if address < end {
                    prefetch_at(std::ptr::without_provenance(address));
                }
            }
        }
    }
}
