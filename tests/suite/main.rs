//! End-to-end tests: the real binary, under real `mpirun`, writing real HDF5.

mod cases;
mod checkpoints;
pub mod common;
mod engineering;
mod flows;
mod formats;
mod input;
mod limits;
mod outputs;
mod particles;
mod report;
mod running;
mod steady;
mod waves;
