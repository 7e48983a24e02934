//! Symmetry from the matrices alone.

use std::f64::consts::PI;

use fastrand::Rng;
use isotypic_symmetry::search::connected_components;
use isotypic_symmetry::{Complex, Group, NamedGroup};

use crate::common::point_group_names;
use crate::invariant::{induced, permutation_group, quaternions, random_orbits};
use crate::problem::{Problem, Sparse, TOLERANCE};

fn groups() -> Vec<Group> {
    let names = point_group_names(5).into_iter();
    let point_groups = names.map(|name| NamedGroup::standard(&name).unwrap().group);
    let frobenius = permutation_group(&[&[1, 2, 3, 4, 5, 6, 0], &[0, 2, 4, 6, 1, 3, 5]]);
    let dicyclic = permutation_group(&[&[1, 2, 0, 3, 4, 5, 6], &[0, 2, 1, 4, 5, 6, 3]]);
    let others = [quaternions(), frobenius, dicyclic];
    point_groups.chain(others).collect()
}

fn ring(nodes: usize, hop: Complex) -> Problem {
    let mut stiffness = Sparse::default();
    for node in 0..nodes {
        stiffness.couple(node, node, 2.0);
        stiffness.couple(node, (node + 1) % nodes, hop);
    }
    Problem::new(stiffness, nodes)
}

#[test]
fn random_invariant_operators_give_their_group() {
    for (index, group) in (0..).zip(groups()) {
        for seed in 4 * index..4 * index + 4 {
            let random = &mut Rng::with_seed(seed);
            let complex = seed % 2 == 1;
            let orbits = random_orbits(&group, complex, random);
            let mut problem = induced(&group, &orbits, complex, random).0.shuffled(random);
            if seed % 4 >= 2 {
                problem = problem.regauged(complex, random);
            }
            let found = problem.by_graph(TOLERANCE);
            assert_eq!(found.action.order(), group.order(), "seed {seed}");
            assert_eq!(found.looser, None, "seed {seed}");
        }
    }
}

#[test]
fn noise_is_reported_with_a_tolerance_that_admits_it() {
    for (index, group) in (0..).zip(groups()) {
        for seed in 2 * index..2 * index + 2 {
            let random = &mut Rng::with_seed(seed);
            let complex = seed % 2 == 1;
            let orbits = random_orbits(&group, complex, random);
            let exact = induced(&group, &orbits, complex, random).0.shuffled(random);
            let exact = exact.regauged(complex, random);
            let faint = exact.clone().noisy(1e-12, random).by_graph(TOLERANCE);
            assert_eq!(faint.action.order(), group.order(), "seed {seed}");

            let rounded = exact.noisy(1e-7, random);
            let found = rounded.by_graph(TOLERANCE);
            assert_eq!(found.action.order(), 1, "seed {seed}");
            if group.order() > 1 {
                let looser = found.looser.expect("a notice");
                assert_eq!(looser.order, group.order(), "seed {seed}");
                let admitted = rounded.by_graph(looser.tolerance);
                assert_eq!(admitted.action.order(), group.order(), "seed {seed}");
            }
        }
    }
}

#[test]
fn one_wrong_entry_of_either_matrix_breaks_the_symmetry() {
    for (seed, group) in (0..).zip(groups()) {
        let random = &mut Rng::with_seed(seed);
        let (mut problem, _) = induced(&group, &[(0, 0); 3], false, random);
        let (node, flaw) = (
            random.usize(..problem.nodes),
            [1e-3, 1e-7][random.usize(..2)],
        );
        problem.matrices[random.usize(..2)].couple(node, node, flaw);
        let found = problem.shuffled(random).by_graph(TOLERANCE);
        assert_eq!(found.action.order(), 1, "seed {seed}");
        let is_near = flaw < 1e-5 && group.order() > 1;
        assert_eq!(found.looser.is_some(), is_near, "seed {seed}");
    }
}

#[test]
fn anticommuting_symmetries_give_the_quaternions() {
    let group = quaternions();
    let minus_one = (0..8).find(|&g| group.element_order(g) == 2).unwrap();
    for seed in 0..8 {
        let random = &mut Rng::with_seed(seed);
        let (problem, _) = induced(&group, &[(minus_one, 1); 6], false, random);
        let action = problem.shuffled(random).by_graph(TOLERANCE).action;
        assert_eq!((action.group.name.as_str(), action.order()), ("Q8", 4));
    }
}

#[test]
fn a_ring_keeps_its_turns_in_any_flux_and_gauge() {
    let random = &mut Rng::with_seed(1);
    for nodes in [5, 12, 30, 60] {
        for (flux, mirrors) in [(0.0, 2), (0.7, 1), (PI, 2)] {
            let problem = ring(nodes, -Complex::cis(flux / nodes as f64));
            let problem = problem.regauged(true, random).shuffled(random);
            let order = problem.by_graph(TOLERANCE).action.order();
            assert_eq!(order, mirrors * nodes, "flux {flux}");
        }
    }
}

#[test]
fn a_magnetic_dot_in_the_landau_gauge_keeps_its_turns() {
    let random = &mut Rng::with_seed(6);
    let mut problem = Problem::grid([31, 31, 1]);
    for (&(i, j), value) in &mut problem.matrices[0].0 {
        let (from, to) = (problem.points[i], problem.points[j]);
        *value *= Complex::cis(0.02 * from[0] * (to[1] - from[1]));
    }
    for noise in [0.0, 1e-12] {
        let problem = problem.clone().noisy(noise, random).shuffled(random);
        assert_eq!(problem.by_graph(TOLERANCE).action.group.name, "Z4");
        assert_eq!(problem.by_points(TOLERANCE).action.group.name, "C4");
    }
}

#[test]
fn a_stiff_part_does_not_hide_a_lopsided_soft_one() {
    let chain = |flaw: f64| {
        let mut stiffness = Sparse::default();
        for node in 0..20 {
            let is_stiff = (5..15).contains(&node);
            stiffness.spring(node, node + 1, if is_stiff { 1e9 } else { 1.0 });
        }
        stiffness.spring(1, 2, flaw);
        Problem::new(stiffness, 21).by_graph(TOLERANCE)
    };
    assert_eq!(chain(0.0).action.order(), 2);
    let lopsided = chain(0.01);
    assert_eq!((lopsided.action.order(), lopsided.looser), (1, None));
}

#[test]
fn rounding_in_place_of_zeros_breaks_nothing() {
    let random = &mut Rng::with_seed(2);
    for scale in [1e-30, 1.0, 1e30] {
        let mut problem = Problem::grid([5, 5, 5]);
        for _ in 0..200 {
            let noise = 1e-15 * (random.f64() - 0.5);
            problem.matrices[0].couple(random.usize(..125), random.usize(..125), noise);
        }
        for value in problem.matrices[0].0.values_mut() {
            *value *= scale;
        }
        assert_eq!(problem.by_graph(TOLERANCE).action.order(), 48);
        assert_eq!(problem.by_points(TOLERANCE).action.order(), 48);
    }
}

#[test]
fn random_signs_on_a_symmetric_lattice_are_no_symmetry() {
    let random = &mut Rng::with_seed(3);
    let mut stiffness = Sparse::default();
    for node in 0..144 {
        for other in [(node + 12) % 144, node / 12 * 12 + (node + 1) % 12] {
            stiffness.couple(node, other, if random.bool() { 1.0 } else { -1.0 });
        }
    }
    let found = Problem::new(stiffness, 144).by_graph(TOLERANCE);
    assert_eq!(found.action.order(), 1);
}

#[test]
fn a_huge_group_gives_a_subgroup_that_pays() {
    let random = &mut Rng::with_seed(4);
    let (mut ones, mut islands, mut identity) = <(Sparse, Sparse, Sparse)>::default();
    for i in 0..60 {
        (0..=i).for_each(|j| ones.couple(i, j, 1.0));
        islands.spring(3 * i, 3 * i + 1, 1.0);
        islands.spring(3 * i + 1, 3 * i + 2, 2.0);
        identity.couple(i, i, 1.0);
    }
    let cases = [
        ("ones", Problem::new(ones, 60), 2),
        ("islands", Problem::new(islands, 180), 2),
        ("identity", Problem::new(identity, 60), 2),
        ("zero", Problem::new(Sparse::default(), 60), 2),
        ("ring", ring(3000, -Complex::ONE), 100),
    ];
    for (name, problem, least) in cases {
        let order = problem.shuffled(random).by_graph(TOLERANCE).action.order();
        assert!(order >= least, "{name}: {order}");
    }
}

#[test]
fn twin_nodes_do_not_crowd_out_the_symmetry_of_the_whole() {
    for (seed, twins) in (0..).zip([2, 2, 3, 3, 5, 5]) {
        let mut problem = Problem::grid([6, 6, 6]);
        for node in 0..216 {
            for _ in 0..twins {
                problem.matrices[0].spring(node, problem.nodes, 0.5);
                problem.nodes += 1;
            }
        }
        problem.points.clear();
        let problem = problem.shuffled(&mut Rng::with_seed(seed));
        let order = problem.by_graph(TOLERANCE).action.order();
        assert!(order >= 48, "{twins} twins: {order}");
    }
}

#[test]
fn any_budget_gives_a_true_symmetry() {
    let problem = Problem::grid([7, 7, 7]).shuffled(&mut Rng::with_seed(5));
    let order = |work, most| {
        problem
            .by_graph_within(TOLERANCE, work, most)
            .action
            .order()
    };
    let orders: Vec<usize> = (0..40).map(|step| order(3000 * step, 48)).collect();
    assert!(orders.is_sorted(), "{orders:?}");
    assert_eq!((orders[0], orders[39]), (1, 48));
    for most in [1, 2, 7, 30] {
        assert!(order(u64::MAX, most) >= most.min(2));
    }
}

#[test]
fn mass_connects_components_and_stored_zeros_do_not() {
    let (mut stiffness, mut mass) = <(Sparse, Sparse)>::default();
    stiffness.spring(0, 3, 1.0);
    stiffness.couple(1, 2, 0.0);
    mass.couple(1, 4, 0.1);
    let mut problem = Problem::new(stiffness, 5);
    problem.matrices.push(mass);
    let components = problem.with_operator(|op| connected_components(op, 1));
    assert_eq!(components, [vec![0, 3], vec![1, 4], vec![2]]);
}

#[test]
fn the_unknowns_of_a_node_stay_in_one_component() {
    let mut stiffness = Sparse::default();
    stiffness.spring(0, 5, 1.0);
    stiffness.spring(4, 7, 1.0);
    let components = Problem::new(stiffness, 8).with_operator(|op| connected_components(op, 2));
    assert_eq!(components, [vec![0, 2, 3], vec![1]]);
}
