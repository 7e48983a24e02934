//! Storage aligned to cache lines.

use super::real::LINE_BYTES;
use bytemuck::{Pod, Zeroable};

/// Gives an empty buffer the alignment that casts to registers ask for.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u64; WORDS]);

const WORDS: usize = LINE_BYTES / size_of::<u64>();

/// A buffer of 64-byte lines that never shrinks, so that a solver's workspace is allocated once.
///
/// It is cut from words with no alignment of their own. Only for those does the allocator hand over
/// the system's zeroed pages as they are, which then cost nothing until they are used.
#[derive(Default)]
pub(crate) struct Lines {
    words: Vec<u64>,
    skipped: usize,
}

impl Lines {
    /// Zeroed room for `count` numbers.
    pub fn with_room_for<T>(count: usize) -> Self {
        let mut lines = Lines::default();
        lines.reserve((count * size_of::<T>()).div_ceil(LINE_BYTES));
        lines
    }

    fn count(&self) -> usize {
        (self.words.len() / WORDS).saturating_sub(1)
    }

    /// Makes room for `count` lines. The contents are kept only if there was room already.
    pub fn reserve(&mut self, count: usize) {
        if count > self.count() {
            self.words = Vec::new();
            self.words = vec![0; (count + 1) * WORDS];
            self.skipped =
                self.words.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<u64>();
            advise_huge_pages(&mut self.words);
        }
    }

    pub fn as_slice<T: Pod>(&self) -> &[T] {
        if self.words.is_empty() {
            return bytemuck::cast_slice::<Line, T>(&[]);
        }
        bytemuck::cast_slice(&self.words[self.skipped..][..self.count() * WORDS])
    }

    pub fn as_mut_slice<T: Pod>(&mut self) -> &mut [T] {
        if self.words.is_empty() {
            return bytemuck::cast_slice_mut::<Line, T>(&mut []);
        }
        let words = self.count() * WORDS;
        bytemuck::cast_slice_mut(&mut self.words[self.skipped..][..words])
    }
}

impl Clone for Lines {
    fn clone(&self) -> Self {
        let mut copy = Lines::default();
        copy.reserve(self.count());
        copy.as_mut_slice::<u64>().copy_from_slice(self.as_slice());
        copy
    }
}

/// Asks for the line at an address, which need not be valid, to be brought into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// An empty vector with room for a table that is read at random, where small pages would double the
/// cost of a cache miss.
pub fn with_huge_pages<T>(capacity: usize) -> Vec<T> {
    let mut vector = Vec::with_capacity(capacity);
    advise_huge_pages(vector.spare_capacity_mut());
    vector
}

/// Page faults on 4 kB pages cost as much as several passes over a fresh block.
#[cfg(target_os = "linux")]
fn advise_huge_pages<T>(words: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = words.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = size_of_val(words).saturating_sub(skipped);
    if bytes >= HUGE_PAGE {
        let whole_pages = bytes - bytes % HUGE_PAGE;
        // SAFETY: the range lies inside the vector's allocation, and the advice changes no data.
        unsafe { libc::madvise(start.add(skipped).cast(), whole_pages, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}

/// Gives the system back what a set-up has freed, which glibc would keep beside the blocks that
/// come next. That pays only for a matrix of many `entries`.
pub(crate) fn release_freed_memory(entries: f64) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if entries > 1e6 {
        // SAFETY: the call has no preconditions, and touches only memory that is free.
        unsafe { libc::malloc_trim(0) };
    }
    let _ = entries;
}
