//! Mutated files must give a valid result or a short error, never a panic.
//! Set `ISOTYPIC_FUZZ_ROUNDS` for a longer run.

use fastrand::Rng;
use isotypic_formats::{
    Error, Input, Text, kind, pseudopotential_element, read_deck, read_dofs, read_generators,
    read_matrix, read_molecule, read_pseudopotential,
};

use crate::{deck, exports, gmsh, matrix, molecule, points, problem, pseudopotential, triplets};

const ROUNDS: u64 = 30_000;
const ARRAY: &str = "%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 -1\n3 0\n";
#[rustfmt::skip]
const PIECES: [&str; 40] = [
    "0", "1", "2", "-1", "7", "65535", "4294967295", "1000000000000", "18446744073709551615",
    "1e308", "1e-320", "nan", "inf", "D", "P", "X", ".", ",", ";", " ", "\t", "\n", "\r", "\"", "'",
    "(", ")", "[", "]", "<", ">", "=", "#", "%", "\\", ":", "", "\0", "\u{e9}", "\u{1f600}",
];

pub fn rounds() -> u64 {
    std::env::var("ISOTYPIC_FUZZ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap())
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let end = (start + random.usize(..40)).min(bytes.len());
    let piece = PIECES[random.usize(..PIECES.len())].bytes();
    match random.u8(..12) {
        0 => bytes.truncate(start),
        1 | 2 => drop(bytes.drain(start..end)),
        3 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        4 | 5 => drop(bytes.splice(start..end.min(start + 1), [random.u8(..128)])),
        6 | 7 => drop(bytes.splice(start..start, piece)),
        _ => {
            let is_outside_word = |c: &u8| !c.is_ascii_alphanumeric() && *c != b'.';
            let from = bytes[..start]
                .iter()
                .rposition(is_outside_word)
                .map_or(0, |at| at + 1);
            let length = bytes[from..].iter().position(is_outside_word).unwrap_or(0);
            bytes.splice(from..from + length, piece);
        }
    }
}

/// Runs every reader, and tells how many accepted the text.
fn read_all(text: &Text) -> usize {
    let finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    kind(text);
    let element = pseudopotential_element(text);
    let verdicts: [Result<bool, Error>; 8] = [
        read_deck(text).map(|deck| {
            deck.solids.len() <= deck.mesh.body().count() && finite(deck.mesh.places.as_flattened())
        }),
        read_matrix(text).map(|matrix| {
            let ascends = |row: &[usize]| matrix.columns[row[0]..row[1]].is_sorted_by(|a, b| a < b);
            matrix.starts.len() == matrix.size + 1
                && matrix.starts.windows(2).all(ascends)
                && matrix
                    .columns
                    .iter()
                    .all(|&column| (column as usize) < matrix.size)
                && finite(&matrix.real)
        }),
        Input::Text(text.clone()).into_points().map(|points| {
            !points.coordinates.is_empty() && finite(points.coordinates.as_flattened())
        }),
        problem::read_problem(text).map(|problem| {
            problem.boundaries.len() == problem.bounds.len()
                && finite(problem.bounds.as_flattened())
        }),
        read_dofs(text).map(|dofs| dofs.rows.len() == dofs.lines.len()),
        read_generators(text).map(|generators| !generators.is_empty()),
        read_molecule(text).map(|molecule| {
            !molecule.numbers.is_empty() && finite(molecule.positions.as_flattened())
        }),
        read_pseudopotential(text).map(|file| {
            let projectors = file.channels.iter().flat_map(|channel| &channel.projectors);
            let mut functions = projectors
                .chain([&file.local])
                .chain(&file.core_density)
                .chain(&file.valence_density);
            element == Some(file.number)
                && functions.all(|values| values.len() == file.radii.len() && finite(values))
        }),
    ];
    for verdict in &verdicts {
        match verdict {
            Ok(is_valid) => assert!(is_valid),
            Err(error) => {
                assert!(
                    error.cause.len() < 600 && !error.cause.contains('\n'),
                    "{error}"
                );
                assert!(
                    error.line <= Some(text.content.lines().count() + 1),
                    "{error}"
                );
            }
        }
    }
    verdicts.iter().flatten().count()
}

#[test]
fn mutated_files_never_panic() {
    let generated = [
        pseudopotential::upf1(),
        pseudopotential::upf2(),
        pseudopotential::psp8(4),
    ];
    let mut samples = vec![
        matrix::MARKET,
        matrix::BOEING,
        ARRAY,
        exports::ABAQUS,
        exports::DMIG,
        triplets::CSV,
        points::CSV,
        deck::CAE,
        deck::SECTOR,
        gmsh::VERSION_2,
        gmsh::VERSION_4,
        problem::FULL,
        problem::GENERATORS,
        molecule::EXTENDED,
        molecule::PDB,
        molecule::MOLFILE,
        molecule::V3000,
        molecule::COORD,
        "2\n0 1\nO 0 0 0\nH 0 0 1\n",
    ];
    samples.extend(generated.iter().map(String::as_str));
    let rounds = rounds();
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let mut bytes = samples[random.usize(..samples.len())].as_bytes().to_vec();
        for _ in 0..random.usize(1..5) {
            mutate(&mut bytes, &mut random);
        }
        let text = Text::new("mutant", String::from_utf8_lossy(&bytes));
        let outcome = std::panic::catch_unwind(|| read_all(&text));
        accepted += outcome.unwrap_or_else(|_| panic!("seed {seed}: {:?}", text.content));
    }
    // Mutants that all fail at once would test little.
    assert!(accepted as u64 > rounds / 20);
}
