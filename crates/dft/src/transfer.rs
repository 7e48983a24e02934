//! Orbitals of one calculation as the start of another, in the same group or a subgroup.
//!
//! The partners Ψ of a level obey Ψ(g x) = D̄(g) Ψ(x). A matrix A with A D̄(h) = D̄′(h) A for every
//! h of the subgroup makes A Ψ the partners of a level in the subgroup's irrep D′.

use isotypic_eigen::{Block, Complex};
use isotypic_fold::Ghost;
use isotypic_symmetry::{DMatrix, Irrep};

use crate::GroundState;
use crate::adapted::unfolded_at;
use crate::mesh::Mesh;
use crate::order::sorted_by;
use crate::states::start::noise;
use crate::states::{Space, columns_for};

/// What one of the previous sectors gives to the new one, through one A.
struct Branch<'a> {
    space: &'a Space,
    vectors: &'a Block,
    values: &'a [f64],
    intertwiner: DMatrix<Complex>,
    /// The old and the new column of each vector that is taken.
    columns: Vec<(usize, usize)>,
}

/// The lowest orbitals of `previous` that lie in a sector, if it has the same nodes and its group
/// holds the new one.
pub(crate) fn orbitals(
    previous: &GroundState,
    spin: usize,
    mesh: &Mesh,
    space: &Space,
) -> Option<Block> {
    let (old_mesh, group) = (&previous.mesh, mesh.orbits.group());
    if !mesh
        .domain
        .discretisation
        .shares_nodes(&old_mesh.domain.discretisation)
    {
        return None;
    }
    let elements = previous.system.elements_of(group)?;
    let states = &previous.states[spin.min(previous.states.len() - 1)];
    let mut branches = Vec::new();
    for (old, subspace) in previous.spaces.iter().zip(&states.subspaces) {
        let from = &previous.system.group.irreps[old.irrep];
        let all = intertwiners(from, &elements, &group.irreps[space.irrep]);
        branches.extend(all.into_iter().map(|intertwiner| Branch {
            space: old,
            vectors: &subspace.ritz.vectors,
            values: &subspace.ritz.values,
            intertwiner,
            columns: Vec::new(),
        }));
    }

    let mut levels = Vec::new();
    for (index, branch) in branches.iter().enumerate() {
        levels.extend(
            (0..)
                .zip(branch.values)
                .map(|(column, &value)| (value, index, column)),
        );
    }
    let mut levels = sorted_by(&levels, |level| level.0);
    let wanted = levels.partition_point(|level| level.0 <= states.fermi.edge) + 1;
    levels.truncate(columns_for(wanted, space.sector.field).min(space.size));
    for (new, &(_, branch, old)) in levels.iter().enumerate() {
        branches[branch].columns.push((old, new));
    }
    branches.retain(|branch| !branch.columns.is_empty());

    let mut vectors = noise(space, levels.len().max(1));
    vectors.update_rows(|row, reals| {
        let orbit = space.sector.row_nodes[row] as usize;
        let Some(place) = old_mesh.locate(old_mesh.node_from(mesh, mesh.node(orbit))) else {
            return;
        };
        let share = mesh.orbits.size(orbit) as f64 / space.sector.partners as f64;
        for partner in 0..space.sector.partners {
            let own = Ghost { orbit, element: 0 };
            unfolded_at(mesh, &space.sector, own, partner, |other, weight| {
                for branch in branches.iter().filter(|_| other == row) {
                    let target = (&mut *reals, space.sector.field.parts());
                    branch.add(old_mesh, place, (partner, share * weight.conj()), target);
                }
            });
        }
    });
    Some(vectors)
}

impl Branch<'_> {
    /// Adds a multiple of one new partner at a node to a row, which has so many reals a column.
    fn add(
        &self,
        mesh: &Mesh,
        place: Ghost,
        (partner, factor): (usize, Complex),
        (reals, parts): (&mut [f64], usize),
    ) {
        let sector = &self.space.sector;
        for (index, entry) in self.intertwiner.row(partner).iter().enumerate() {
            // The second half of a conjugate pair is the imaginary part.
            let phase = [Complex::ONE, -Complex::I][index / sector.partners];
            unfolded_at(
                mesh,
                sector,
                place,
                index % sector.partners,
                |row, value| {
                    let (outer, inner) = (factor * entry, phase * value);
                    for &(old, new) in &self.columns {
                        let term = outer * (inner * self.vectors.get(row, old)).re;
                        reals[new * parts] += term.re;
                        if parts == 2 {
                            reals[new * parts + 1] += term.im;
                        }
                    }
                },
            );
        }
    }
}

/// D̄(g) on real functions: for a complex irrep, on the partners' real and imaginary parts.
fn real_form(irrep: &Irrep, element: usize) -> DMatrix<Complex> {
    let (matrix, d) = (irrep.matrices[element].conjugate(), irrep.dimension);
    if irrep.is_real {
        return matrix;
    }
    DMatrix::from_fn(2 * d, 2 * d, |i, j| {
        let entry = matrix[(i % d, j % d)];
        [[entry.re, -entry.im], [entry.im, entry.re]][i / d][j / d].into()
    })
}

/// An orthonormal basis of the A. `elements` gives each of the subgroup's in the larger group.
fn intertwiners(from: &Irrep, elements: &[usize], to: &Irrep) -> Vec<DMatrix<Complex>> {
    let forms = Vec::from_iter(elements.iter().map(|&g| real_form(from, g)));
    let mut basis: Vec<DMatrix<Complex>> = Vec::new();
    for unit in 0..forms[0].nrows() {
        // The average of D̄′(h)⁻¹ E D̄(h), where E has a single entry, in its first row.
        let term = |(form, matrix): (&DMatrix<Complex>, &DMatrix<Complex>)| {
            DMatrix::from_fn(to.dimension, form.ncols(), |i, j| {
                matrix[(0, i)] * form[(unit, j)]
            })
        };
        let mut sum: DMatrix<Complex> = forms.iter().zip(&to.matrices).map(term).sum();
        for known in &basis {
            sum -= known * known.dotc(&sum);
        }
        if sum.norm() > 1e-6 {
            basis.push(sum.normalize());
        }
    }
    basis
}
