//! Velocity sets, and the vector kernels for moments and collision targets.

mod carried;
pub mod cll;
pub mod collision;
pub mod correction;
pub mod count;
pub mod exactness;
pub mod exchange;
pub mod frequency;
pub mod joint;
pub mod kernels;
pub mod layout;
pub mod moments;
pub mod prefetch;
pub mod reflection;
pub mod rows;
pub mod simd;
#[cfg(test)]
mod tests;
pub mod velocities;

pub use velocities::{Edition, Resolution, Rule, VelocityRequest};
