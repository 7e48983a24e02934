use isotypic_formats::{
    Boundary, Coefficients, Domain, Error, Generator, GridProblem, KPath, Located, Method,
    Parameter, ProblemFile, Resolution, Text, read_generators,
};
use num_complex::Complex64;

use crate::{assert_refused, text};

pub const FULL: &str = r#"format = 1
count = 12 # it's a dozen
[Domain]
box = [[-5, 5.], [.5, 1D1]]
boundary = ["Dirichlet", "NEUMANN"]
region = "x^2 - 1D-3"
[operator]
diffusion = 1d-3
Weight = 2
[grid]
method = "FD"
order = 4
cells = [10, 2_0]
"#;
pub const GENERATORS: &str = r#"[[generator]]
matrix = [[0, -1.0], [1, 0]]

[[generator]]
permutation = [1, 2, 0, 4, 3]
factors = [-1, "i", "-I", [0.6, 0.8], "(6e-1-8e-1j)"]
"#;

/// Expressions are another crate's. Quotients of numbers and parameters stand in for them.
fn evaluate(source: &str, parameters: &[Parameter]) -> Result<f64, String> {
    let term = |term: &str| {
        let parameter = parameters.iter().find(|known| known.0 == term.trim());
        let value = parameter.map(|known| known.1).or(term.trim().parse().ok());
        value.ok_or("unknown name".to_string())
    };
    let (above, below) = source.split_once('/').unwrap_or((source, "1"));
    Ok(term(above)? / term(below)?)
}

pub fn read_file(text: &Text) -> Result<ProblemFile, Error> {
    isotypic_formats::read_problem(text, evaluate)
}

pub fn read_problem(text: &Text) -> Result<GridProblem, Error> {
    match read_file(text)?.domain {
        Domain::Grid(grid) => Ok(*grid),
        _ => Err(Error::new(&text.path, None, "not a grid")),
    }
}

#[test]
fn a_full_problem_file_is_read() {
    let at = |line, value: &str| {
        Some(Located {
            value: value.to_string(),
            line,
        })
    };
    let expected = GridProblem {
        bounds: vec![[-5.0, 5.0], [0.5, 10.0]],
        boundaries: vec![[Boundary::Dirichlet; 2], [Boundary::Neumann; 2]],
        lattice: Located {
            value: vec![[10.0, 0.0, 0.0], [0.0, 9.5, 0.0]],
            line: 4,
        },
        k: [0.0; 3],
        path: None,
        region: at(6, "x^2 - 1D-3"),
        coefficients: Coefficients {
            diffusion: Vec::from_iter(at(8, "0.001")),
            potential: None,
            weight: at(9, "2.0"),
        },
        method: Method::FiniteDifferences,
        order: 4,
        resolution: Located {
            value: Resolution::Cells(vec![10, 20]),
            line: 13,
        },
    };
    assert_eq!(read_problem(&text(FULL)).unwrap(), expected);
    assert_eq!(read_file(&text(FULL)).unwrap().count, Some(12));
}

#[test]
fn defaults_follow_the_method() {
    for (line, method, order) in [
        ("", Method::FiniteElements, 1),
        ("method = 'fd'", Method::FiniteDifferences, 2),
        ("method = 'fv'", Method::FiniteVolumes, 2),
    ] {
        let content = format!("domain.box = [[0, 1], [0, 1]]\n[grid]\ncells = 3\n{line}");
        let problem = read_problem(&text(&content)).unwrap();
        assert_eq!(
            (problem.method, problem.order, problem.resolution.value),
            (method, order, Resolution::Cells(vec![3, 3]))
        );
        assert_eq!(problem.boundaries, [[Boundary::Dirichlet; 2]; 2]);
    }
}

#[test]
fn bad_problem_files_are_refused() {
    let deep = format!("{}1{}", "[".repeat(10_000), "]".repeat(10_000));
    for (good, bad, line, phrase) in [
        ("format = 1", "format = 2\nnew = 1", 1, "newer version"),
        (
            "cells",
            "cels",
            13,
            "`cels` is an unknown key; did you mean `cells`?",
        ),
        ("order = 4", "potential = 4", 12, "belongs under [operator]"),
        (
            "order = 4",
            "potental = 4",
            12,
            "`potential`, under [operator]",
        ),
        ("order = 4", "count = 4", 12, "top of the file"),
        ("[operator]", "[operators]", 7, "did you mean `operator`"),
        ("Weight = 2", "Weight = 2\nweight = 3", 10, "twice"),
        ("NEUMANN", "neuman", 5, "did you mean `neumann`"),
        (
            "region = ",
            "k = [0, 0.5]\nregion = ",
            6,
            "must be 0 along y",
        ),
        ("FD", "pw", 5, "on every axis"),
        ("order = 4", "cutoff = 4", 12, "only with method"),
        ("order = 4", "order = 3", 12, "even"),
        ("FD", "fv", 12, "left out"),
        ("1D1", "0.5", 4, "below"),
        ("1D1", "inf", 4, "finite"),
        ("-5, 5.", "-1e308, 1e308", 4, "range"),
        ("1d-3", "nan", 8, "finite"),
        ("[10, 2_0]", "[10]", 13, "list of 2"),
        ("[10, 2_0]", "0", 13, "at least 1"),
        ("[10, 2_0]", "2.5", 13, "whole"),
        ("[10, 2_0]", &deep, 13, "invalid TOML"),
        ("cells = [10, 2_0]", "", 10, "`cells` is missing"),
        ("\"FD\"", "fd", 11, "quoted"),
    ] {
        assert_refused(read_problem(&text(&FULL.replace(good, bad))), line, phrase);
    }
    assert_refused(read_problem(&text(&FULL.repeat(10_000))), None, "limit");
}

const PARAMETERS: &str = r#"[parameters]
L = 3
half = "L / 2"
[domain]
box = [[0, "half"], [0, "L"]]
boundary = [["neumann", "dirichlet"], "periodic"]
[operator]
diffusion = [1, "L"]
[grid]
cells = "L / 0.1"
"#;

#[test]
fn numbers_may_be_expressions_and_each_axis_may_have_its_own_ends_and_diffusion() {
    let file = read_problem(&text(PARAMETERS)).unwrap();
    let parameters = read_file(&text(PARAMETERS)).unwrap().parameters;
    assert_eq!(parameters, [("L".into(), 3.0), ("half".into(), 1.5)]);
    assert_eq!(file.bounds, [[0.0, 1.5], [0.0, 3.0]]);
    let mixed = [Boundary::Neumann, Boundary::Dirichlet];
    assert_eq!(file.boundaries, [mixed, [Boundary::Periodic; 2]]);
    assert_eq!(file.resolution.value, Resolution::Cells(vec![30, 30]));
    assert_eq!(file.coefficients.diffusion.len(), 2);

    let line = "grid.cells = 3\n[domain]\nbox = [[0, 1]]\nboundary = ['neumann', 'dirichlet']";
    assert_eq!(read_problem(&text(line)).unwrap().boundaries, [mixed]);
}

#[test]
fn bad_parameters_ends_and_diffusions_are_refused() {
    let many: String = (0..1001).map(|i| format!("p{i} = 1\n")).collect();
    for (good, bad, line, phrase) in [
        ("L = 3", "x = 3", 2, "another name"),
        ("L = 3", "well-depth = 3", 2, "no name"),
        ("L = 3", "L = [3]", 2, "finite number"),
        ("L = 3", "L = 'half'", 2, "unknown name"),
        ("L = 3", &many, 1002, "limit"),
        ("L / 2", "L / 0", 3, "finite"),
        ("\"neumann\"", "\"periodic\"", 6, "both ends"),
        ("\"neumann\", ", "", 6, "a pair"),
        ("[1, \"L\"]", "[1, 2, 3]", 8, "list of 2"),
        ("[1, \"L\"]", "[[1, 0], [0, 1]]", 8, "number"),
        ("0.1", "2", 10, "whole"),
    ] {
        assert_refused(
            read_problem(&text(&PARAMETERS.replace(good, bad))),
            line,
            phrase,
        );
    }
}

const CRYSTAL: &str = r#"[domain]
lattice = [[1, 0], ["-1/2", 0.8]]
[grid]
method = "pw"
cutoff = 4D1
[path]
points = [[0, 0], ["1/3", "1 / 3"], [0.5, 0]]
labels = ["Γ", "K", "M"]
steps = [4, 2]
"#;

#[test]
fn a_crystal_is_periodic_and_may_have_a_path() {
    let file = read_problem(&text(CRYSTAL)).unwrap();
    assert_eq!(file.boundaries, [[Boundary::Periodic; 2]; 2]);
    assert_eq!(file.lattice.value, [[1.0, 0.0, 0.0], [-0.5, 0.8, 0.0]]);
    assert_eq!(file.resolution.value, Resolution::Cutoff(40.0));
    let path = KPath {
        points: vec![[0.0; 3], [1.0 / 3.0, 1.0 / 3.0, 0.0], [0.5, 0.0, 0.0]],
        labels: Some(["Γ", "K", "M"].map(String::from).to_vec()),
        steps: vec![4, 2],
    };
    assert_eq!(file.path, Some(path));
}

#[test]
fn bad_crystals_are_refused() {
    for (good, bad, line, phrase) in [
        ("0.8", "0", 2, "singular"),
        ("[1, 0]", "[0, 0]", 2, "singular"),
        ("[1, 0]", "[1, 0, 0]", 2, "2 in all"),
        ("-1/2", "1/0", 2, "fraction"),
        ("\"pw\"", "\"fd\"", 2, "needs method"),
        ("[grid]", "box = [[0, 1]]\n[grid]", 2, "only one"),
        ("[grid]", "k = [0, 0]\n[grid]", 3, "together with [path]"),
        ("[grid]", "region = 'x'\n[grid]", 3, "does not go"),
        ("cutoff = 4D1", "", 3, "`cutoff` is missing"),
        ("4D1", "-1", 5, "positive"),
        ("[0.5, 0]", "[1e9, 0]", 7, "from -100 to 100"),
        ("[[0, 0], ", "[[0, 0], [0, 0], ", 7, "twice in a row"),
        (", \"M\"", "", 8, "each of the 3 points"),
        ("\"M\"", "\"\\u0007\"", 8, "control character"),
        ("[4, 2]", "[4]", 9, "2 legs"),
        ("[4, 2]", "0", 9, "at least 1"),
        ("[4, 2]", "1e9", 9, "limit"),
    ] {
        assert_refused(
            read_problem(&text(&CRYSTAL.replace(good, bad))),
            line,
            phrase,
        );
    }
}

#[test]
fn generators_come_with_their_lines() {
    let factors = [
        (-1.0, 0.0),
        (0.0, 1.0),
        (0.0, -1.0),
        (0.6, 0.8),
        (0.6, -0.8),
    ];
    let factors = Some(factors.map(|(re, im)| Complex64::new(re, im)).to_vec());
    let expected = [
        (1, Generator::Matrix(vec![vec![0.0, -1.0], vec![1.0, 0.0]])),
        (
            4,
            Generator::Permutation {
                image: vec![1, 2, 0, 4, 3],
                factors,
            },
        ),
    ];
    assert_eq!(read_generators(&text(GENERATORS)).unwrap(), expected);
}

#[test]
fn bad_generators_are_refused() {
    for (good, bad, line, phrase) in [
        ("[1, 0]]", "[1]]", 2, "square"),
        ("matrix", "matrx", 2, "did you mean `matrix`"),
        ("matrix", "# matrix", 1, "either"),
        ("2, 0", "2, 5", 5, "from 0"),
        ("2, 0", "2, 2", 5, "twice"),
        ("2, 0", "2, -1", 5, "negative"),
        ("[-1, ", "[", 6, "4 entries"),
        ("[-1, ", "[2, ", 6, "modulus"),
        ("\"i\"", "\"k\"", 6, "pairs"),
    ] {
        assert_refused(
            read_generators(&text(&GENERATORS.replace(good, bad))),
            line,
            phrase,
        );
    }
}
