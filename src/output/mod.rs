//! The output folder: fields, tables, history, summary, checkpoints and the report.
//!
//! Everything comes in in reference units. A collective call gives every rank the same error.

mod blocks;
pub mod checkpoint;
mod compare;
mod conductance;
mod draft;
mod ending;
mod error;
mod fields;
mod files;
mod foresight;
mod guess;
mod hdf;
mod headlines;
mod hints;
mod history;
mod identity;
mod interpolation;
mod loads;

mod report;
mod samples;
mod series;
mod settings;
mod snapshot;
mod summary;
mod surface;
mod sweep;
mod table;
mod transfer;
mod units;
mod unsettled;
mod vtkhdf;
mod whole_body;
mod writer;

pub use draft::{discard_drafts_in, results_in, write_atomically};
pub use error::Error;
pub use files::{BODY_MESH, CHECKPOINT, FIELDS_FILE, REPORT, SUMMARY};
pub use foresight::check_columns;
pub use guess::{Precedent, read_guess};
pub use headlines::{loads_in_words, rounded};
pub use hints::check_hints;
pub use report::{report, report_bytes};
pub use settings::{Comparison, Probe, SampleLine, Settings, Tolerance};
pub use summary::{RunOutcome, Status};
pub use sweep::{PointStatus, SWEEP_INDEX, SWEEP_TABLE, SweepIndex, SweptKey, summary_in};
pub use table::Table;
pub use transfer::{read_states, unit_of_length};
pub use units::{Quantity, UnitSystem, Units};
pub use vtkhdf::PrismOrder;
pub use whole_body::default_area;
pub use writer::{Marks, Output};
