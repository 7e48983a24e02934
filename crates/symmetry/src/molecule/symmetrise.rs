//! The nearest exactly symmetric molecule: x̄_i is the mean over the group of R(g)ᵀ x_{g(i)}.

use nalgebra::{Matrix3, Vector3};

use super::fit::{best_rotation, largest_distance, radius};
use super::matching::Matches;
use super::subgroups::{self, Operations, Subgroup};
use crate::point::closure::{defect, make_exact};
use crate::{Group, MAX_ORDER};

/// Relative errors below this are rounding.
const EXACT: f64 = 1e-13;

/// A group of matrices and points that it permutes, both exact to rounding.
pub(super) struct Symmetric {
    pub elements: Vec<Matrix3<f64>>,
    pub points: Vec<Vector3<f64>>,
    displacement: f64,
}

/// The largest group within `tolerance`; among several of that order, the one that fits best.
pub(super) fn largest_group(
    points: &[Vector3<f64>],
    matches: &Matches,
    tolerance: f64,
) -> Symmetric {
    let attempt = |subgroup: &Subgroup| {
        symmetrise(points, matches, subgroup).filter(|found| found.displacement <= tolerance)
    };
    let best_of = |peers: &[Subgroup]| {
        let holding = peers.iter().filter_map(attempt);
        holding.min_by(|a, b| a.displacement.total_cmp(&b.displacement))
    };
    let operations = Operations {
        count: matches.list.len(),
        product: &|a, b| matches.product(a, b),
    };
    let search = || {
        let groups = subgroups::all(operations);
        groups
            .chunk_by(|a, b| a.members.len() == b.members.len())
            .find_map(best_of)
    };
    let whole = subgroups::whole(operations).and_then(|group| attempt(&group));
    whole.or_else(search).unwrap_or_else(|| Symmetric {
        elements: vec![Matrix3::identity()],
        points: points.to_vec(),
        displacement: 0.0,
    })
}

/// Nothing if the operations, though closed on the anchors, are no point group of all the atoms.
fn symmetrise(
    points: &[Vector3<f64>],
    matches: &Matches,
    subgroup: &Subgroup,
) -> Option<Symmetric> {
    let (group, members) = Group::generate(
        Some(0),
        subgroup.generators.len(),
        |slot, &member| matches.product(subgroup.generators[slot], member?),
        |known, candidate| known.iter().position(|member| member == candidate),
        MAX_ORDER,
    )
    .ok()?;
    let members = members
        .into_iter()
        .map(|member| Some(&matches.list[member?]));
    let members: Vec<_> = members.collect::<Option<_>>()?;
    let mut elements: Vec<_> = members.iter().map(|member| member.matrix).collect();
    make_exact(&group, &mut elements);

    let image = |g: usize, atom: usize| members[g].image[atom] as usize;
    let average = |atom: usize| {
        let shift = |g: usize| elements[g].tr_mul(&points[image(g, atom)]) - points[atom];
        points[atom] + (0..group.order()).map(shift).sum::<Vector3<f64>>() / group.order() as f64
    };
    let ideal: Vec<_> = (0..points.len()).map(average).collect();
    let rounding = EXACT * radius(points);
    let permutes = |&g: &usize| {
        (0..ideal.len()).all(|i| (elements[g] * ideal[i] - ideal[image(g, i)]).norm() <= rounding)
    };
    if defect(&group, &elements) > EXACT || !group.generators().iter().all(permutes) {
        return None;
    }

    // The operations were fitted one by one; now turn the group as a whole onto the atoms.
    let turn = best_rotation(ideal.iter().copied().zip(points.iter().copied()));
    let ideal: Vec<_> = ideal.iter().map(|p| turn * p).collect();
    Some(Symmetric {
        elements: elements
            .iter()
            .map(|g| turn * g * turn.transpose())
            .collect(),
        displacement: largest_distance(&ideal, points),
        points: ideal,
    })
}
