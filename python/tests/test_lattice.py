"""Lattice models against dense matrices made of Kronecker products, and against exact results."""

import itertools
import os
import pickle

import numpy as np
import pytest
from kronecker import Kronecker

import isotypic
from isotypic.lattice import Model

SEEDS = range(int(os.environ.get("LATTICE_SEEDS", "90")))
SIZES = {"spin-1/2": 9, "spin-1": 6, "spin-3/2": 4, "fermion": 9, "electron": 5, "boson": 5}


def ring(sites, step=1):
    return [[i, (i + step) % sites] for i in range(sites)]


def random_bonds(rng, sites):
    """Graphs that have some symmetry, twins and disconnected parts among them."""
    pairs = [list(pair) for pair in itertools.combinations(range(sites), 2)]
    return [
        ring(sites),
        ring(sites),
        ring(sites)[:-1],
        ring(sites, 2),
        [[0, i] for i in range(1, sites)],
        [[i, j] for i, j in pairs if (i + j) % 2],
        [pair for pair in pairs if rng.random() < 0.5] or pairs,
    ][rng.integers(7)]


def random_terms(rng, site, sites):
    """Terms, and whether they conserve Sz and the particles."""
    bonds, every = random_bonds(rng, sites), list(range(sites))
    back, triples = [[j, i] for i, j in bonds], [[i, j, (j + 1) % sites] for i, j in bonds]

    def term(operator, on, pattern=1.0, phase=0.0):
        return (operator, on, rng.choice([-1.0, 0.5, 0.7, 2.0]) * np.asarray(pattern), phase)

    def with_conjugate(operator, on, conjugate, reverse, phase=0.0):
        first = term(operator, on, phase=phase)
        return [first, (conjugate, reverse, first[2], -phase)]

    staggered, signs = (-1.0) ** np.arange(sites), rng.choice([-1.0, 1.0], len(bonds))
    if site.startswith("spin"):
        terms = [term("S.S", bonds)]
        keeping = [
            [term("Sz Sz", bonds)],
            [term("Sz", every)],
            [term("Sz", every, staggered)],
            [term("S.S^2", bonds)],
            [term("Sz^2", every)],
            [term("S.S", bonds, signs)],
            with_conjugate("S+ S-", bonds, "S+ S-", back, 0.4),
        ]
        breaking = [[term("Sx", every)], [term("Sy", every, staggered)], [term("Sx Sx", bonds)]]
    else:
        terms = [term("hop", bonds, signs if rng.random() < 0.3 else 1.0)]
        keeping = [
            [term("n n", bonds)],
            [term("n", every)],
            [term("n", every, staggered)],
            [term("hop", bonds, phase=0.3)],
            [
                term(
                    "hop n", [triple for triple in triples if triple[2] != triple[0]] or [[0, 1, 2]]
                )
            ],
        ]
        if site != "fermion":
            keeping += 3 * [[term("double", every)]]
        if site == "electron":
            keeping += [[term("S.S", bonds)], [term("nup", every)]]
            breaking = [[term("Sx", every)], [term("Sx Sy", bonds)]]
        else:
            breaking = [with_conjugate("c+ c+", bonds, "c c", back, rng.choice([0.0, 0.5]))]
            breaking.append(with_conjugate("c+", [0], "c", [0]))
    for choice in rng.choice(len(keeping), rng.integers(3)):
        terms += keeping[choice]
    breaks = rng.random() < 0.3
    if breaks:
        terms += breaking[rng.integers(len(breaking))]
    has_spin = site.startswith("spin") or site == "electron"
    return terms, has_spin and not breaks, site == "electron" or not (has_spin or breaks)


def build(site, sites, terms, **keys):
    model = Model(site, sites=sites, **keys)
    for operator, on, strength, phase in terms:
        model.add(operator, on, strength, phase=phase)
    return model


def check_states(spectrum, dense, kept, hamiltonian):
    """The vectors are eigenvectors in the documented basis, with the numbers that they have."""

    def expect(operator, values, tolerance=1e-6):
        applied = operator.tocsr()[kept][:, kept] @ vectors
        assert np.abs(applied - vectors * values).max() < tolerance

    vectors = spectrum.vectors()
    np.testing.assert_array_equal(spectrum.basis_states(), dense.states[kept])
    np.testing.assert_allclose(vectors.conj().T @ vectors, np.eye(len(spectrum)), atol=1e-7)
    expect(hamiltonian, spectrum.eigenvalues)
    sites = range(dense.sites)
    if spectrum.sz is not None:
        expect(sum(dense.named("Sz", i) for i in sites), spectrum.sz)
    if spectrum.particles is not None:
        expect(sum(dense.named("n", i) for i in sites), spectrum.particles)
    if spectrum.total_spin is not None:
        expect(dense.spin_squared(), spectrum.total_spin * (spectrum.total_spin + 1), 1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_sectors_together_equal_a_dense_solve(seed):
    rng = np.random.default_rng(seed)
    site = list(SIZES)[seed % len(SIZES)]
    sites, most = SIZES[site] - int(rng.integers(2)), 3 if site == "boson" else None
    dense = Kronecker(site, sites, most)
    terms, keeps_sz, keeps_particles = random_terms(rng, site, sites)
    # The middle state, where flips are symmetries, or any other.
    alternating = np.arange(dense.modes) // dense.per_site % 2 * (dense.levels - 1)
    place = np.flatnonzero((dense.states == alternating).all(axis=1))[0]
    place = place if rng.random() < 0.6 else rng.integers(len(dense.states))
    numbers = {}
    if keeps_sz and rng.random() < 0.7:
        numbers["sz"] = np.round(2 * dense.sz()[place]) / 2
    if keeps_particles and rng.random() < 0.7:
        numbers["particles"] = dense.states[place].sum()
    kept, hamiltonian = dense.kept(**numbers), dense.sum(terms).tocsr()
    exact = np.linalg.eigvalsh(hamiltonian[kept][:, kept].toarray())

    count = len(exact) if rng.random() < 0.5 else min(len(exact), int(rng.integers(1, 12)))
    spectrum = build(site, sites, terms, most=most, **numbers).solve(count)
    assert spectrum.converged and spectrum.unknowns == len(exact)
    np.testing.assert_allclose(spectrum.eigenvalues, exact[:count], atol=1e-9)
    check_states(spectrum, dense, kept, hamiltonian)

    operators = {"s": ["Sz Sx", "S+ S-", "S.S"], "e": ["hop", "S+ S-", "nup n"]}
    operator = rng.choice(operators.get(site[0], ["c+ c", "n n", "c c"]))
    index, on = int(rng.integers(count)), [[0, j] for j in range(sites)]
    vector = spectrum.vectors(index, real=False)
    products = [dense.product(operator, pair).tocsr()[kept][:, kept] for pair in on]
    wanted = [vector.conj() @ (product @ vector) for product in products]
    np.testing.assert_allclose(spectrum.expectation(operator, on, index), wanted, atol=1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "iterate"},
        {"solver": "factor"},
        {"solver": "iterate", "group": "none"},
        {"largest": True, "solver": "iterate"},
        {"near": -1.0},
    ],
)
@pytest.mark.parametrize("phase", [0.0, 0.3])
def test_every_solver_takes_a_model(options, phase):
    terms = [("hop", ring(14), -1.0, phase), ("n n", ring(14), 1.3, 0.0)]
    dense = Kronecker("fermion", 14)
    kept, hamiltonian = dense.kept(particles=5), dense.sum(terms).tocsr()
    spectrum = build("fermion", 14, terms, particles=5).solve(6, **options)
    assert spectrum.converged
    check_states(spectrum, dense, kept, hamiltonian)
    others = {key: value for key, value in options.items() if key in ("largest", "near")}
    by_matrix = isotypic.solve(hamiltonian[kept][:, kept], count=6, group="none", **others)
    np.testing.assert_allclose(spectrum.eigenvalues, by_matrix.eigenvalues, atol=1e-9)


@pytest.mark.parametrize("count", [3, 8, 15, 24])
def test_levels_that_coincide_get_pure_spins(count):
    # Free electrons have singlets and triplets of one energy in one sector.
    dense, terms = Kronecker("electron", 8), [("hop", ring(8), -1.0, 0.0)]
    model = build("electron", 8, terms, up=4, down=4)
    spectrum = model.solve(count, solver="iterate", group="none" if count < 10 else "auto")
    assert spectrum.converged
    check_states(spectrum, dense, dense.kept(0, 8), dense.sum(terms))


def test_momenta_are_those_of_the_vectors():
    model = Model("spin-1/2", "chain", 9, sz=0.5).add("S.S", "nearest")
    model.add("Sx Sy", "nearest", 0.3).add("Sy Sx", "nearest", -0.3)
    spectrum = model.solve(20)
    states, vectors = spectrum.basis_states(), spectrum.vectors()
    places = {tuple(state): place for place, state in enumerate(states)}
    moved = np.empty_like(vectors)
    moved[[places[tuple(np.roll(state, 1))] for state in states]] = vectors
    np.testing.assert_allclose(
        moved, np.exp(-2j * np.pi * spectrum.momenta[:, 0]) * vectors, atol=1e-9
    )


@pytest.mark.parametrize(
    ("lattice", "size", "band"),
    [
        ("chain", 100, lambda a: [2 * a.real]),
        ("ladder", 5, lambda a: [2 * a.real - 1, 2 * a.real + 1]),
        ("square", [5, 3], lambda a, b: [2 * (a + b).real]),
        ("triangular", [6, 6], lambda a, b: [2 * (a + b + a / b).real]),
        ("honeycomb", [3, 4], lambda a, b: [-abs(1 + a + b), abs(1 + a + b)]),
        ("kagome", [3, 3], lambda a, b: [-2, 1 - abs(1 + a + b), 1 + abs(1 + a + b)]),
    ],
)
def test_one_particle_has_the_bands_of_its_lattice(lattice, size, band):
    spectrum = Model("fermion", lattice, size, particles=1).add("hop", "nearest").solve(1000)
    cells, steps = np.ravel(size), np.round(spectrum.momenta * size)
    assert len(spectrum) == cells.prod() * len(band(*np.ones(len(cells), complex)))
    for k in np.ndindex(*cells):
        found = spectrum.eigenvalues[(steps % cells == k).all(axis=1)]
        exact = band(*np.exp(2j * np.pi * np.array(k) / cells))
        np.testing.assert_allclose(found, np.sort(exact), atol=1e-10)


@pytest.mark.parametrize(
    ("lattice", "size", "neighbours"),
    [("chain", 7, 2), ("ladder", 6, 2), ("square", 5, 4), ("triangular", 5, 6)]
    + [("honeycomb", 4, 6), ("kagome", 4, 4)],
)
def test_next_neighbours(lattice, size, neighbours):
    model = Model("boson", lattice, size, particles=1).add("hop", "next", -1)
    assert model.solve(1).eigenvalues[0] == pytest.approx(-neighbours)


def test_labels_of_a_square_cluster():
    # The Néel state is a singlet at Γ and a triplet at M, both fully symmetric about a site.
    model = Model("spin-1/2", "square", [4, 4], sz=0).add("S.S", "nearest").add("S.S", "next", 0.1)
    spectrum = model.solve(2)
    assert spectrum.irreps == ["k0_0.A1.e", "k2_2.A1.o"]
    assert spectrum.total_spin.tolist() == [0, 1]
    assert spectrum.momenta.tolist() == [[0, 0], [0.5, 0.5]]
    assert model.solve(1, irreps="k2_2.A1.o").eigenvalues == pytest.approx(spectrum.eigenvalues[1])
    assert pickle.loads(pickle.dumps(spectrum)).sz.tolist() == [0, 0]


def test_sector_matrices_hold_the_spectrum():
    model = Model("electron", "chain", 4, particles=4).add("hop", "nearest").add("double", "sites")
    values = [
        np.repeat(np.linalg.eigvalsh(sector.K.toarray()), sector.dimension)
        for sector in isotypic.decompose(model)
    ]
    np.testing.assert_allclose(
        np.sort(np.concatenate(values)), model.solve(70).eigenvalues, atol=1e-10
    )


def test_errors_name_the_cause():
    with pytest.raises(ValueError, match="not Hermitian"):
        Model("spin-1", "chain", 4).add("S+ S-", "nearest").solve()
    with pytest.raises(MemoryError, match="too large"):
        Model("spin-1/2", "chain", 46, sz=0).add("S.S", "nearest").solve()
    spectrum = Model("spin-1", sites=2).add("S.S", [[0, 1]]).solve(1)
    with pytest.raises(ValueError, match="no site 2"):
        spectrum.expectation("Sz", [2])
    with pytest.raises(ValueError, match="lattice model"):
        isotypic.solve(np.eye(3), count=1).expectation("Sz", [0])
