//! Every key of the case file. The checks, `--set`, the JSON Schema and the structs that a checked case is
//! deserialised into all come from this one description.

use super::form::Absent::{EmptyTable, False, Number as Is, Word as IsWord};
use super::form::Form::{self, Count, Flag, Formula, List, Named, Number, Species, Table, Text};
use super::form::{Range, Selector, TableForm, key, tables, words};
use super::input::{Attach, Entry, Input, NumberOr, Placed, Tables, Typed};
use super::mistakes::folded;
use super::quantity::dimensions::{self as dim, Dimension};
use super::tree::{Item, Value};
use crate::gas::{MOST_OSCILLATORS, MOST_SPECIES};
use crate::solver::{DEFAULT_CFL, DEFAULT_TOLERANCE};
use serde::Deserialize;
use std::rc::Rc;

/// No number is larger, so that products of a few of them stay finite.
pub const LARGEST: f64 = 1e40;
pub const MOST_STEPS: i64 = 1_000_000_000_000;
const DENSITIES: &[&str] = &["knudsen", "density", "number_density", "pressure"];

const fn above(least: f64, most: f64) -> Range {
    Range {
        least,
        open: true,
        most,
        dimension: None,
    }
}

const fn from(least: f64, most: f64) -> Range {
    Range {
        least,
        open: false,
        most,
        dimension: None,
    }
}

const fn any(dimension: &'static Dimension) -> Form {
    Number(from(-LARGEST, LARGEST).of(dimension))
}

const fn positive(dimension: &'static Dimension) -> Form {
    Number(above(0.0, LARGEST).of(dimension))
}

const POSITIVE: Form = Number(above(0.0, LARGEST));
const SHARE: Form = Number(from(0.0, 1.0));
const TEMPERATURES: Range = from(0.001, 1e7).of(&dim::TEMPERATURE);
const KELVIN: Form = Number(TEMPERATURES);
const DISTANCE: Form = positive(&dim::LENGTH);
const COORDINATE: Form = any(&dim::LENGTH);
const POINT: Form = List(&COORDINATE, 1, 3);
const CELLS: Form = Count(1, 1_000_000_000);
const DIAMETER: Form = Number(from(1e-12, 1e-6).of(&dim::LENGTH));
const VISCOSITY_INDEX: Form = Number(from(0.5, 1.0));
const VSS_ALPHA: Form = Number(from(1.0, 3.0));
const OUTGASSING: Range = from(0.0, LARGEST).of(&dim::FLUX);
const FRACTIONS: &str = "The share of each species in the molecules, such as { He = 0.5, Ar = 0.5 }. Default: the reference's.";
const TEMPERATURE: &str = "The translational temperature, in K. Default: the reference's.";

pub type BySpecies = NumberOr<Vec<(String, f64)>>;

words! {
    ModelName { Coupled = "coupled", Rykov = "rykov", Shakhov = "shakhov", Bgk = "bgk" }
    CollisionFit { LarinaRykov = "larina-rykov" }
    VibrationFit { MillikanWhite = "millikan-white" }
    FrequencyName { Uniform = "uniform", SpeedDependent = "speed-dependent" }
    MeshKind { Point = "point", Box = "box", Cylinder = "cylinder", Sphere = "sphere", Body = "body", File = "file" }
    BoundaryName { Wall = "wall", Freestream = "freestream", PostShock = "post-shock", Pressure = "pressure", MassFlow = "mass-flow", Outflow = "outflow", Vacuum = "vacuum", Symmetry = "symmetry", Axis = "axis", Periodic = "periodic" }
    WallModel { Maxwell = "maxwell", Cll = "cll" }
    InitialKind { Uniform = "uniform", Shock = "shock", Split = "split", Mixture = "mixture", File = "file" }
    VelocityKind { Automatic = "automatic", Uniform = "uniform", NewtonCotes = "newton-cotes", Hermite = "hermite", HalfHermite = "half-hermite", File = "file" }
    Fineness { Coarse = "coarse", Normal = "normal", Fine = "fine", Finer = "finer", Finest = "finest" }
    LoadName { Drag = "drag_coefficient", Lift = "lift_coefficient", Force = "force", Moment = "moment", Heat = "heat", PeakHeatFlux = "peak_heat_flux", MassFlow = "mass_flow" }
    SolverKind { Steady = "steady", Transient = "transient", Particles = "particles" }
    KernelName { Pullin = "pullin", BorgnakkeLarsen = "borgnakke-larsen" }
    PullinRule { Equipartition = "equipartition", Equal = "equal" }
    UnitsName { Si = "si", Reference = "reference" }
    VtkVersion { Vtk96 = "vtk-9.6", Vtk97 = "vtk-9.7" }
}

tables! {
    CaseTable: None,
    [] {
        title: Entry<String> = Text, "A name for the report. Default: the file's name.";
        gas: Placed<GasTable> = Table(GasTable::FORM), "The gas and its kinetic model.", required();
        reference: Placed<ReferenceTable> = Table(ReferenceTable::FORM), "The state and length that set the reference units, and fill in other states.", required();
        mesh: Placed<MeshTable> = Table(MeshTable::FORM), "A generated mesh, one round a body's surface, or a Gmsh, SU2 or CGNS file.", required();
        boundary: Tables<BoundaryTable> = Named(&Table(BoundaryTable::FORM)), "One table for each boundary of the mesh, under its name.", or(EmptyTable);
        initial: Placed<InitialTable> = Table(InitialTable::FORM), "The flow at the start.", or(EmptyTable);
        force: Placed<ForceTable> = Table(ForceTable::FORM), "A body force.", or(EmptyTable);
        velocity_space: Placed<VelocityTable> = Table(VelocityTable::FORM), "The discrete molecular velocities.", or(EmptyTable);
        solver: Placed<SolverTable> = Table(SolverTable::FORM), "What to compute, and when to stop.", or(EmptyTable);
        accuracy: Placed<AccuracyTable> = Table(AccuracyTable::FORM), "Refines a steady run until its loads are known to a given share.";
        output: Placed<OutputTable> = Table(OutputTable::FORM), "Units, snapshots, lines and distributions.", or(EmptyTable);
        checkpoint: Placed<CheckpointTable> = Table(CheckpointTable::FORM), "When the whole state is saved.", or(EmptyTable);
        compare: Tables<CompareTable> = List(&Table(CompareTable::FORM), 0, 100), "Your own data, to set against an output table.";
    }

    /// For commands that need nothing but a gas.
    GasAlone: None,
    [] {
        gas: Placed<GasTable> = Table(GasTable::FORM), "The gas and its kinetic model.", required();
        mole_fractions: Placed<Vec<Entry<f64>>> = Named(&SHARE), FRACTIONS;
    }

    GasTable: by("model", implied_model),
    [] ..keys: SpeciesKeys
    ["shakhov"] ..shakhov: ShakhovKeys
    ["rykov"] ..rykov: RykovKeys
    [] {
        component: Tables<ComponentTable> = List(&Table(ComponentTable::FORM), 1, MOST_SPECIES), "The species of a mixture, each as [[gas.component]]. The other keys of [gas] are then their defaults.", not_with(&["species"]);
        pair: Tables<PairTable> = List(&Table(PairTable::FORM), 0, MOST_SPECIES * (MOST_SPECIES - 1) / 2), "The cross-sections of unlike species, each as [[gas.pair]]. Default: the means of their own.";
    }

    ComponentTable: by("model", implied_model),
    [] { name: Entry<String> = Text, "Its name in mole_fractions and in the outputs. Default: its species."; }
    [] ..keys: SpeciesKeys
    ["shakhov"] ..shakhov: ShakhovKeys
    ["rykov"] ..rykov: RykovKeys

    PairTable: None,
    [] {
        between: Entry<Vec<NumberOr<String>>> = List(&Text, 2, 2), "The names of two components.", required();
        diameter: Entry<f64> = DIAMETER, "The pair's diameter at viscosity_temperature, in m. Default: the mean of the two.";
        viscosity_index: Entry<f64> = VISCOSITY_INDEX, "The pair's viscosity index. Default: the mean of the two.";
        vss_alpha: Entry<f64> = VSS_ALPHA, "The pair's exponent of variable soft spheres. Default: the mean of the two.";
        viscosity_temperature: Entry<f64> = KELVIN, "The temperature of diameter, in K. Default: the mean of the two.";
    }

    /// The keys of a single gas, or of one component.
    SpeciesKeys: None,
    [] {
        species: Entry<String> = Species, "A preset for the gas's properties.";
        model: Entry<ModelName> = ModelName::FORM, "The kinetic model. Default: coupled, or shakhov for a monatomic gas.";
        molecular_mass: Entry<f64> = Number(from(1e-30, 1e-20).of(&dim::MASS)), "The mass of one molecule, in kg.";
        rotational_dof: Entry<u64> = Count(0, 3), "Rotational degrees of freedom: 0, 2 or 3.";
        viscosity_index: Entry<f64> = VISCOSITY_INDEX, "The power of temperature in the viscosity: 0.5 for hard spheres, 1 for Maxwell molecules.";
        vss_alpha: Entry<f64> = VSS_ALPHA, "The exponent of variable soft spheres; 1 is variable hard spheres.", or(Is(1.0));
        diameter: Entry<f64> = DIAMETER, "The molecular diameter at viscosity_temperature, in m.", not_with(&["viscosity"]);
        viscosity: Entry<f64> = positive(&dim::VISCOSITY), "The viscosity at viscosity_temperature, in Pa s.";
        viscosity_temperature: Entry<f64> = KELVIN, "The temperature of diameter or viscosity, in K.", or(Is(crate::gas::Species::TEMPERATURE));
        z_rot: Entry<NumberOr<CollisionFit>> = Form::NumberOr(from(1.0, LARGEST), &CollisionFit::FORM), "The rotational collision number. Default: the species' own.", not_with(&["z_rot_dsmc"]);
        z_rot_dsmc: Entry<f64> = POSITIVE, "The rotational collision number as a DSMC code counts it. Default: 5 for air, and for a gas without species.";
        well_depth: Entry<f64> = KELVIN, "The temperature scale of the larina-rykov fit, in K. Default: nitrogen's 91.5.";
        collision_frequency: Entry<FrequencyName> = FrequencyName::FORM, "Whether faster molecules collide more often, which matters in strong shocks. Default: uniform.";
        vibration: Entry<bool> = Flag, "Whether the molecules vibrate. Default: only if vibration_temperatures is given.";
        vibration_temperatures: Entry<Vec<f64>> = List(&Number(from(1.0, 1e5).of(&dim::TEMPERATURE)), 1, MOST_OSCILLATORS), "The characteristic temperatures of the harmonic modes, in K; a degenerate mode is repeated. Default: the species' own.";
        z_vib: Entry<NumberOr<VibrationFit>> = Form::NumberOr(from(1.0, LARGEST), &VibrationFit::FORM), "The relaxation time of vibration over that of stress. Default: millikan-white, with Park's limit.";
    }

    ShakhovKeys: None,
    [] { prandtl: Entry<f64> = Number(above(0.0, 2.0)), "The Prandtl number. Default: 2/3."; }

    RykovKeys: None,
    [] {
        omega_0: Entry<f64> = Number(from(-10.0, 2.0)), "Rykov's parameter of translational heat flux. Default: that of the coupled model's conductivity.";
        omega_1: Entry<f64> = Number(from(-10.0, 2.0)), "Rykov's parameter of rotational heat flux. Default: that of the coupled model's conductivity.";
    }

    /// The keys of a state, but for its `temperature`, which walls have too.
    StateKeys: None,
    [] {
        temperature_rot: Entry<f64> = KELVIN, "The rotational temperature, in K. Default: temperature.";
        temperature_vib: Entry<f64> = KELVIN, "The vibrational temperature, in K. Default: temperature.";
        mole_fractions: Placed<Vec<Entry<f64>>> = Named(&SHARE), FRACTIONS;
        knudsen: Entry<f64> = POSITIVE, "The mean free path over reference.length.", not_with(DENSITIES);
        density: Entry<f64> = positive(&dim::DENSITY), "The density, in kg/m³.", not_with(DENSITIES);
        number_density: Entry<f64> = positive(&dim::NUMBER_DENSITY), "Molecules per m³.", not_with(DENSITIES);
        pressure: Entry<f64> = positive(&dim::PRESSURE), "The pressure, in Pa.";
        velocity: Entry<Vec<f64>> = List(&any(&dim::SPEED), 1, 3), "The flow velocity, in m/s.", not_with(&["mach", "angle_of_attack"]);
        mach: Entry<f64> = Number(from(0.0, 1000.0)), "The Mach number of a flow along x.";
        angle_of_attack: Entry<f64> = Number(from(-360.0, 360.0).of(&dim::DEGREES)), "Turns the flow that mach gives from x toward y, in degrees.";
    }

    StateTable: None,
    [] { temperature: Entry<f64> = KELVIN, TEMPERATURE; }
    [] ..state: StateKeys

    ReferenceTable: None,
    [] { temperature: Entry<f64> = KELVIN, "The translational temperature, in K.", required(); }
    [] ..state: StateKeys
    [] {
        length: Entry<f64> = Number(from(1e-12, 1e12).of(&dim::LENGTH)), "The length of the Knudsen number and of the reference units, in m. Only a point mesh can do without it; round a body the default is its width across x.";
        area: Entry<f64> = positive(&dim::AREA), "The area of the force coefficients, in m² (in 2-D, in m). Default: length in 2-D, π length²/4 in 3-D.";
        whole_area: Entry<f64> = positive(&dim::AREA), "The area of the whole body's coefficients, once it is mirrored in its planes of symmetry. Default: area, mirrored too if it is that of the meshed part.";
        moment_centre: Entry<Vec<f64>> = POINT, "The point about which moments are taken, in m. Default: the origin.";
    }

    MeshTable: by("kind", implied_mesh),
    [] { kind: Entry<MeshKind> = MeshKind::FORM, "The generator. It can be left out beside file."; }
    ["box"] {
        min: Entry<Vec<f64>> = POINT, "The lowest corner, in m.", required();
        max: Entry<Vec<f64>> = POINT, "The highest corner, in m.", required();
        stretch: Entry<Vec<f64>> = List(&Number(from(1.0, 1e6)), 1, 3), "The width of the middle cell over that of the cells at both ends: one number, or one for each axis. Default: 1.";
    }
    ["box", "cylinder", "sphere"] {
        cells: Entry<Vec<f64>> = List(&CELLS, 1, 3), "Cells along each axis of a box, or [around, outward].", required();
        triangles: Entry<bool> = Flag, "Cuts the cells into triangles, or in 3-D into tetrahedra.", or(False);
    }
    ["cylinder", "sphere"] {
        radius: Entry<f64> = DISTANCE, "The body's radius, in m.", required();
        outer_radius: Entry<f64> = DISTANCE, "The radius of the far field, in m.", required();
    }
    ["body"] {
        cell_size: Entry<f64> = DISTANCE, "The longest edge on the body, in m. Default: chosen from its size.";
        margin: Entry<f64> = DISTANCE, "The distance from the body to the far field, in m. Default: chosen from the flow.";
    }
    ["cylinder", "sphere", "body"] {
        first_cell: Entry<f64> = DISTANCE, "The thickness of the cells on the body, in m. Default: cells grow with the radius, or for a body's file it is chosen from the flow.";
        half: Entry<bool> = Flag, "Meshes y ≥ 0 only, with a boundary named symmetry.", or(False);
    }
    ["box", "cylinder", "body", "file"] { axisymmetric: Entry<bool> = Flag, "Turns a 2-D mesh with y ≥ 0 about the x axis. Default: false."; }
    ["sphere", "body"] { quarter: Entry<bool> = Flag, "Meshes y ≥ 0 and z ≥ 0 only, with a boundary named symmetry.", or(False); }
    ["file", "body"] {
        file: Entry<String> = Text, "A Gmsh, SU2 or CGNS mesh, or a body's STL, OBJ or CSV outline, relative to the case file.", required();
        scale: Entry<f64> = DISTANCE, "Metres per unit of the file.", or(Is(1.0));
    }

    WallKeys: None,
    [] {
        temperature: Entry<NumberOr<String>> = Formula(TEMPERATURES), "The wall's temperature in K, or a formula in x, y, z and t. Default: the reference's.", not_with(&["heat_flux", "emissivity", "ambient_temperature"]);
        heat_flux: Entry<f64> = any(&dim::HEAT_FLUX), "The heat that goes into the wall, in W/m²; 0 is adiabatic.", not_with(&["emissivity", "ambient_temperature"]);
        emissivity: Entry<f64> = Number(above(0.0, 1.0)), "The emissivity of a wall that radiates away the heat that it gets.";
        ambient_temperature: Entry<f64> = Number(from(0.0, 1e7).of(&dim::TEMPERATURE)), "The temperature of the surroundings that a wall radiates to, in K. Default: 0.";
        velocity: Entry<Vec<NumberOr<String>>> = List(&Formula(from(-LARGEST, LARGEST).of(&dim::SPEED)), 1, 3), "The wall's velocity along itself, in m/s; each component may be a formula. Default: at rest.";
        angular_velocity: Entry<Vec<f64>> = List(&any(&dim::ROTATION), 1, 3), "The wall's rotation in rad/s: a vector, or on a 2-D mesh one number.";
        centre: Entry<Vec<f64>> = POINT, "A point on the axis of rotation, in m. Default: the origin.";
        model: Entry<WallModel> = WallModel::FORM, "How the wall scatters molecules. Default: maxwell.";
        accommodation: Entry<f64> = SHARE, "The share of molecules that leave a maxwell wall diffusely. Default: 1.";
        normal_accommodation: Entry<f64> = SHARE, "A cll wall's accommodation of the energy of normal motion. Default: 1.";
        tangential_accommodation: Entry<f64> = SHARE, "A cll wall's accommodation of tangential momentum. Default: 1.";
        internal_accommodation: Entry<f64> = SHARE, "A cll wall's accommodation of rotational and vibrational energy. Default: 1.";
        sticking: Entry<BySpecies> = Form::NumberOr(from(0.0, 1.0), &Named(&SHARE)), "The share of the arriving molecules that stay on the wall: one number, or a table by species. Default: 0.";
        outgassing: Entry<BySpecies> = Form::NumberOr(OUTGASSING, &Named(&Number(OUTGASSING))), "The gas that the wall gives off, in kg/(m² s): one number for gas of the reference's composition, or a table by species. Default: 0.";
    }

    BoundaryTable: by("kind", |_, _| None),
    [] { kind: Entry<BoundaryName> = BoundaryName::FORM, "The condition.", required(); }
    ["wall"] ..wall: WallKeys
    ["freestream", "pressure", "mass-flow"] { temperature: Entry<f64> = KELVIN, TEMPERATURE; }
    ["freestream"] ..state: StateKeys
    ["pressure"] { pressure: Entry<f64> = positive(&dim::PRESSURE), "The pressure at the inlet or outlet, in Pa. Default: the reference's."; }
    ["pressure", "mass-flow"] { mole_fractions: Placed<Vec<Entry<f64>>> = Named(&SHARE), FRACTIONS; }
    ["mass-flow"] { mass_flow: Entry<f64> = Number(from(0.0, LARGEST).of(&dim::FLOW)), "The net flow into the gas, in kg/s, and for a unit of depth in plane flow.", required(); }
    ["periodic"] { partner: Entry<String> = Text, "The boundary that this one is joined to."; }

    InitialTable: by("kind", implied_start),
    [] { kind: Entry<InitialKind> = InitialKind::FORM, "The kind of start. Default: uniform."; }
    ["uniform"] { temperature: Entry<f64> = KELVIN, TEMPERATURE; }
    ["uniform"] ..state: StateKeys
    ["split"] {
        at: Entry<f64> = COORDINATE, "The x at which left meets right, in m.", or(Is(0.0));
        left: Placed<StateTable> = Table(StateTable::FORM), "The state at lower x.", or(EmptyTable);
        right: Placed<StateTable> = Table(StateTable::FORM), "The state at higher x.", or(EmptyTable);
    }
    ["mixture"] { part: Tables<StateTable> = List(&Table(StateTable::FORM), 1, 100), "The states to add up, each as [[initial.part]].", required(); }
    ["file"] { file: Entry<String> = Text, "Another run's fields.hdf, or its folder, relative to the case file.", required(); }

    ForceTable: None,
    [] { acceleration: Entry<Vec<f64>> = List(&any(&dim::ACCELERATION), 1, 3), "A uniform force per unit mass, in m/s²."; }

    VelocityTable: by("kind", |space, _| Some(if space.has("file") { "file" } else { "automatic" })),
    [] { kind: Entry<VelocityKind> = VelocityKind::FORM, "The quadrature. Default: automatic."; }
    ["automatic"] { resolution: Entry<Fineness> = Fineness::FORM, "How fine a set to choose.", or(IsWord("normal")); }
    ["uniform", "newton-cotes", "hermite", "half-hermite"] {
        points: Entry<Vec<f64>> = List(&Count(2, 100_000), 1, 3), "The nodes along each resolved component.", required();
        span: Placed<Vec<Entry<Vec<f64>>>> = List(&List(&Number(from(-1e4, 1e4)), 2, 2), 1, 3), "[lowest, highest] for each component, in reference speeds √(2RT). Default: chosen from the case.";
    }
    ["file"] { file: Entry<String> = Text, "A CSV with the columns c_x[, c_y[, c_z]] and weight, in reference speeds, relative to the case file.", required(); }

    SolverTable: by("kind", implied_solver),
    [] { kind: Entry<SolverKind> = SolverKind::FORM, "The driver. Default: steady, or transient on a point mesh."; }
    ["steady"] {
        tolerance: Entry<f64> = Number(above(0.0, 1.0)), "The estimated relative error at which to stop.", or(Is(DEFAULT_TOLERANCE));
        max_iterations: Entry<u64> = Count(1, MOST_STEPS), "The most passes over the distribution.", or(Is(1000.0));
    }
    ["transient", "particles"] {
        end_time: Entry<f64> = positive(&dim::TIME), "The time at which to stop, in s.", not_with(&["steps"]);
        steps: Entry<u64> = Count(1, MOST_STEPS), "The number of steps after which to stop.";
        cfl: Entry<f64> = Number(above(0.0, 1.0)), "The time step as a share of the longest stable one.", or(Is(DEFAULT_CFL));
        time_step: Entry<f64> = positive(&dim::TIME), "A time step to take instead of that of cfl, in s.";
    }
    ["particles"] {
        kernel: Entry<KernelName> = KernelName::FORM, "The collision.", or(IsWord("pullin"));
        pullin: Entry<PullinRule> = PullinRule::FORM, "How the Pullin kernel's φ and ψ follow from the collision number.", or(IsWord("equipartition"));
        particles: Entry<u64> = Count(2, 1_000_000_000), "The number of particles.", or(Is(1e5));
        seed: Entry<u64> = Count(0, i64::MAX), "The seed of the random numbers.", or(Is(1.0));
    }

    AccuracyTable: None,
    [] {
        target: Entry<f64> = Number(from(1e-5, 0.5)), "The uncertainty to reach, as a share of each load.", or(Is(0.01));
        loads: Entry<Vec<NumberOr<LoadName>>> = List(&LoadName::FORM, 1, 7), "The loads that must meet the target, each against its own size. Default: all that matter in the flow.";
        far_field: Entry<bool> = Flag, "Whether a free stream stands for gas without end, and may be moved outward. Default: true.";
        max_minutes: Entry<f64> = Number(from(0.0, 1e9).of(&dim::MINUTES)), "The wall-clock minutes after which to refine no further.", or(Is(60.0));
        max_memory_gb: Entry<f64> = POSITIVE, "The memory that all ranks together may use for refining, in GB. Default: what the machines have.";
    }

    OutputTable: None,
    [] {
        units: Entry<UnitsName> = UnitsName::FORM, "The units of the fields, the tables and the summary.", or(IsWord("si"));
        interval: Entry<f64> = positive(&dim::TIME), "The seconds of flow between snapshots. Default: only the last state is kept.";
        prisms: Entry<VtkVersion> = VtkVersion::FORM, "The order of a prism's nodes in fields.hdf, which VTK reversed after 9.6. Default: vtk-9.6.";
        history_every: Entry<u64> = Count(1, MOST_STEPS), "The time steps between rows of history.csv. Default: 1, growing to 100 in a long run.";
        line: Tables<LineTable> = List(&Table(LineTable::FORM), 0, 1000), "A line along which to write the fields.";
        distribution: Tables<DistributionTable> = List(&Table(DistributionTable::FORM), 0, 1000), "A place at which to write the distribution functions.";
    }

    LineTable: None,
    [] {
        name: Entry<String> = Text, "The NAME of line-NAME.csv.", required();
        from: Entry<Vec<f64>> = POINT, "The first point, in m.", required();
        to: Entry<Vec<f64>> = POINT, "The last point, in m.", required();
        points: Entry<u64> = Count(2, 1_000_000), "The number of evenly spaced points.", or(Is(100.0));
    }

    DistributionTable: None,
    [] {
        name: Entry<String> = Text, "The NAME of distribution-NAME.csv.", required();
        at: Entry<Vec<f64>> = List(&COORDINATE, 0, 3), "The place, in m. Default: the origin.";
    }

    CheckpointTable: None,
    [] {
        every_minutes: Entry<f64> = Number(above(0.0, 1e9).of(&dim::MINUTES)), "The wall-clock minutes between checkpoints.", or(Is(30.0));
        stop_after_minutes: Entry<f64> = Number(from(0.0, 1e9).of(&dim::MINUTES)), "The wall-clock minutes after which to write a checkpoint and stop.";
    }

    CompareTable: None,
    [] {
        table: Entry<String> = Text, "The name of an output CSV, such as profile or line-stagnation.", required();
        file: Entry<String> = Text, "Your CSV, in the run's output units, relative to the case file.", required();
        label: Entry<String> = Text, "Its name in the report and the summary. Default: the file's name.";
        tolerance: Entry<NumberOr<Vec<(String, f64)>>> = Form::NumberOr(above(0.0, LARGEST), &Named(&POSITIVE)), "The deviation allowed, as a share of each column's peak: one number, or a table by column.";
    }
}

const fn by(
    name: &'static str,
    implied: fn(&Item, &Item) -> Option<&'static str>,
) -> Option<Selector> {
    Some(Selector { name, implied })
}

pub fn is_monatomic(gas: &Item) -> bool {
    let species = crate::gas::Species::named(gas.text("species"));
    let dof = gas.get("rotational_dof").map(Item::as_number);
    dof.or(species.map(|species| species.rotational_dof.into())) == Some(0.0)
}

fn implied_model(gas: &Item, _case: &Item) -> Option<&'static str> {
    Some(if is_monatomic(gas) {
        "shakhov"
    } else {
        "coupled"
    })
}

fn implied_mesh(mesh: &Item, _case: &Item) -> Option<&'static str> {
    let name = mesh.text("file").to_lowercase();
    let is_body = [".stl", ".obj", ".csv"]
        .iter()
        .any(|end| name.ends_with(end));
    mesh.has("file")
        .then_some(if is_body { "body" } else { "file" })
}

fn implied_start(initial: &Item, _case: &Item) -> Option<&'static str> {
    Some(match (initial.has("file"), initial.has("part")) {
        (true, _) => "file",
        (_, true) => "mixture",
        _ => "uniform",
    })
}

fn implied_solver(_solver: &Item, case: &Item) -> Option<&'static str> {
    let is_point = folded(case.at("mesh").text("kind")) == "point";
    Some(if is_point { "transient" } else { "steady" })
}
