//! The solver's doubts about its answer, in the user's names and units.

use crate::case::Loaded;
use crate::solver::{Diffusion, Doubt};
use crate::vector::Vector;

/// A point, in metres.
pub fn place_in_words(Loaded { case, .. }: &Loaded, place: Vector) -> String {
    let metres = place.map(|coordinate| format!("{:.4e}", coordinate * case.settings.units.length));
    format!("({}) m", metres[..case.dimensions.max(1)].join(", "))
}

pub fn in_words(loaded: &Loaded, doubt: &Doubt) -> String {
    let name = |boundary: usize| &loaded.hull.mesh.boundaries[boundary];
    let at = |place: Vector| place_in_words(loaded, place);
    let kelvin = |temperature: f64| temperature * loaded.case.settings.units.temperature;
    let percent = |share: f64| format!("{:.0} %", 100.0 * share);
    let words = |diffusion: Diffusion| match diffusion {
        Diffusion::Viscosity => ("viscosity", "friction"),
        Diffusion::Conduction => ("conduction", "heat flux"),
    };
    match *doubt {
        Doubt::WallLayer {
            boundary,
            diffusion,
            share,
            place,
        } => {
            let (diffusion, load) = words(diffusion);
            format!(
                "numerical {diffusion} rivals the gas's own at the wall {:?}: it carries {} of the {load}, most of all \
                 at {}. The loads may be far off; refine the mesh there, with thinner cells at the wall",
                name(boundary),
                percent(share),
                at(place)
            )
        }
        Doubt::Dissipation {
            diffusion,
            share,
            place,
        } => format!(
            "numerical {} rivals the gas's own: it causes {} of the dissipation in the flow, most of all at \
             {}. The loads may be far off; refine the mesh there",
            words(diffusion).0,
            percent(share),
            at(place)
        ),
        Doubt::Temperature {
            found,
            excess,
            place,
        } => format!(
            "the temperature is {:.2} K at {}, which is {:.2e} K {} what the boundaries can produce. This state is not \
             physical; refine the mesh there, or the velocity set",
            kelvin(found),
            at(place),
            kelvin(excess.abs()),
            if excess > 0.0 { "above" } else { "below" }
        ),
        Doubt::Pressure {
            boundary,
            miss,
            place,
        } => format!(
            "the boundary {:?} does not hold its pressure: the gas beside it is off by {} of the differences that \
             drive the flow, most of all at {}. Refine the mesh there or move the boundary away, and see that its kind \
             is \"pressure\"",
            name(boundary),
            percent(miss),
            at(place)
        ),
        Doubt::Stream {
            boundary,
            miss,
            place,
        } => format!(
            "the boundary {:?} does not hold its state: where the stream enters, its velocity or temperature is off by \
             {}, most of all at {}. Move the boundary further from the body or refine the mesh there; and let a \
             subsonic flow leave through a boundary of kind \"pressure\" or \"freestream\"",
            name(boundary),
            percent(miss),
            at(place)
        ),
        Doubt::Imbalance { share } => format!(
            "the mass that leaves differs from the mass that enters by {}, so the mass flows are not yet right. Lower \
             solver.tolerance; if that does not help, refine the velocity set",
            percent(share)
        ),
        Doubt::Drowned { share } => format!(
            "the stream is {:.0e} times weaker than the flow that the walls drive, whose errors may then far exceed its \
             drag. Solve the gas at rest too and subtract its forces, or solve a faster stream and scale its drag",
            1.0 / share
        ),
        Doubt::RoundOff { share } => format!(
            "the flow is so slow and dense that round-off in the pressure may move it by {}. Solve it at the same \
             Reynolds number with a higher speed and a lower pressure, and scale the results",
            percent(share)
        ),
    }
}
