//! The command line.

mod examples;
mod transport;

use crate::output::{self, Error, REPORT, Status};
use crate::parallel::Session;
use crate::run::sweep::sweep;
use crate::run::{Earlier, Simulation};
use clap::{Args, CommandFactory, Parser, Subcommand};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

const MORE_HELP: &str = "\
Run on N ranks with `mpirun -n N ugks-mpi CASE`. `ugks-mpi example` lists cases to start from.
Exit status: 0 done, or stopped with a checkpoint; 1 failed; 2 bad input; 3 not converged.";

/// Rarefied flow of molecular gases by the unified gas-kinetic scheme.
#[derive(Parser)]
#[command(version, after_help = MORE_HELP)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// The case file to run
    #[arg(required = true)]
    case: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
struct RunOptions {
    #[command(flatten)]
    overrides: Overrides,
    /// The output folder [default: <case name>.out]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Go on from the folder's checkpoint, or start afresh where there is none
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Replace earlier results in the folder
    #[arg(long)]
    overwrite: bool,
}

#[derive(Args)]
struct Overrides {
    /// Override a key, as in gas.model=rykov; an empty value removes it. Repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case at every combination of some keys' values, into one table of loads and one report
    Sweep {
        case: PathBuf,
        /// A key and its values, as in reference.knudsen=0.01,0.1,1 or reference.angle_of_attack=0:30:10. Repeatable
        #[arg(long, value_name = "KEY=VALUES", required = true)]
        over: Vec<String>,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Refuse all that a run would refuse in a case, or else show its numbers, sizes and memory
    Check {
        case: PathBuf,
        /// The ranks to reckon the memory for
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
        ranks: u32,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// List the shipped cases, or write one here with the files that it needs
    Example { name: Option<String> },
    /// Print a gas's transport coefficients and relaxation rates as CSV, in SI
    Transport {
        #[command(flatten)]
        request: transport::TransportRequest,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Draw the report of a run or a sweep again, or lay several runs over each other
    Report {
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
        /// The page to write [default: DIR/report.html for one run, ./report.html for several]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Also write each figure to a file of its own in this folder
        #[arg(long, value_name = "DIR")]
        figures: Option<PathBuf>,
    },
    /// Print the case file's JSON Schema, for editors
    Schema,
}

/// The `ugks-mpi` program: reads the process's arguments, and returns its exit status.
pub fn main() -> ExitCode {
    ExitCode::from(match Cli::try_parse() {
        Ok(Cli {
            command: None,
            case,
            options,
        }) => run(case.unwrap_or_default(), options, Simulation::run),
        Ok(Cli {
            command:
                Some(Command::Sweep {
                    case,
                    over,
                    options,
                }),
            ..
        }) => run(case, options, |whole, session| sweep(whole, &over, session)),
        // The rest needs no MPI. Under a launcher the first rank does it alone, and its status is the job's.
        _ if is_a_later_rank() => 0,
        Ok(cli) => {
            start_log(true);
            let text = cli.command.map_or(Ok(String::new()), execute);
            text.and_then(|text| print(&text))
                .map_or_else(|error| complain(&error, true), |()| 0)
        }
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { BAD_INPUT } else { 0 }
        }
    })
}

fn is_a_later_rank() -> bool {
    let names = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];
    let rank = names.into_iter().find_map(std::env::var_os);
    rank.is_some_and(|rank| rank != "0")
}

fn simulation(case: PathBuf, overrides: Overrides) -> Simulation {
    let settings = overrides.set.into_iter();
    settings.fold(Simulation::new(case), Simulation::set)
}

fn run(
    case: PathBuf,
    options: RunOptions,
    job: impl FnOnce(&Simulation, &Session) -> Result<Status, Error>,
) -> u8 {
    let misspelt = misspelt_command(&case);
    let mut simulation =
        simulation(case, options.overrides).earlier(match (options.resume, options.overwrite) {
            (true, _) => Earlier::Resume,
            (_, true) => Earlier::Overwrite,
            _ => Earlier::Refuse,
        });
    if let Some(folder) = options.output {
        simulation = simulation.output(folder);
    }
    // Before MPI starts, which can take long enough for a signal to come. A second Ctrl-C ends the process at once.
    let stop = simulation.stop_flag();
    let mut listening = signal_hook::flag::register_conditional_default(SIGINT, stop.clone());
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        listening = listening.and(signal_hook::flag::register(signal, stop.clone()));
    }
    // The session outlives the message: a rank that ended first would have the launcher kill the one that speaks.
    let session = Session::start();
    let speaks = session.world().is_root();
    start_log(speaks);
    if let Err(error) = listening {
        log::warn!("signals will not stop this run cleanly: {error}");
    }
    match job(&simulation, &session) {
        Ok(Status::NotConverged) => NOT_CONVERGED,
        Ok(_) => 0,
        Err(Error::Refused(reason)) => complain(&Error::Refused(reason + &misspelt), speaks),
        Err(error) => complain(&error, speaks),
    }
}

/// Advice for a bare word that names no file.
fn misspelt_command(case: &std::path::Path) -> String {
    if case.exists() || case.extension().is_some() {
        return String::new();
    }
    let cli = Cli::command();
    let commands: Vec<&str> = cli.get_subcommands().map(clap::Command::get_name).collect();
    let advice = crate::case::suggestion(&case.to_string_lossy(), "the commands are", &commands);
    format!("; {advice}")
}

/// What a command other than a run prints.
fn execute(command: Command) -> Result<String, Error> {
    match command {
        Command::Sweep { .. } => unreachable!("all ranks run a sweep"),
        Command::Check {
            case,
            ranks,
            overrides,
        } => Ok(simulation(case, overrides).check(ranks as usize)? + "\n"),
        Command::Example { name: None } => Ok(examples::list()),
        Command::Example { name: Some(name) } => examples::write(&name),
        Command::Transport { request, overrides } => {
            transport::table(&request, &overrides.set).map_err(Error::Refused)
        }
        Command::Report {
            folders,
            output,
            figures,
        } => {
            let page = output.unwrap_or_else(|| match &folders[..] {
                [folder] => folder.join(REPORT),
                _ => REPORT.into(),
            });
            output::report(&folders, &page, figures.as_deref())?;
            Ok(format!("wrote {}\n", page.display()))
        }
        Command::Schema => Ok(format!("{:#}\n", crate::case::schema())),
    }
}

fn print(text: &str) -> Result<(), Error> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(Error::Failed(
            format!("cannot write to standard output: {error}"),
        )),
        _ => Ok(()),
    }
}

/// Errors bypass the log, so that no setting of `RUST_LOG` hides them.
fn complain(error: &Error, speaks: bool) -> u8 {
    if speaks {
        let _ = writeln!(std::io::stderr(), "error: {error}");
    }
    match error {
        Error::Refused(_) => BAD_INPUT,
        Error::Failed(_) => FAILED,
    }
}

fn start_log(speaks: bool) {
    if !speaks {
        return;
    }
    env_logger::Builder::from_env(env_logger::Env::new().default_filter_or("info"))
        .format(|out, record| match record.level() {
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
}
