//! End-to-end tests: the real binary, under real `mpirun`, writing real HDF5.

pub mod common;
