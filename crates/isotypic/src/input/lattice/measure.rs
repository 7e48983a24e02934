//! Any operator's action on the partners of a folded vector, a row at a time.

use crate::Complex;
use isotypic_eigen::kernel::Transitions;
use isotypic_fold::TransitionSource;
use isotypic_symmetry::Irrep;
use std::ops::Range;

/// Visits each of these orbits with (O uₙ)(a) for every partner n, at its representative a. The
/// partners' `value` is asked for by orbit and partner.
pub(crate) fn for_each_product(
    rows: &dyn TransitionSource,
    irrep: &Irrep,
    orbits: Range<usize>,
    value: &dyn Fn(usize, usize) -> Complex,
    visit: &mut dyn FnMut(usize, &[Complex]),
) {
    let (mut transitions, mut product) =
        (Transitions::default(), vec![Complex::ZERO; irrep.dimension]);
    rows.fill(orbits.clone(), &mut transitions);
    for (row, orbit) in orbits.enumerate() {
        let diagonal = rows.diagonal(orbit);
        for (partner, sum) in product.iter_mut().enumerate() {
            *sum = diagonal * value(orbit, partner);
        }
        for transition in transitions.row(row) {
            let (amplitude, element) = rows.block(*transition, irrep.matrices.len());
            for (partner, column) in irrep.matrices[element].column_iter().enumerate() {
                let scaled = amplitude * value(transition.node as usize, partner);
                for (sum, entry) in product.iter_mut().zip(&column) {
                    *sum += entry.conj() * scaled;
                }
            }
        }
        visit(orbit, &product);
    }
}
