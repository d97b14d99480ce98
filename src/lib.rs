//! Rarefied flow of molecular gases by the unified gas-kinetic scheme.

mod gas;
mod kinetic;
mod mesh;
mod output;
mod parallel;
mod solver;
mod text;
mod vector;
