//! Which reader a file is meant for.

use crate::{Text, deck, gmsh, matrix, molecule, number, table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Problem,
    Matrix,
    Molecule,
    /// Of Abaqus or CalculiX.
    Deck,
    /// Of Gmsh.
    Mesh,
}

/// Judges by content first, then by extension. What fits nothing counts as a problem file.
pub fn kind(text: &Text) -> Kind {
    if molecule::is_marked(text) {
        return Kind::Molecule;
    }
    if deck::is_deck(text) {
        return Kind::Deck;
    }
    if gmsh::is_mesh(text.content.as_bytes()) {
        return Kind::Mesh;
    }
    if matrix::is_matrix(text) {
        return Kind::Matrix;
    }
    let start = || {
        let lines = text.lines().map(|(_, line)| line.trim_ascii());
        let is_content = |line: &&str| !line.starts_with('#') && !line.starts_with("sep=");
        lines.filter(is_content).take(3)
    };
    if start().next().is_some_and(is_toml) {
        Kind::Problem
    } else if start().any(is_atom) {
        Kind::Molecule
    } else {
        by_extension(text).unwrap_or_else(|| match start().next() {
            _ if matrix::is_triplets(text) => Kind::Matrix,
            Some(line) if number::whole(line).is_ok() => Kind::Molecule,
            Some(line) if line.starts_with('%') => Kind::Matrix,
            _ if start().any(is_numbers) => Kind::Matrix,
            _ => Kind::Problem,
        })
    }
}

fn is_toml(line: &str) -> bool {
    let is_key = |key: &str| key.chars().all(|c| c.is_ascii_alphabetic() || c == '.');
    line.starts_with('[')
        || line
            .split_once('=')
            .is_some_and(|(key, _)| is_key(key.trim_end()))
}

fn is_numbers(line: &str) -> bool {
    line.starts_with(|c: char| c.is_ascii_digit()) || table::is_row(&table::fields(line))
}

/// A name followed by three numbers.
fn is_atom(line: &str) -> bool {
    let coordinates = line.split_ascii_whitespace().skip(1).take(3);
    line.starts_with(|c: char| c.is_ascii_alphabetic())
        && coordinates.filter_map(number::parse).count() == 3
}

fn by_extension(text: &Text) -> Option<Kind> {
    let name = text.path.file_name()?.to_string_lossy().to_lowercase();
    match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
        "toml" => Some(Kind::Problem),
        "inp" => Some(Kind::Deck),
        "msh" => Some(Kind::Mesh),
        "xyz" | "extxyz" | "pdb" | "ent" | "sdf" | "mol" | "tmol" => Some(Kind::Molecule),
        "mtx" | "mm" | "hb" | "rb" | "mat" | "npy" | "npz" | "petsc" | "csv" | "tsv" => {
            Some(Kind::Matrix)
        }
        "sti" | "mas" | "pch" => Some(Kind::Matrix),
        extension => matrix::is_type_code(extension).then_some(Kind::Matrix),
    }
}
