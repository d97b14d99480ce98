//! End-to-end tests: the real binary, under real `mpirun`, writing real HDF5.

mod checkpoints;
pub mod common;
mod flows;
mod input;
mod outputs;
mod particles;
mod report;
mod running;
