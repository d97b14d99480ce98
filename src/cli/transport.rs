//! `ugks-mpi transport`.

use crate::case::Sample;
use crate::gas::{ATMOSPHERE, Kernel, MixtureTransport, Transport};
use crate::output::Table;
use clap::{Args, ValueEnum};
use std::path::PathBuf;

const MOST_ROWS: f64 = 1e6;
const FORMS: &str = "give a number, a list with commas, or FIRST:LAST:STEP with a positive step";
const TEMPERATURES: &str = "100:1000:50";

#[derive(Args)]
pub struct TransportRequest {
    /// A case file, for its gas and its reference state
    #[arg(conflicts_with = "species")]
    case: Option<PathBuf>,
    /// A species, or a mixture by mole fractions, as in He=0.3,Ar=0.7
    #[arg(long, default_value = "N2")]
    species: String,
    /// In K: a number, a list with commas, or FIRST:LAST:STEP [default: 100:1000:50, or the case's]
    #[arg(long, allow_hyphen_values = true)]
    temperature: Option<String>,
    /// The rotational temperature over the translational, in the same forms
    #[arg(
        long,
        default_value = "1",
        value_name = "RATIO",
        allow_hyphen_values = true
    )]
    t_rot_ratio: String,
    /// In Pa, for diffusion and tau_vib [default: 101325, or the case's]
    #[arg(long, allow_hyphen_values = true)]
    pressure: Option<f64>,
    /// Whose relaxation rates to use
    #[arg(long, value_enum, default_value_t = RatesName::Model)]
    rates: RatesName,
    /// The collision of --rates general [default: pullin]
    #[arg(long, value_enum)]
    kernel: Option<KernelChoice>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum RatesName {
    /// Those of gas.model, which the solver uses
    Model,
    /// Those of the Pullin equation for the gas's cross-section, with the terms Ω₁⁺ and Ω₂⁺
    General,
}

#[derive(Clone, Copy, ValueEnum)]
enum KernelChoice {
    Pullin,
    PullinEqual,
    BorgnakkeLarsen,
}

/// The conditions of one row.
#[derive(Clone, Copy)]
struct Conditions {
    temperature: f64,
    t_rot_ratio: f64,
    pressure: f64,
}

#[derive(Default)]
struct TransportRow {
    columns: Vec<(String, f64)>,
    /// Whether the floor on det A acts.
    floored: bool,
}

pub fn table(request: &TransportRequest, settings: &[String]) -> Result<String, String> {
    let sample = match &request.case {
        Some(path) => Sample::of_case(path, settings)?,
        None => Sample::of_species(&request.species, settings)?,
    };
    let temperatures = match (&request.temperature, sample.temperature) {
        (None, Some(own)) => vec![own],
        (text, _) => numbers(
            "--temperature",
            text.as_deref().unwrap_or(TEMPERATURES),
            [1e-3, 1e7],
        )?,
    };
    let ratios = numbers("--t-rot-ratio", &request.t_rot_ratio, [0.0, 1e4])?;
    let pressure = request.pressure.or(sample.pressure).unwrap_or(ATMOSPHERE);
    if !(1e-30..=1e30).contains(&pressure) {
        return Err(format!(
            "--pressure {pressure}: must be from 1e-30 to 1e30 Pa"
        ));
    }
    if temperatures.len() as f64 * ratios.len() as f64 > MOST_ROWS {
        return Err(format!(
            "the table would have more than the limit of {MOST_ROWS} rows"
        ));
    }
    let kernel = kernel(request, &sample)?;
    let (mut columns, mut floored) = (Vec::<(String, Vec<f64>)>::new(), None);
    for &t_rot_ratio in &ratios {
        for &temperature in &temperatures {
            let at = Conditions {
                temperature,
                t_rot_ratio,
                pressure,
            };
            let row = match sample.mixture.count() {
                1 => of_single_gas(&sample, at, kernel)?,
                _ => of_mixture(&sample, at),
            };
            floored = floored.or(row.floored.then_some(t_rot_ratio));
            columns.resize(row.columns.len(), Default::default());
            for (column, (name, value)) in columns.iter_mut().zip(row.columns) {
                column.0 = name;
                column.1.push(value);
            }
        }
    }
    if let Some(ratio) = floored {
        log::warn!("at a T_r/T_t of {ratio} the rates are those of the solver's floor on det A");
    }
    let mut table = Table::default();
    for (name, values) in columns {
        table.push(&name, values);
    }
    Ok(table.to_csv())
}

/// That of the general rates, if they are asked for.
fn kernel(request: &TransportRequest, sample: &Sample) -> Result<Option<Kernel>, String> {
    match (request.rates, request.kernel) {
        (RatesName::Model, None) => Ok(None),
        (RatesName::Model, Some(_)) => Err("--kernel needs --rates general".into()),
        _ if sample.mixture.count() > 1 => {
            Err("--rates general is for a single gas; name one species".into())
        }
        (_, Some(KernelChoice::Pullin) | None) => Ok(Some(Kernel::Pullin)),
        (_, Some(KernelChoice::PullinEqual)) => Ok(Some(Kernel::PullinEqual)),
        (_, Some(KernelChoice::BorgnakkeLarsen)) => Ok(Some(Kernel::BorgnakkeLarsen)),
    }
}

impl TransportRow {
    /// Replaces the value of a column, or adds the column.
    fn set(&mut self, name: &str, value: f64) {
        match self.columns.iter_mut().find(|(own, _)| own == name) {
            Some(column) => column.1 = value,
            None => self.columns.push((name.to_string(), value)),
        }
    }
}

impl Conditions {
    fn transport(self, sample: &Sample) -> MixtureTransport {
        (sample.mixture).transport(
            &sample.composition,
            self.pressure,
            self.temperature,
            self.t_rot_ratio,
        )
    }
}

fn of_single_gas(
    sample: &Sample,
    at: Conditions,
    kernel: Option<Kernel>,
) -> Result<TransportRow, String> {
    let gas = &sample.mixture.species[0];
    let mut own = gas.transport(at.temperature, at.t_rot_ratio);
    let mut further = Vec::new();
    if let Some(kernel) = kernel {
        kernel.reaches(gas, own.z_rot, "this gas")?;
        let general = gas.general_rates(kernel, own.z_rot, at.t_rot_ratio);
        own = gas.transport_with(general.heat, at.temperature, at.t_rot_ratio);
        let [first, second] = general.omega_plus;
        further.extend([
            ("a_stress", general.stress),
            ("omega_1_plus", first),
            ("omega_2_plus", second),
        ]);
    }
    if gas.vibration.is_some() {
        let whole = at.transport(sample);
        let conductivity = own.conductivity() + whole.conductivities[2];
        further.extend([
            ("conductivity", conductivity),
            (
                "f_eucken",
                conductivity / (own.viscosity * (whole.heat_capacity - gas.gas_constant)),
            ),
            (
                "prandtl",
                own.viscosity * whole.heat_capacity / conductivity,
            ),
            ("conductivity_vib", whole.conductivities[2]),
            ("pressure", at.pressure),
            ("tau_vib", whole.vibration_times[0]),
        ]);
    }
    let mut row = TransportRow {
        floored: own.rates.floored,
        ..TransportRow::default()
    };
    for (name, value) in Transport::COLUMNS.into_iter().zip(own.row()).chain(further) {
        row.set(name, value);
    }
    Ok(row)
}

fn of_mixture(sample: &Sample, at: Conditions) -> TransportRow {
    let (whole, names) = (at.transport(sample), &sample.names);
    let ([trans, rot, vib], conductivity) =
        (whole.conductivities, whole.conductivities.iter().sum());
    let common = [
        ("temperature", at.temperature),
        ("t_rot_ratio", at.t_rot_ratio),
        ("pressure", at.pressure),
        ("viscosity", whole.viscosity),
        ("conductivity", conductivity),
        ("conductivity_trans", trans),
        ("conductivity_rot", rot),
        ("conductivity_vib", vib),
        (
            "prandtl",
            whole.viscosity * whole.heat_capacity / conductivity,
        ),
    ];
    let mut columns = Vec::from_iter(common.map(|(name, value)| (name.to_string(), value)));
    for (quantity, values) in [
        ("diffusion", &whole.diffusion),
        ("first_diffusion", &whole.first_diffusion),
        ("thermal_diffusion_factor", &whole.thermal_diffusion),
    ] {
        for (a, name) in names.iter().enumerate() {
            let with = |b: usize| (format!("{quantity}_{name}_{}", names[b]), values[a][b]);
            columns.extend((a + 1..names.len()).map(with));
        }
    }
    let fractions = &sample.composition.fractions;
    for (a, name) in names.iter().enumerate() {
        let factors = whole.thermal_diffusion[a].iter().zip(fractions);
        let ratio = fractions[a] * factors.map(|(factor, x)| factor * x).sum::<f64>();
        columns.push((format!("thermal_diffusion_ratio_{name}"), ratio));
    }
    for (a, name) in names.iter().enumerate() {
        let vibrates = sample.mixture.species[a].vibration.is_some();
        columns.extend(vibrates.then(|| (format!("tau_vib_{name}"), whole.vibration_times[a])));
    }
    TransportRow {
        columns,
        floored: whole.floored,
    }
}

/// The numbers of a list whose entries are numbers or FIRST:LAST:STEP.
fn numbers(option: &str, text: &str, [least, most]: [f64; 2]) -> Result<Vec<f64>, String> {
    let refuse = |reason: &str| format!("{option} {text}: {reason}");
    let mut numbers = Vec::new();
    for entry in text.split(',') {
        let parts: Result<Vec<f64>, _> = entry.split(':').map(|part| part.trim().parse()).collect();
        match parts.unwrap_or_default()[..] {
            [number] => numbers.push(number),
            [first, last, step] if step > 0.0 && step.is_finite() && last >= first => {
                let room = (MOST_ROWS as usize).saturating_sub(numbers.len());
                let too_many =
                    || refuse(&format!("that is more than the limit of {MOST_ROWS} rows"));
                numbers.extend(crate::text::range([first, last, step], room).ok_or_else(too_many)?);
            }
            _ => return Err(refuse(FORMS)),
        }
    }
    if numbers.iter().all(|number| (least..=most).contains(number)) {
        Ok(numbers)
    } else {
        Err(refuse(&format!("values must be from {least} to {most}")))
    }
}
