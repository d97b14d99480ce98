//! MPI's non-blocking calls on plain bytes. Its safe binding allocates for each batch of requests and stops at 2 GB.

use super::stopwatch::waiting;
use bytemuck::Pod;
use mpi::ffi;
use std::time::{Duration, Instant};

/// MPI counts in 32 bits, so longer messages go in pieces. Tests use short pieces, to have several.
const PIECE: usize = if cfg!(test) { 1 << 16 } else { 1 << 30 };

/// Keeps halo messages, which may be under way during other traffic, apart from it.
#[derive(Clone, Copy)]
pub enum Channel {
    General,
    Halo,
}

/// How to wait. MPI's own waiting spins, and takes the core from the rank that is waited for where they share it.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    /// For data that are under way: other processes may run, but this one stays awake to move them.
    Alert,
    /// For a rank that may be busy for minutes: sleeps for a small share of the time waited so far.
    Patient,
}

/// Operations under way. Dropping them waits for their end.
#[derive(Default)]
pub struct Requests(Vec<ffi::MPI_Request>);

impl Requests {
    fn slot(&mut self) -> &mut ffi::MPI_Request {
        // SAFETY: reads a constant.
        self.0.push(unsafe { ffi::RSMPI_REQUEST_NULL });
        self.0.last_mut().expect("it was just pushed")
    }

    /// # Safety
    /// `data` must stay in place and unchanged until `wait` returns.
    pub unsafe fn send(&mut self, rank: usize, channel: Channel, data: &[u8]) {
        for piece in data.chunks(PIECE) {
            // SAFETY: the caller keeps the buffer.
            unsafe {
                ffi::MPI_Isend(
                    piece.as_ptr().cast(),
                    piece.len() as i32,
                    ffi::RSMPI_UINT8_T,
                    rank as i32,
                    channel as i32,
                    ffi::RSMPI_COMM_WORLD,
                    self.slot(),
                )
            };
        }
    }

    /// # Safety
    /// `data` must stay in place and unused until `wait` returns.
    pub unsafe fn receive(&mut self, rank: usize, channel: Channel, data: &mut [u8]) {
        for piece in data.chunks_mut(PIECE) {
            // SAFETY: the caller keeps the buffer.
            unsafe {
                ffi::MPI_Irecv(
                    piece.as_mut_ptr().cast(),
                    piece.len() as i32,
                    ffi::RSMPI_UINT8_T,
                    rank as i32,
                    channel as i32,
                    ffi::RSMPI_COMM_WORLD,
                    self.slot(),
                )
            };
        }
    }

    /// Lets MPI move data, and tells whether all is done.
    pub fn progress(&mut self) -> bool {
        if !self.0.is_empty() {
            let (count, mut done) = (self.0.len() as i32, 0);
            // SAFETY: every request was filled in by MPI.
            unsafe {
                ffi::MPI_Testall(
                    count,
                    self.0.as_mut_ptr(),
                    &mut done,
                    ffi::RSMPI_STATUSES_IGNORE,
                )
            };
            if done != 0 {
                self.0.clear();
            }
        }
        self.0.is_empty()
    }

    pub fn wait(&mut self, manner: Wait) {
        if self.0.is_empty() {
            return;
        }
        let start = Instant::now();
        waiting(|| {
            while !self.progress() {
                let waited = start.elapsed();
                if manner == Wait::Patient && waited > Duration::from_millis(2) {
                    std::thread::sleep((waited / 100).min(Duration::from_millis(2)));
                } else if waited > Duration::from_micros(20) {
                    std::thread::yield_now();
                }
            }
        });
    }
}

impl Drop for Requests {
    fn drop(&mut self) {
        self.wait(Wait::Alert);
    }
}

/// Sends and receives lists, by rank, whose lengths both sides know.
pub fn transfer<'a, T: Pod>(
    sends: impl IntoIterator<Item = (usize, &'a [T])>,
    receives: impl IntoIterator<Item = (usize, &'a mut [T])>,
    manner: Wait,
) {
    let mut requests = Requests::default();
    for (rank, data) in receives {
        // SAFETY: the borrow outlives the wait below.
        unsafe { requests.receive(rank, Channel::General, bytemuck::cast_slice_mut(data)) };
    }
    for (rank, data) in sends {
        // SAFETY: as above.
        unsafe { requests.send(rank, Channel::General, bytemuck::cast_slice(data)) };
    }
    requests.wait(manner);
}

/// Sends a list of any length, which `rank` takes with `receive`.
pub fn send<T: Pod>(rank: usize, data: &[T]) {
    transfer([(rank, &[data.len()][..])], [], Wait::Alert);
    transfer([(rank, data)], [], Wait::Alert);
}

pub fn receive<T: Pod>(rank: usize) -> Vec<T> {
    let mut length = [0];
    transfer([], [(rank, &mut length[..])], Wait::Patient);
    let mut data = vec![T::zeroed(); length[0]];
    transfer([], [(rank, &mut data[..])], Wait::Alert);
    data
}

/// Collective. Overwrites `data` with the root's.
pub fn broadcast<T: Pod>(data: &mut [T], manner: Wait) {
    let mut requests = Requests::default();
    for piece in bytemuck::cast_slice_mut::<T, u8>(data).chunks_mut(PIECE) {
        // SAFETY: the borrow outlives the wait below.
        unsafe {
            ffi::MPI_Ibcast(
                piece.as_mut_ptr().cast(),
                piece.len() as i32,
                ffi::RSMPI_UINT8_T,
                0,
                ffi::RSMPI_COMM_WORLD,
                requests.slot(),
            )
        };
    }
    requests.wait(manner);
}

/// Collective. Every rank's count, in order. Ranks may come to it long after one another.
pub fn all_counts(count: usize, ranks: usize) -> Vec<usize> {
    let (own, mut all) = (count as u64, vec![0_u64; ranks]);
    let mut requests = Requests::default();
    // SAFETY: both buffers outlive the wait below, and `all` has a place for each rank.
    unsafe {
        ffi::MPI_Iallgather(
            (&raw const own).cast(),
            1,
            ffi::RSMPI_UINT64_T,
            all.as_mut_ptr().cast(),
            1,
            ffi::RSMPI_UINT64_T,
            ffi::RSMPI_COMM_WORLD,
            requests.slot(),
        )
    };
    requests.wait(Wait::Patient);
    all.into_iter().map(|count| count as usize).collect()
}

/// Collective. Gives each rank its entry of `counts`, and returns theirs for this one.
pub fn swap_counts(counts: &[u64]) -> Vec<u64> {
    let mut theirs = vec![0_u64; counts.len()];
    let mut requests = Requests::default();
    // SAFETY: both buffers outlive the wait below; `World::all_to_all` checks their length.
    unsafe {
        ffi::MPI_Ialltoall(
            counts.as_ptr().cast(),
            1,
            ffi::RSMPI_UINT64_T,
            theirs.as_mut_ptr().cast(),
            1,
            ffi::RSMPI_UINT64_T,
            ffi::RSMPI_COMM_WORLD,
            requests.slot(),
        )
    };
    requests.wait(Wait::Patient);
    theirs
}
