//! Every element against exact fields and exact eigenvalues.

use isotypic_fem::{
    BlockRows, Coefficients, Component, Element, Formulation, Inverted, Lists, Material, Matrix,
    Mesh, Model, Physics, Sample, Sampler, Shape, Term, Unknowns, Vector,
};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::PI;
use std::sync::Arc;

#[derive(Debug)]
struct Laplace;

impl Coefficients for Laplace {
    fn sampler(&self) -> Sampler<'_> {
        let sample = Sample {
            diffusion: [1.0; 3],
            potential: 0.0,
            weight: 1.0,
        };
        Box::new(move |_, samples| samples.fill(sample))
    }
}

fn steel() -> Physics {
    Physics::Elastic(vec![Material::new(2.0, 0.3, 3.0)])
}

fn element(dimension: usize, nodes: usize, formulation: Formulation) -> Element {
    Element {
        shape: Shape::of(dimension, nodes).unwrap(),
        formulation,
        material: 0,
    }
}

fn every_element() -> Vec<Element> {
    let sizes = (2..=3).flat_map(|dimension| (3..=27).map(move |nodes| (dimension, nodes)));
    let sizes = sizes.filter(|&(dimension, nodes)| Shape::of(dimension, nodes).is_some());
    let mut all = Vec::from_iter(sizes.map(|(d, nodes)| element(d, nodes, Formulation::Full)));
    assert_eq!(all.len(), 13);
    all.extend([(2, 8), (3, 20)].map(|(d, nodes)| element(d, nodes, Formulation::Reduced)));
    all.push(element(3, 8, Formulation::Incompatible));
    all
}

/// Affine maps from a reference element to the pieces of the unit cube.
fn pieces(shape: Shape) -> Vec<(Matrix, Vector)> {
    let (axis, ones) = (|i| Vector::ith(i, 1.0), Vector::repeat(1.0));
    let halves = |depth: f64| {
        let scale = |sign: f64| Matrix::from_diagonal(&Vector::new(sign, sign, 0.5));
        let corners = [
            (1.0, Vector::new(0.0, 0.0, depth)),
            (-1.0, Vector::new(1.0, 1.0, depth)),
        ];
        Vec::from(corners.map(|(sign, corner)| (scale(sign), corner)))
    };
    let walk = |[i, j]: [usize; 2]| {
        let mut edges = Matrix::from_columns(&[axis(i), axis(i) + axis(j), ones]);
        if edges.determinant() < 0.0 {
            edges.swap_columns(0, 1);
        }
        (edges, Vector::zeros())
    };
    match (shape.dimension(), shape.corners()) {
        (2, 3) => halves(0.0),
        (3, 6) => halves(0.5),
        (3, 4) => [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]]
            .map(walk)
            .into(),
        (2, _) => vec![(0.5 * Matrix::identity(), 0.5 * (ones - axis(2)))],
        _ => vec![(0.5 * Matrix::identity(), 0.5 * ones)],
    }
}

/// The unit square or cube, with so many cells along each axis.
fn cube(element: Element, cells: [usize; 3]) -> Mesh {
    let shape = element.shape;
    let [nx, ny, nz] = cells;
    let layers = if shape.dimension() == 3 { nz } else { 1 };
    let counts = Vector::from(cells.map(|count| count as f64));
    let (mut places, mut nodes) = (Vec::new(), Lists::default());
    for cell in 0..nx * ny * layers {
        let corner = Vector::from([cell % nx, cell / nx % ny, cell / nx / ny].map(|i| i as f64));
        for (edges, offset) in pieces(shape) {
            nodes.push((0..shape.nodes()).map(|node| {
                let place = (corner + offset + edges * shape.place(node)).component_div(&counts);
                let known = places.iter().position(|other| *other == place);
                known.unwrap_or_else(|| {
                    places.push(place);
                    places.len() - 1
                }) as u32
            }));
        }
    }
    Mesh {
        dimension: shape.dimension(),
        elements: vec![element; nodes.count()],
        places,
        nodes,
    }
}

fn dense(model: &Model) -> [DMatrix<f64>; 2] {
    let unknowns = Unknowns::new(model);
    let blocks = BlockRows::new(model, &Vec::from_iter(0..model.mesh.places.len() as u32));
    [Term::Stiffness, Term::Mass].map(|term| {
        let mut matrix = DMatrix::zeros(unknowns.count(), unknowns.count());
        for row in 0..unknowns.count() {
            unknowns.row(&blocks, term, row, |column, value| {
                matrix[(row, column)] += value
            });
            assert_eq!(unknowns.diagonal(&blocks, term, row), matrix[(row, row)]);
        }
        matrix
    })
}

fn eigenvalues(model: &Model) -> Vec<f64> {
    let [stiffness, mass] = dense(model);
    // A reduced mass is singular, so the eigenvalues are found from those of M against K + M.
    let factor = (stiffness + &mass).cholesky().unwrap().unpack();
    let half = factor.solve_lower_triangular(&mass).unwrap();
    let whole = factor.solve_lower_triangular(&half.transpose()).unwrap();
    let inverses = whole.symmetric_eigenvalues();
    let mut values = Vec::from_iter(inverses.iter().map(|inverse| 1.0 / inverse.abs() - 1.0));
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn distorted_patches_carry_a_uniform_strain_exactly() {
    let mut random = fastrand::Rng::with_seed(1);
    for element in every_element() {
        let mut mesh = cube(element, [2; 3]);
        let (dimension, boundary) = (mesh.dimension, mesh.boundary());
        let mut any = || Vector::from_fn(|i, _| f64::from(i < dimension) * (random.f64() - 0.5));
        let inner = (0..mesh.places.len()).filter(|&node| !boundary.contains(&(node as u32)));
        let inner = Vec::from_iter(inner);
        // The reduced rule is exact only while the edges stay straight.
        let (shift, is_curved) = (0.2 * any(), element.formulation != Formulation::Reduced);
        for &node in &inner {
            let place = &mut mesh.places[node];
            let hat: f64 = (0..dimension)
                .map(|i| 1.0 - (2.0 * place[i] - 1.0).abs())
                .product();
            *place += hat * shift + f64::from(is_curved) * 0.03 * any();
        }
        assert_eq!(mesh.orient(), Ok(()));
        assert!(!inner.is_empty());

        let gradient = Matrix::from_columns(&[any(), any(), any()]).transpose();
        let gradient = Matrix::from_fn(|i, j| f64::from(i < dimension) * gradient[(i, j)]);
        let strain = 0.5 * (gradient + gradient.transpose());
        let Material { lambda, mu, .. } = Material::new(2.0, 0.3, 3.0);
        let elastic_energy = lambda * strain.trace().powi(2) + 2.0 * mu * strain.norm_squared();
        let scalar = Physics::Scalar(Arc::new(Laplace));
        let cases = [
            (steel(), elastic_energy, 3.0),
            (scalar, gradient.row(0).norm_squared(), 1.0),
        ];
        for (physics, energy, density) in cases {
            let model = Model::new(mesh.clone(), physics);
            let ([stiffness, mass], width) = (dense(&model), model.components());
            let field = DVector::from_fn(mass.nrows(), |i, _| {
                (gradient * mesh.places[i / width])[i % width]
            });
            let forces = &stiffness * &field;
            for &node in &inner {
                assert!(
                    forces.rows(node * width, width).amax() < 1e-13,
                    "{element:?}"
                );
            }
            assert!((forces.dot(&field) - energy).abs() < 1e-13, "{element:?}");
            assert!(
                (mass.sum() - density * width as f64).abs() < 1e-12,
                "{element:?}"
            );
            assert_eq!(stiffness, stiffness.transpose());
        }
    }
}

#[test]
fn a_free_element_has_only_its_rigid_motions() {
    for element in every_element() {
        let values = eigenvalues(&Model::new(cube(element, [2; 3]), steel()));
        let zeros = values.iter().filter(|value| value.abs() < 1e-9).count();
        assert_eq!(zeros, 3 * (element.shape.dimension() - 1), "{element:?}");
    }
}

#[test]
fn eigenvalues_converge_at_twice_the_degree() {
    for element in every_element() {
        let degree = element.shape.degree();
        // With rollers on every face, the lowest mode that fits a thin slab is a shear wave.
        let error = |cells: usize, is_elastic: bool| {
            let mut mesh = cube(element, [cells, cells, 1]);
            let thickness = 1.0 / cells as f64;
            mesh.places
                .iter_mut()
                .for_each(|place| place.z *= thickness);
            let physics = if is_elastic {
                steel()
            } else {
                Physics::Scalar(Arc::new(Laplace))
            };
            let mut model = Model::new(mesh, physics);
            for (node, place) in (0..).zip(model.mesh.places.clone()) {
                for axis in (0..3).filter(|&axis| axis == 2 || place[axis].fract() == 0.0) {
                    let along = Vector::ith(if is_elastic || axis == 2 { axis } else { 0 }, 1.0);
                    model.supports.push(Component { node, along });
                }
            }
            let speed = if is_elastic {
                Material::new(2.0, 0.3, 3.0).mu / 3.0
            } else {
                1.0
            };
            (eigenvalues(&model)[0] / (2.0 * PI * PI * speed) - 1.0).abs()
        };
        for is_elastic in [false, true] {
            let [coarse, fine] = if degree == 1 { [6, 9] } else { [4, 6] };
            let rate = (error(coarse, is_elastic) / error(fine, is_elastic)).ln() / 1.5f64.ln();
            // On a regular mesh, reduced integration cancels the leading error.
            let excess = rate - 2.0 * degree as f64;
            let is_lucky = excess > 0.0 && element.formulation == Formulation::Reduced;
            assert!(
                excess.abs() < 0.4 || is_lucky,
                "{element:?} {is_elastic}: {rate}"
            );
        }
    }
}

#[test]
fn incompatible_modes_let_one_layer_of_bricks_bend() {
    let lowest = |formulation| {
        let mut mesh = cube(element(3, 8, formulation), [12, 1, 1]);
        mesh.places.iter_mut().for_each(|place| place.x *= 50.0);
        let mut model = Model::new(mesh, Physics::Elastic(vec![Material::new(1.0, 0.0, 1.0)]));
        for node in 0..model.mesh.places.len() {
            if model.mesh.places[node].x == 0.0 {
                model.hold(vec![node as u32], [true; 3]);
            }
        }
        eigenvalues(&model)[0] / ((1.875_104f64 / 50.0).powi(4) / 12.0)
    };
    assert!((lowest(Formulation::Incompatible) - 1.0).abs() < 0.01);
    assert!(lowest(Formulation::Full) > 5.0);
}

#[test]
fn chosen_rows_are_those_of_the_whole() {
    let model = Model::new(cube(element(3, 10, Formulation::Full), [5; 3]), steel());
    let (unknowns, nodes) = (Unknowns::new(&model), model.mesh.places.len() as u32);
    let chosen = Vec::from_iter((0..nodes).rev().step_by(7));
    let few = BlockRows::new(&model, &chosen);
    let all = BlockRows::on_this_thread(&model, &Vec::from_iter(0..nodes));
    assert_eq!(
        (0..nodes).filter(|&node| few.has(node)).count(),
        chosen.len()
    );
    for unknown in chosen.iter().flat_map(|&node| unknowns.at(node)) {
        let [from_few, from_all] = [&few, &all].map(|blocks| {
            let mut row = Vec::new();
            unknowns.row(blocks, Term::Stiffness, unknown, |j, value| {
                row.push((j, value))
            });
            row
        });
        assert_eq!(from_few, from_all);
    }
}

#[test]
fn constraints_leave_the_spectrum_of_their_null_space() {
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut model = Model::new(cube(element(3, 8, Formulation::Full), [2, 1, 1]), steel());
        model.masses.push((3, 0.7));
        let [stiffness, mass] = dense(&model);
        assert!((mass.sum() - 3.0 * model.total_mass().unwrap()).abs() < 1e-12);
        let mut component = || Component {
            node: random.u32(..6),
            along: Vector::from_fn(|_, _| random.f64() - 0.5),
        };
        model.supports = (0..5).map(|_| component()).collect();
        let mut equation = |terms: usize| Vec::from_iter((0..terms).map(|_| component()));
        model.equations = [2, 3, 1, 2, 4, 2].map(&mut equation).into();
        model.equations.push(model.equations[1].clone());

        let mut normal = DMatrix::<f64>::zeros(36, 36);
        for terms in model
            .supports
            .chunks(1)
            .chain(model.equations.iter().map(Vec::as_slice))
        {
            let mut row = DVector::<f64>::zeros(36);
            for term in terms {
                (0..3).for_each(|i| row[3 * term.node as usize + i] += term.along[i]);
            }
            normal += &row * row.transpose();
        }
        let unknowns = Unknowns::new(&model);
        let mut basis = DMatrix::<f64>::zeros(36, unknowns.count());
        unknowns.expand(&mut |value, unknown, factor| basis[(value, unknown)] += factor);
        assert_eq!(basis.rank(1e-9), unknowns.count());
        assert_eq!(unknowns.count(), 36 - normal.rank(1e-11), "seed {seed}");
        assert!(
            (normal * &basis).amax() < 1e-12 * basis.amax(),
            "seed {seed}"
        );
        for (whole, reduced) in [stiffness, mass].iter().zip(dense(&model)) {
            let expected = basis.transpose() * whole * &basis;
            assert!(
                (reduced - &expected).amax() < 1e-13 * expected.amax(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn an_inverted_element_is_refused_by_its_index() {
    for element in every_element() {
        let mut mesh = cube(element, [2; 3]);
        let volume = mesh.volume(2);
        mesh.flip(2);
        assert!((mesh.volume(2) + volume).abs() < 1e-15);
        match mesh.dimension {
            2 => assert!(mesh.orient().is_ok() && mesh.volume(2) > 0.0),
            _ => assert_eq!(mesh.orient(), Err(Inverted(2))),
        }
    }
    // A node that has crossed an edge folds one triangle over its neighbours.
    let mut mesh = cube(element(2, 3, Formulation::Full), [2; 3]);
    let centre = mesh
        .places
        .iter_mut()
        .find(|place| place.x == 0.5 && place.y == 0.5);
    *centre.unwrap() = Vector::new(0.2, 0.2, 0.0);
    assert_eq!(mesh.orient(), Err(Inverted(1)));
}

#[test]
fn the_surface_covers_the_outside_once() {
    for element in every_element() {
        let mesh = cube(element, [2; 3]);
        let area = |triangle: [u32; 3]| {
            let [a, b, c] = triangle.map(|node| mesh.places[node as usize]);
            0.5 * (b - a).cross(&(c - a)).norm()
        };
        let total: f64 = mesh.surface().into_iter().map(area).sum();
        assert_eq!(
            total,
            if mesh.dimension == 2 { 1.0 } else { 6.0 },
            "{element:?}"
        );
    }
}

#[test]
fn a_place_is_projected_onto_each_face() {
    for element in every_element() {
        let mut mesh = cube(element, [1; 3]);
        mesh.places
            .iter_mut()
            .for_each(|place| place.x += 0.2 * place.y * place.y);
        for &face in element.shape.faces() {
            let nodes = Vec::from_iter(mesh.nodes_on(0, face));
            let place = |node: u32| mesh.places[node as usize];
            let at_node = mesh.project(0, face, &place(nodes[1])).unwrap();
            assert!(at_node.excess < 1e-9 && (at_node.place - place(nodes[1])).norm() < 1e-9);

            let outside = mesh
                .project(0, face, &place(nodes[0]).lerp(&place(nodes[1]), 1.3))
                .unwrap();
            let interpolated: Vector = outside
                .weights
                .iter()
                .map(|&(n, weight)| weight * place(n))
                .sum();
            assert!((interpolated - outside.place).norm() < 1e-10);
            assert!((outside.excess - 0.3).abs() < 0.1, "{element:?}");
        }
    }
}
