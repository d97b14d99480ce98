//! Rarefied flow of molecular gases by the unified gas-kinetic scheme.
//!
//! Most users want the `ugks-mpi` program. The library runs the same case files, and gives gas properties:
//!
//! ```no_run
//! use ugks_mpi::{Session, Simulation};
//!
//! let session = Session::start();
//! for knudsen in [0.1, 1.0] {
//!     let simulation = Simulation::new("cylinder.toml")
//!         .set(format!("reference.knudsen={knudsen}"))
//!         .output(format!("kn-{knudsen}.out"));
//!     let status = simulation.run(&session)?;
//! }
//! # Ok::<(), ugks_mpi::Error>(())
//! ```

mod body;
mod case;
mod cli;
mod dense;
mod formula;
mod gas;
mod kinetic;
mod mesh;
mod output;
mod parallel;
mod run;
mod solver;
mod text;
mod vector;

pub use cli::main;
pub use gas::{Rates, Transport};
pub use output::{Error, Status};
pub use parallel::Session;
pub use run::{Earlier, Simulation};

/// A single gas as a case's `[gas]` table gives it. All its values are in SI, and leave vibration out.
///
/// ```
/// let nitrogen = ugks_mpi::Gas::new("N2", &["gas.z_rot=3"])?;
/// assert!((nitrogen.transport(273.0, 1.0).f_trans - 2.31781).abs() < 1e-5);
/// # Ok::<(), ugks_mpi::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Gas(gas::GasModel);

impl Gas {
    /// A species, changed by settings as `--set` takes them.
    pub fn new(species: &str, settings: &[&str]) -> Result<Gas, Error> {
        let settings: Vec<String> = settings.iter().map(ToString::to_string).collect();
        case::gas_alone(species, &settings)
            .map(Gas)
            .map_err(Error::Refused)
    }

    /// The transport coefficients at a translational temperature, and a rotational one `t_rot_ratio` times that.
    pub fn transport(&self, temperature: f64, t_rot_ratio: f64) -> Transport {
        self.0.transport(temperature, t_rot_ratio)
    }

    /// The mean free path of the Knudsen number.
    pub fn mean_free_path(&self, density: f64, temperature: f64) -> f64 {
        self.0.mean_free_path(density, temperature)
    }
}
