//! A cell's row in a checkpoint: the macroscopic state of each species, the `Control`, and the distribution of each species.

use super::cells::{CellState, Solution, complete};
use super::kinetics::{Component, Kinetics};
use super::steady::Control;
use crate::kinetic::rows::Rows;
use std::cell::RefCell;

/// For each species, its `stored_places` and a plain row.
pub struct Storage {
    places: Vec<Vec<u32>>,
    work: RefCell<Vec<Rows>>,
}

/// The places in a species' row of the values that are stored, function by function, with their nodes.
fn stored_places(component: &Component) -> Vec<u32> {
    let layout = component.kernels.layout();
    let of_function = |function| {
        (component.set.real_nodes()).map(move |node| layout.index(node, function) as u32)
    };
    (0..layout.functions).flat_map(of_function).collect()
}

impl Storage {
    pub fn new(kinetics: &Kinetics) -> Storage {
        Storage {
            places: kinetics.components.iter().map(stored_places).collect(),
            work: RefCell::new(kinetics.rows(1)),
        }
    }

    pub fn width(&self, kinetics: &Kinetics) -> usize {
        let of = |(each, places): (&Component, &Vec<u32>)| {
            CellState::stored_places(each.gas.modes()).count() + places.len()
        };
        kinetics
            .components
            .iter()
            .zip(&self.places)
            .map(of)
            .sum::<usize>()
            + Control::WIDTH
    }

    pub fn store(
        &self,
        kinetics: &Kinetics,
        (solution, control): (&Solution, &Control),
        owned_cell: usize,
        state: &mut [f64],
    ) {
        let (components, mut rest) = (&kinetics.components, state.iter_mut());
        let mut put = |value: f64| *rest.next().expect("a state has its width") = value;
        for (component, cell) in components.iter().zip(solution.cells.at(owned_cell).0) {
            let numbers: &[f64] = bytemuck::cast_slice(std::slice::from_ref(cell));
            CellState::stored_places(component.gas.modes()).for_each(|place| put(numbers[place]));
        }
        control.stored().into_iter().for_each(&mut put);
        let (mut rest, mut work) = (rest.into_slice(), self.work.borrow_mut());
        for (a, (component, places)) in components.iter().zip(&self.places).enumerate() {
            let row = component.plain(solution.distributions[a].row(owned_cell), work[a].all_mut());
            let own = rest
                .split_off_mut(..places.len())
                .expect("a state has its width");
            own.iter_mut()
                .zip(places)
                .for_each(|(value, &place)| *value = row[place as usize]);
        }
    }

    pub fn restore(
        &mut self,
        kinetics: &Kinetics,
        solution: &mut Solution,
        owned_cell: usize,
        state: &[f64],
    ) -> Control {
        let mut rest = state.iter();
        let mut take = || *rest.next().expect("a state has its width");
        let stack = solution.cells.at_mut(owned_cell);
        for (component, cell) in kinetics.components.iter().zip(&mut *stack) {
            let numbers: &mut [f64] = bytemuck::cast_slice_mut(std::slice::from_mut(cell));
            CellState::stored_places(component.gas.modes())
                .for_each(|place| numbers[place] = take());
            let t_trans = cell.prim.t_trans();
            cell.prim.temperatures[component.gas.modes().max(2)..].fill(t_trans);
        }
        complete(stack, &kinetics.mixture);
        let control = Control::restored(&[(); Control::WIDTH].map(|()| take()));
        for (a, (component, places)) in kinetics.components.iter().zip(&self.places).enumerate() {
            let row = self.work.get_mut()[a].all_mut();
            row.fill(0.0);
            places
                .iter()
                .for_each(|&place| row[place as usize] = take());
            component
                .kernels
                .copy(row, solution.distributions[a].row_mut(owned_cell));
        }
        control
    }
}
