//! A lattice model. Each value of what it conserves is a subproblem.

mod measure;

pub(crate) use measure::for_each_product;

use super::lattice_block::BlockOperator;
use super::reduction::{Geometry, Reduction};
use super::state_space::StateSpace;
use super::subproblem::Subproblem;
use crate::problem::{GroupChoice, LatticeFile, Which};
use crate::{Error, ErrorKind, Options, Problem};
use isotypic_eigen::{Field, Method, Shape};
use isotypic_fold::{Orbits, Profile, TransitionCell};
use isotypic_lattice::{Modes, Numbers, blocks};
use std::sync::Arc;

pub(super) fn reduce(
    file: &LatticeFile,
    problem: &Problem,
    options: &Options,
    split: bool,
) -> Result<Reduction, Error> {
    problem.check_no_matrices()?;
    let is_named = matches!(options.group, GroupChoice::Named(_));
    if is_named || problem.is_cell || !problem.generators.is_empty() || options.in_hertz {
        return Err(Error::input(
            "a lattice model finds its own group: it takes --group auto or none, and neither \
             --generators, --cell nor --hz",
        ));
    }
    let model = &file.model;
    let blocks = blocks(model, split, options.group == GroupChoice::Auto);
    let has_several = blocks.len() > 1;
    let (mut subproblems, mut operators) = (Vec::new(), Vec::new());
    for block in blocks {
        let (traces, count) = block.census();
        let irreps = &block.group.named.irreps;
        if irreps
            .iter()
            .any(|irrep| count * irrep.dimension >= u32::MAX as usize)
        {
            let cause = format!(
                "the space is too large: its {} states have {count} orbits, and the limit is {} \
                 unknowns in a sector",
                block.space.dimension(),
                u32::MAX - 1
            );
            return Err(Error::new(ErrorKind::Memory, cause));
        }
        let orbits = Orbits::counted(block.group.named.clone(), traces, count);
        let (order, numbers) = (block.group.order(), block.space.numbers);
        let operator = Arc::new(BlockOperator::new(model.clone(), block, count));
        let profile = profile(&operator, model.hamiltonian.is_real(), options);
        subproblems.push(Subproblem {
            suffix: if has_several {
                suffix(numbers, model.modes())
            } else {
                String::new()
            },
            ..Subproblem::with_orbits(orbits, order, profile, operator.clone(), 0.0)
        });
        operators.push(operator);
    }
    let space = StateSpace {
        model: model.clone(),
        blocks: operators,
    };
    Ok(Reduction::new(
        subproblems,
        Geometry::Lattice(space.into()),
        Vec::new(),
    ))
}

fn profile(operator: &BlockOperator, is_real: bool, options: &Options) -> Profile {
    let states = operator.block.space.dimension() as f64;
    // A factor fills in almost wholly, so it is offered only where nothing else will do.
    let is_end = matches!(options.which, Which::Lowest | Which::Largest);
    let needs_factor = !is_end || options.method == Some(Method::ShiftInvert);
    Profile(Shape {
        dimension: states as usize,
        field: if is_real { Field::Real } else { Field::Complex },
        entries_per_row: operator.transitions.max(1.0),
        separator: needs_factor.then_some(0.2 * states),
        graph_dimension: TransitionCell::weyl_dimension(states as usize),
        remaking: Some(0.0),
        ..Shape::default()
    })
}

/// Such as `@sz-1`, `@n4`, `@n5sz0.5` or `@odd`.
fn suffix(numbers: Numbers, modes: Modes) -> String {
    let particles = numbers.particles(modes).map(|count| format!("n{count}"));
    let sz = numbers.sz(modes).map(|sz| format!("sz{sz}"));
    let parity = numbers
        .is_odd
        .map(|is_odd| if is_odd { "odd" } else { "even" }.into());
    format!(
        "@{}",
        String::from_iter([particles, sz, parity].into_iter().flatten())
    )
}
