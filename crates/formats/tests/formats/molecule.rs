use isotypic_formats::{
    Kind, element_name, element_number, element_symbol, kind, read_molecule, write_xyz,
};

use crate::{assert_refused, text};

pub const EXTENDED: &str = r#"2
note="a \"b\" charge=7" Properties=id:I:1:pos:R:3:Z:I:1 charge = -1 Multiplicity=3 pbc="F F F"
1 0 0 0 8
2 0 -0.5 1 17
"#;
const ATOMS: &str = "O 0 0 0\nCl 0 -0.5 1\n";

#[test]
fn every_way_of_writing_gives_the_same_atoms() {
    for (content, note) in [
        (EXTENDED.to_string(), None),
        (format!("2\ncomment\n{ATOMS}"), None),
        (format!("\n 2 atoms\n\n\n{ATOMS}\n"), None),
        (format!("2\n\nspaced out\n\n{ATOMS}"), None),
        (format!("# made by hand\n2\n# comment\n{ATOMS}"), None),
        (format!("2\n{ATOMS}"), None),
        (format!("2\n7\n{ATOMS}"), None),
        (format!("2\nbox 10 10 10\n{ATOMS}"), None),
        (ATOMS.to_string(), None),
        ("2\n\n8 0 0 0 0.1\n17\t0\t-5D-1\t1\t-0.1".into(), None),
        ("2\n\no1, 0, 0, 0\nCL_a,0,-.5,1.".into(), None),
        (format!("a title\n{ATOMS}"), Some("comment")),
        (
            format!("2\n\n{ATOMS}1\n\nH 0 0 0\n"),
            Some("several frames"),
        ),
        (format!("2\n\n{ATOMS}END\n"), Some("line 5")),
        (
            format!("2\nLattice=\"9 0 0 0 9 0 0 0 9\"\n{ATOMS}"),
            Some("lattice"),
        ),
        (format!("2\nspin=2\n{ATOMS}"), Some("multiplicity")),
    ] {
        let molecule = read_molecule(&text(&content)).unwrap();
        assert_eq!(molecule.numbers, [8, 17], "{content}");
        assert_eq!(
            molecule.positions,
            [[0.0; 3], [0.0, -0.5, 1.0]],
            "{content}"
        );
        assert_eq!(molecule.notes.len(), note.iter().len(), "{content}");
        assert!(
            note.is_none_or(|note| molecule.notes[0].contains(note)),
            "{content}"
        );
    }
}

#[test]
fn the_comment_gives_charge_multiplicity_and_unit() {
    for content in [
        EXTENDED.to_string(),
        format!("2\n-1 3\n{ATOMS}"),
        format!("2\nion (charge=-1, mult=triplet)\n{ATOMS}"),
    ] {
        let molecule = read_molecule(&text(&content)).unwrap();
        assert_eq!(
            (molecule.charge, molecule.multiplicity),
            (Some(-1.0), Some(3))
        );
        assert_eq!(molecule.lines, [3, 4]);
    }
    for header in ["2\nunits=Bohr", "2 au\n"] {
        let molecule = read_molecule(&text(&format!("{header}\n{ATOMS}"))).unwrap();
        assert!((molecule.positions[1][2] - 0.529_177).abs() < 1e-6);
    }
}

#[test]
fn bad_molecules_are_refused() {
    for (content, line, phrase) in [
        ("2\n\nXx 0 0 0\nH 0 0 1", 3, "unknown element `Xx`"),
        ("3\n\nH 0 0 0\nH 0 0 1", 1, "only 2"),
        ("1\n\nH 0 0 0\nH 0 0 1", 4, "more atoms"),
        ("1000000000000\n\nH 0 0 0", 1, "limit"),
        ("0\n\n", 1, "0"),
        ("H 0 0\nH 0 0 1", 1, "three coordinates"),
        ("1\n\nH 0 nan 0", 3, "finite"),
        ("1\n\nH 0 1e300 0", 3, "limit"),
        ("1\n\nH 0,5 0,5 0,5", 3, "point"),
        ("1\nProperties=species:S:1\nH 0 0 0", 2, "pos:R:3"),
        ("1\nmultiplicity=0\nH 0 0 0", 2, "singlet"),
    ] {
        assert_refused(read_molecule(&text(content)), line, phrase);
    }
}

#[test]
fn symbols_names_and_numbers_agree() {
    for number in 1..=118 {
        assert_eq!(
            element_number(&element_symbol(number).to_uppercase()),
            Some(number)
        );
        assert_eq!(element_number(element_name(number)), Some(number));
    }
    assert_eq!(
        [2, 10, 18, 36, 54, 86, 118].map(element_symbol),
        ["He", "Ne", "Ar", "Kr", "Xe", "Rn", "Og"]
    );
    assert_eq!(
        ["", "0", "119", "X", "1.5", "C\u{e9}"].map(element_number),
        [None; 6]
    );
}

pub const PDB: &str = "\
HEADER    A HYPOCHLORITE
HETATM    1  O   UNK A   1       0.000   0.000   0.000  1.00  0.00           O1-
HETATM    2 CL  AUNK A   1       0.000  -0.500   1.000  0.60  0.00
HETATM    3 CL  BUNK A   1       0.000  -0.600   1.000  0.40  0.00
END
";
pub const MOLFILE: &str = "\
hypochlorite
  by hand           3D

  2  1  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 O   0  3
    0.0000   -0.5000    1.0000 Cl  0  0
  1  2  1  0
M  CHG  1   1  -1
M  END
";
pub const V3000: &str = "\n\n\n  0  0  0     0  0            999 V3000
M  V30 BEGIN CTAB
M  V30 COUNTS 2 0 0 0 0
M  V30 BEGIN ATOM
M  V30 1 O 0 0 0 0 -
M  V30 CHG=-1
M  V30 2 Cl 0 -0.5 1 0
M  V30 END ATOM
M  V30 END CTAB
M  END
";
pub const COORD: &str = "$coord
 0 0 0 o
 0 -0.944863062313 1.889726124626 cl f
$eht charge=-1 unpaired=0
$end
";

#[test]
fn every_format_gives_the_same_ion() {
    let codes = MOLFILE
        .replace("M  CHG  1   1  -1\n", "")
        .replace("O   0  3", "O   0  5");
    let several = format!("{MOLFILE}> <NAME>\nfirst\n\n$$$$\n{MOLFILE}$$$$\n");
    let charges = "2\nProperties=species:S:1:pos:R:3 charge=-1\nO 0 0 0\nCl 0 -5.*^-1 1\n";
    for content in [PDB, MOLFILE, &codes, &several, V3000, COORD, charges] {
        assert_eq!(kind(&text(content)), Kind::Molecule, "{content}");
        let ion = read_molecule(&text(content)).unwrap();
        assert_eq!(
            (&ion.numbers[..], ion.charge),
            (&[8, 17][..], Some(-1.0)),
            "{content}"
        );
        let pairs = ion
            .positions
            .as_flattened()
            .iter()
            .zip([0.0, 0.0, 0.0, 0.0, -0.5, 1.0]);
        assert!(
            pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-9),
            "{content}"
        );
        assert_eq!(
            ion.notes.len(),
            usize::from(content == PDB || content == several),
            "{content}"
        );
    }
}

#[test]
fn names_in_a_pdb_file_tell_carbon_from_calcium() {
    let line = |name: &str| format!("ATOM      1 {name} ALA A   1    -100.000-100.000-100.000\n");
    let content = [" CA ", "CA  ", "HG11", "HG  ", "1HB ", " Cl1"]
        .map(line)
        .concat();
    let molecule = read_molecule(&text(&content)).unwrap();
    assert_eq!(molecule.numbers, [6, 20, 1, 80, 1, 17]);
    assert_eq!(molecule.positions[0], [-100.0; 3]);
}

#[test]
fn damaged_files_of_other_formats_name_their_line() {
    for (content, line, cause) in [
        (
            PDB.replace("HETATM    1", "HETATM 1"),
            2,
            "columns 31 to 54",
        ),
        (MOLFILE.replace("Cl ", "R# "), 6, "unknown element"),
        (MOLFILE.replace("M  END\n", ""), 8, "truncated"),
        (V3000.replace("2 Cl 0", "2"), 10, "three coordinates"),
        (COORD.replace(" 0 0 0 o", " 0 0 o"), 2, "three coordinates"),
        (COORD.replace("$coord", "$coord frac"), 1, "fractional"),
    ] {
        let message = read_molecule(&text(&content)).unwrap_err().to_string();
        assert!(
            message.contains(&format!(":{line}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn charges_moments_and_masses_are_written_and_read_back() {
    let content = "2\nProperties=species:S:1:pos:R:3:initial_magmoms:R:1:initial_charges:R:1\nO 0 0 0 1 -0.5\nD 0 0 1 -1 0.5\n";
    let molecule = read_molecule(&text(content)).unwrap();
    assert_eq!(
        [&molecule.moments, &molecule.charges],
        [&[1.0, -1.0], &[-0.5, 0.5]]
    );
    assert_eq!(molecule.masses, [15.999, 2.014_102]);
    let mut written = Vec::new();
    write_xyz(&mut written, &molecule).unwrap();
    assert_eq!(
        read_molecule(&text(str::from_utf8(&written).unwrap())).unwrap(),
        molecule
    );
}
