//! Which sectors to solve, and how many of the wanted eigenvalues each is likely to hold.
//!
//! Let P project on the lowest k eigenvectors. The irrep with character χ occurs among them
//!
//! ```text
//! (1/|G|) Σ χ̄(g) tr(U(g) P)
//! ```
//!
//! times. The identity gives k d/|G|. The other terms, which favour the symmetric irreps low in the
//! spectrum, follow Weyl's law on the set that g fixes: for a set of dimension f in a body of
//! dimension n the trace is about k^(f/n) / det(1 - g), with the determinant taken across the set.
//! The prediction only saves work. Completeness never rests on it.

use crate::Orbits;
use isotypic_eigen::{Complex, Field, Shape, SparseMatrix, Target, row_groups};
use isotypic_symmetry::Matrix3;

/// The rows that are looked at to tell whether a matrix has a diagonal.
const SAMPLES: usize = 16;

/// The size and sparsity of the whole problem, from which the cost of a solve is predicted.
#[derive(Clone, Copy, Debug)]
pub struct Profile(pub Shape);

/// A sector that has to be solved.
#[derive(Clone, Debug)]
pub struct SectorPlan {
    pub irrep: usize,
    /// The conjugate irrep, if it has the same eigenvalues and is not solved itself.
    pub conjugate: Option<usize>,
    /// How often each of the sector's eigenvalues occurs in the whole problem.
    pub multiplicity: usize,
    /// How many of the wanted eigenvalues the sector is predicted to hold.
    pub expected_count: f64,
    pub shape: Shape,
}

impl Profile {
    /// Measures a matrix by the levels of a breadth-first search across its graph.
    pub fn of_matrices(
        stiffness: &SparseMatrix,
        mass: Option<&SparseMatrix>,
        components: usize,
    ) -> Self {
        // Rows that look like a node's, without points, have low modes that nobody can tell.
        let groups = (components == 1).then(|| row_groups(stiffness)).flatten();
        let found = groups.as_ref().and_then(|groups| groups.last());
        let low_modes = usize::from(found.is_none()) * components * (components + 1) / 2;
        let nodes = found.map_or(stiffness.row_count() / components, |&last| {
            last as usize + 1
        });
        let per_node = stiffness.row_count() as f64 / nodes as f64;
        // K - σM has the entries of both, and K may be as sparse as a diagonal.
        let fuller = mass.filter(|mass| mass.entry_count() > stiffness.entry_count());
        let graph = fuller.unwrap_or(stiffness);
        // From a node anywhere, the farthest is about three quarters of the way across.
        let depth = (1.3 * levels(graph, components)).max(2.0);
        // A graph with few cycles, such as a star, is easy to cut however wide its levels are.
        let entries = stiffness
            .entry_count()
            .max(mass.map_or(0, SparseMatrix::entry_count));
        let has_diagonal = |sample: &usize| {
            let row = sample * stiffness.row_count() / SAMPLES;
            stiffness.get(row, row) != Complex::ZERO
        };
        let diagonal = nodes * (0..SAMPLES).filter(has_diagonal).count() / SAMPLES;
        let cycles = (entries / 2)
            .saturating_sub(nodes + diagonal / 2)
            .clamp(1, nodes);
        let width = (1.7 * nodes as f64 / depth).clamp(1.0, cycles as f64);
        Profile(Shape {
            dimension: stiffness.row_count(),
            field: stiffness
                .field()
                .max(mass.map_or(Field::Real, SparseMatrix::field)),
            entries_per_row: graph.entry_count() as f64 / graph.row_count() as f64,
            separator: Some(width * per_node),
            graph_dimension: (1.0 + width.ln() / (0.6 * depth).max(2.0).ln()).min(6.0),
            exact_mass: mass.is_none_or(|mass| mass.entry_count() <= mass.row_count()),
            components: per_node,
            low_modes,
            ..Shape::default()
        })
    }

    /// That of the body of so many unknowns which copies of this cell make. A cut through it grows
    /// as its area does.
    pub fn of_whole_body(self, dimension: usize) -> Self {
        let Profile(cell) = self;
        let copies = dimension as f64 / cell.dimension as f64;
        let growth = copies.powf(1.0 - cell.graph_dimension.recip());
        Profile(Shape {
            dimension,
            separator: cell.separator.map(|separator| separator * growth),
            ..cell
        })
    }
}

/// The most levels of a breadth-first search in any connected part of the graph.
fn levels(matrix: &SparseMatrix, components: usize) -> f64 {
    let nodes = matrix.row_count() / components;
    let (mut seen, mut queue) = (vec![false; nodes], vec![0; nodes + 1]);
    let (mut most, mut spans) = (0, Vec::new());
    for seed in 0..nodes {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        let (mut level, mut levels) = (0..1, 0);
        queue[0] = seed as u32;
        while !level.is_empty() {
            // Looking all the rows up first, and taking no branch on `seen`, overlaps cache misses.
            let rows = queue[level.clone()].iter();
            spans.extend(rows.map(|&node| matrix.span(node as usize * components)));
            let mut end = level.end;
            for span in spans.drain(..) {
                for &column in &matrix.columns()[span] {
                    queue[end] = column / components as u32;
                    end += usize::from(!std::mem::replace(&mut seen[queue[end] as usize], true));
                }
            }
            (level, levels) = (level.end..end, levels + 1);
        }
        most = most.max(levels);
    }
    most as f64
}

/// The sectors that are not empty, among the irreps that `keep` lets through, for `count`
/// eigenvalues in all.
pub fn plan_sectors(
    orbits: &Orbits,
    profile: Profile,
    target: Target,
    count: f64,
    keep: &dyn Fn(usize) -> bool,
) -> Vec<SectorPlan> {
    let (whole, irreps) = (profile.0, &orbits.group().irreps);
    let field = whole.field.max(orbits.field());
    let traces = low_traces(orbits, whole.graph_dimension, count);
    let mut plans = Vec::new();
    for (index, irrep) in irreps.iter().enumerate() {
        let size = orbits.sector_size(irrep);
        let conjugate = Some(irrep.conjugate)
            .filter(|&other| other != index && field == Field::Real && keep(other));
        if size == 0 || !keep(index) || conjugate.is_some_and(|other| other < index) {
            continue;
        }
        let even_count = count * size as f64 / orbits.unknowns() as f64;
        let low_count = irrep
            .characters
            .iter()
            .zip(&traces)
            .map(|(chi, trace)| (chi.conj() * trace).re);
        let low_count = (low_count.sum::<f64>() / orbits.order() as f64).max(0.1 * even_count);
        let shrinkage = (size as f64 / (irrep.dimension * whole.dimension) as f64)
            .powf(1.0 - whole.graph_dimension.recip());
        plans.push(SectorPlan {
            irrep: index,
            conjugate,
            multiplicity: irrep.dimension * (1 + usize::from(conjugate.is_some())),
            expected_count: if target == Target::Lowest {
                low_count
            } else {
                even_count
            },
            shape: Shape {
                dimension: size,
                field: if irrep.is_real { field } else { Field::Complex },
                separator: whole
                    .separator
                    .map(|cut| (cut * shrinkage).max(1.0) * irrep.dimension as f64),
                partners: irrep.dimension,
                low_modes: whole.low_modes * irrep.dimension,
                ordered_share: 1.0 / (irrep.dimension * irreps.len()) as f64,
                ..whole
            },
        });
    }
    let total: f64 = plans
        .iter()
        .map(|plan| plan.expected_count * plan.multiplicity as f64)
        .sum();
    for plan in &mut plans {
        plan.expected_count = (plan.expected_count * count / total.max(f64::MIN_POSITIVE))
            .min(plan.shape.dimension as f64);
    }
    plans
}

/// The predicted tr(U(g) P) for each element.
fn low_traces(orbits: &Orbits, dimension: f64, count: f64) -> Vec<Complex> {
    let on_unknowns = orbits.types.typical_matrices();
    let width = on_unknowns.first().map_or(1, |identity| identity.nrows());
    let count = (count / width as f64).max(1.0);
    let Some(transformations) = &orbits.group().transformations else {
        return fixed_node_traces(orbits, count);
    };
    let fixes_a_node = |element: usize| {
        let mut stabilisers = orbits.types.list.iter().flat_map(|of| &of.stabiliser);
        stabilisers.any(|fixing| fixing.0 == element)
    };
    let trace = |(element, matrix): (usize, &Matrix3<f64>)| {
        let stretches = (Matrix3::identity() - matrix).singular_values();
        // A grid's nodes may lie beside its axes. An axis of higher order without nodes lies in a
        // hole, as that of a bladed disc, whose lowest modes have every nodal diameter.
        if stretches.max() < 0.99 && !fixes_a_node(element) {
            return Complex::ZERO;
        }
        let across = stretches.iter().filter(|&&stretch| stretch > 1e-6);
        let fixed = (dimension - across.clone().count() as f64).max(0.0);
        let density = if element > 0 && fixed > 0.5 { 1.7 } else { 1.0 };
        let trace = density * count.powf(fixed / dimension) / across.product::<f64>();
        Complex::from(trace.min(count) * on_unknowns.get(element).map_or(0.0, |c| c.trace()))
    };
    transformations.iter().enumerate().map(trace).collect()
}

/// Without geometry, the number of fixed nodes stands in for the dimension of the fixed set.
fn fixed_node_traces(orbits: &Orbits, count: f64) -> Vec<Complex> {
    let counted = |g: usize| orbits.traces().map_or(0.0, |traces| traces[g]).into();
    let mut sums: Vec<Complex> = (0..orbits.order()).map(counted).collect();
    for orbit_type in &orbits.types.list {
        let nodes = (orbit_type.count * orbits.order() / orbit_type.stabiliser.len()) as f64;
        let matrices = &orbits.types.matrices[orbit_type.kind];
        for &(element, factor) in &orbit_type.stabiliser {
            sums[element] += factor * nodes * matrices[element].trace();
        }
    }
    let exponent = (count.ln() / (orbits.unknowns().max(2) as f64).ln()).min(1.0);
    let mut traces = sums.clone();
    for class in orbits.group().group.classes() {
        let whole =
            class.iter().map(|&element| sums[element]).sum::<Complex>() / class.len() as f64;
        class.iter().for_each(|&element| {
            traces[element] = whole * whole.norm().max(1.0).powf(exponent - 1.0)
        });
    }
    traces
}
