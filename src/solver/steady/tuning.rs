//! Every number that paces the steady iteration. But for the freezing and calming of limiters, none of them changes the answer.
//! docs/method.md says what each safeguard earns.
//!
//! A *residual* here is the change that an iteration calls for, over the variation of the flow across the mesh.

// The pseudo-time step of the prediction (Kelley and Keyes, SIAM J. Numer. Anal. 35, 508, 1998).

/// The first CFL number, from the initial state and from a first guess.
pub const FIRST_CFL: [f64; 2] = [100.0, 1e3];
/// This holds nothing back. It only keeps the matrix of a closed domain regular.
pub const LARGEST_CFL: f64 = 1e9;
/// While the update norm, over the flow's amplitude, is below this, the CFL number grows by their ratio,
pub const AIMED_UPDATE: f64 = 0.25;
/// within these bounds.
pub const CFL_GROWTH: [f64; 2] = [1.5, 100.0];
/// When the linear solver fails, the CFL number halves, and is cut to half of this.
pub const CFL_AFTER_FAILURE: f64 = 1e5;
/// A weaker flow counts as this strong.
pub const LEAST_AMPLITUDE: f64 = 1e-3;

// The update.

/// No density or temperature is predicted to change by more than this logarithm, and no velocity by more thermal speeds.
pub const LARGEST_CHANGE: f64 = 0.5;
/// Above this residual each cell is damped, by these multiples of its imbalance of mass and of its last change of velocity.
pub const DAMPED_ABOVE: f64 = 0.01;
pub const IMBALANCE_DAMPING: f64 = 2.0;
pub const SWING_DAMPING: f64 = 0.05;
/// No mole fraction is predicted to fall below the first share of itself, nor below the second of its abundance.
pub const LEAST_FRACTION: [f64; 2] = [0.05, 1e-13];
/// The temperatures of a species are held back as if it had at least this share of its abundance.
pub const SCARCE: f64 = 1e-4;
/// The share of the predicted Maxwellian that a cell gets which a sweep has left unphysical.
pub const RESCUE_SHARE: f64 = 0.1;

// The Jacobian.

/// Below this residual it allows for the change of the limiters and the transport coefficients. Above it their
/// derivatives would mislead.
pub const NEWTON_BELOW: f64 = 0.03;
/// It takes this share of the limiters'. Without them it overshoots where a limiter stiffens the equations; with all of them it
/// can be nearly singular where one softens them.
pub const LIMITER_SHARE: f64 = 0.6;
/// It is kept until an unknown has changed by this share of the flow's amplitude.
pub const STALE_AFTER: f64 = 0.005;
/// It allows for the skewness of a centred face from this tangent on.
pub const LEAST_SKEW: f64 = 0.05;
/// The most by which it takes a face's gas to differ from the cell's.
pub const LARGEST_EXTRAPOLATION: f64 = 0.5;

// The linear solver.

/// The share of the residual that may be left. A line of cells costs next to nothing, and its slowest modes are the
/// hardest to see in a residual.
pub const KRYLOV_TOLERANCE: f64 = 0.02;
pub const KRYLOV_TOLERANCE_1D: f64 = 1e-6;
/// Behind a mass-flow inlet the pressure of a long duct is such a mode, since only the far end holds it. In a slow
/// mixture the velocities are small beside the changes of composition.
pub const KRYLOV_TOLERANCE_FED: f64 = 2e-3;
/// Each iteration costs more than the last, so the tolerance has doubled after so many, and grows up to this factor.
pub const KRYLOV_EASED_AFTER: f64 = 20.0;
pub const KRYLOV_MOST_EASING: f64 = 8.0;
pub const MOST_KRYLOV_ITERATIONS: usize = 150;
/// It starts again after so many, by the dimensions of the flow. In three the memory for more is better spent on cells.
pub const MOST_KRYLOV_VECTORS: [usize; 4] = [150, 150, 150, 40];
/// The matrices and the history of the mixing have single precision below this pressure gain, since their round-off acts on
/// the velocity in proportion to it. The matrices also need every species to exceed the next share.
pub const SINGLE_BELOW_GAIN: f64 = 1e5;
pub const SINGLE_ABOVE_ABUNDANCE: f64 = 1e-6;
/// Above this gain a face's flux is stored by the jump between its sides, so that a uniform change has no such round-off.
pub const BY_JUMPS_ABOVE_GAIN: f64 = 5.0;
/// A solve that leaves more of the residual has failed.
pub const KRYLOV_FAILURE: f64 = 0.5;
/// Sound factors give about the solution, or less. If the solution is below this share of what they give, they are
/// unstable, and their pseudo-time term is raised by the next factor, within the bounds after it.
pub const LEAST_GAIN: f64 = 0.02;
pub const FACTOR_DAMPING_GROWTH: f64 = 4.0;
pub const FACTOR_DAMPING: [f64; 2] = [1e-3, 1.0];
/// A mesh of two or three dimensions has coarse levels from so many cells on. They double the cost of a Krylov iteration.
pub const COARSENED_FROM: usize = 500;
/// No cells are paired whose coupling is below this share of the strongest. Couplings within the next share count as equal.
pub const WEAK_COUPLING: f64 = 0.25;
pub const EQUAL_COUPLINGS: f64 = 0.01;
/// Sums over cells double the diffusion but not the convection, so a coarse change is from half to all of what it should be.
/// That of a second visit is multiplied by this (after Braess, Computing 55, 379, 1995). Doing so to both would overshoot.
pub const OVERCORRECTION: f64 = 1.5;
/// A level is visited twice if it has more cells than this. All but the first must also have the next count on each rank.
pub const REVISITED_CELLS: usize = 500;
pub const REVISITED_SHARE: usize = 200;
/// Every rank has the whole of a coarse level of so few cells, and one of the next count is solved exactly.
pub const GATHERED_CELLS: usize = 64;
pub const COARSEST_CELLS: usize = 16;
/// The share that is added to its diagonal in a closed domain, where round-off would otherwise set the totals.
pub const COARSEST_DAMPING: f64 = 1e-4;

// The sweep.

/// With this slope a sweep removes two thirds or more of every wave in the second-order residual; without it, a half.
pub const SWEEP_SLOPE: f64 = 0.25;
/// The most bands of direction through which molecules are followed out of a wedge.
pub const WEDGE_BANDS: usize = 24;

// Anderson mixing.

/// By the dimensions of the flow. In three the memory for more is better spent on cells.
pub const MIXING_DEPTH: [usize; 4] = [30, 30, 30, 12];
/// Added to the diagonal: columns that are nearly dependent would turn noise into large weights.
pub const MIXING_REGULARISATION: f64 = 0.01;
/// Below these residuals the flow has taken shape, and the iteration is about linear.
pub const NEAR: f64 = 0.1;
pub const LINEAR: f64 = 0.03;
/// A flow is travelling above this residual, if more than this share of the last one persists in it.
pub const TRAVELLING: (f64, f64) = (0.01, 0.5);
/// So many iterations that do not bring the least residual so far down to this share are a stall.
pub const PATIENCE: usize = 3;
pub const PROGRESS: f64 = 0.9;
/// After so many stalls below this residual the limiters are frozen, until the residual rises above it again.
pub const FREEZE_AFTER: usize = 2;
pub const FREEZE_BELOW: f64 = 0.005;
/// At so many further stalls, a cell whose squared residual is the next multiple of the mean keeps the last share of its
/// gradients. Slivers are weakly unstable at second order, and would flicker without end.
pub const MOST_CALMINGS: usize = 12;
pub const RESTLESS: f64 = 40.0;
pub const CALMING: f64 = 0.5;

// The estimate of the error.

/// Gas thinner than this share of the reference counts for less: it is noisy, and acts on nothing.
pub const THIN: f64 = 0.01;
/// The weight of the last sweep's change. That change was made, so what is left is less.
pub const SWEPT_WEIGHT: f64 = 0.3;
/// The least error after a failed prediction. A short pseudo-time step makes it the next over the CFL number, up to that.
pub const UNKNOWN_ERROR: f64 = 0.1;
pub const HELD_BACK_CFL: f64 = 1e4;
/// The share of a predicted change of pressure that is taken to be still unbalanced afterwards.
pub const UNBALANCED_SHARE: f64 = 0.1;
/// In the speed by which differences of pressure are weighed, that of diffusion counts so many times.
pub const DIFFUSION_WEIGHT: f64 = 10.0;
/// A wall that next to nothing reaches counts as emitting this share of its cell's density.
pub const LEAST_EMISSION: f64 = 1e-6;

/// The first guess of a fast flow.
pub mod guess {
    /// A flow of fewer thermal speeds has no shocks, and would be swamped by the viscosity of the guess.
    pub const FAST: f64 = 0.5;
    /// The CFL number doubles from the first to the last, and must have passed the second for the guess to be done.
    /// It must have reached the last if a mass-flow inlet has to fill the domain.
    pub const CFL: [f64; 3] = [20.0, 1e3, 1e5];
    /// Its linear solves may leave so many times as much as those of a prediction.
    pub const KRYLOV_EASING: f64 = 5.0;
    /// It does without the coarse levels until a solve takes more Krylov iterations than this.
    pub const FEW_ITERATIONS: usize = 3;
    /// It is done when no density or energy changes by more than this logarithm.
    pub const SETTLED: f64 = 0.1;
    /// It may take so many solves, and so many more for each cell across the mesh.
    pub const MOST_SOLVES: [f64; 2] = [100.0, 3.0];
    /// A density or temperature may lose the first share in one solve, and a density may gain the second.
    pub const FALL: f64 = 0.6;
    pub const RISE: f64 = 4.0;
    /// Each cell is damped by this multiple of its imbalance, so that none changes by much more than it may. With
    /// 0.3 the wake of a hypersonic body can wander without end.
    pub const DAMPING: f64 = 0.6;
}

/// The start from the fields of other runs.
pub mod warm {
    pub const CFL: f64 = 1e4;
    /// Up to this size of its stress and heat fluxes, in units of its own, a gas is near equilibrium.
    pub const NEAR_EQUILIBRIUM: f64 = 0.2;
    /// Its first distribution has no larger ones than this, which would make much of it negative.
    pub const LARGEST_DEPARTURE: f64 = 1.0;
    /// The start has failed if the error grows beyond this.
    pub const ASTRAY: f64 = 3.0;
}

/// The anchor of a free shock.
pub mod anchor {
    /// The share of its way back that the shock is asked to go at once. A strong one follows late, and would overshoot.
    pub const PULL: f64 = 0.3;
    /// The largest change in the logarithm of the back pressure.
    pub const LARGEST_CHANGE: f64 = 0.1;
    /// The back pressure reaches the shock from this CFL number on, for each cell between them.
    pub const CFL_PER_CELL: f64 = 100.0;
}
