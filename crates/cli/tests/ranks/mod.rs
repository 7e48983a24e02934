//! Runs under Open MPI's `mpirun`, against the serial answer.

use crate::scf::SILANE;
use crate::{assert_same, eigenvalues, result, text};
use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const PROGRAM: &str = env!("CARGO_BIN_EXE_isotypic");

/// A box that is large enough for a team of ranks to share a sector.
fn oscillator(domain: &str, grid: &str) -> String {
    format!(
        "count = 10\n[domain]\nbox = [[-5, 5], [-5, 5], [-5, 5]]\n{domain}\n\
         [operator]\ndiffusion = 0.5\npotential = \"3 - cos(pi*x/5) - cos(pi*y/5) - cos(pi*z/5)\"\n\
         [grid]\n{grid}\n"
    )
}

fn folder() -> tempfile::TempDir {
    let folder = crate::folder();
    let write = |name: &str, text: String| fs::write(folder.path().join(name), text).unwrap();
    let differences = "method = \"fd\"\norder = 4\ncells = 30";
    write("elements.toml", oscillator("", "order = 2\ncells = 13"));
    write("differences.toml", oscillator("", differences));
    let bloch = "boundary = \"periodic\"\nk = [0, 0, 0.3]";
    write("bloch.toml", oscillator(bloch, differences));
    folder
}

/// Launches one command line for each run of ranks. A hang ends in a failure.
fn launch(folder: &Path, lines: &[(usize, &str)]) -> Output {
    let program = |(ranks, line): &(usize, &str)| {
        let words = ["-n", &ranks.to_string(), PROGRAM].map(String::from);
        Vec::from_iter(words.into_iter().chain(line.split(' ').map(String::from)))
    };
    Command::new("mpirun")
        .args(["--oversubscribe", "--bind-to", "none", "--timeout", "200"])
        .args(Vec::from_iter(lines.iter().map(program)).join(&":".to_string()))
        .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
        .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
        // Tests run side by side, so a waiting rank must give way even if there is a core for each.
        .env("OMPI_MCA_mpi_yield_when_idle", "1")
        .current_dir(folder)
        .output()
        .expect("mpirun is on the PATH")
}

fn on_ranks(folder: &Path, ranks: usize, line: &str) -> Value {
    let output = launch(folder, &[(ranks, &format!("{line} --json"))]);
    assert!(output.status.success(), "{ranks} ranks, {line}: {output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The result on so many ranks, once it has been held against the serial one.
#[track_caller]
fn as_serial(folder: &Path, ranks: usize, line: &str) -> Value {
    let (serial, found) = (result(folder, line), on_ranks(folder, ranks, line));
    assert_same(&eigenvalues(&found), &eigenvalues(&serial));
    let labels = |result: &Value| {
        let mut labels: Vec<String> = serde_json::from_value(result["irreps"].clone()).unwrap();
        labels.sort();
        labels
    };
    assert_eq!(labels(&found), labels(&serial), "{ranks} ranks, {line}");
    assert_eq!(found["converged"], true);
    found
}

fn of_each_rank(result: &Value, pointer: &str) -> Vec<u64> {
    let ranks = result["ranks"].as_array().unwrap().iter();
    let number = |rank: &Value| rank.pointer(pointer).and_then(Value::as_u64).unwrap_or(0);
    ranks.map(number).collect()
}

fn largest_team(result: &Value) -> u64 {
    of_each_rank(result, "/team_size")
        .into_iter()
        .max()
        .unwrap()
}

#[test]
fn any_number_of_ranks_gives_the_serial_answer() {
    let folder = folder();
    for ranks in [1, 2, 3, 8, 16] {
        let folded = as_serial(folder.path(), ranks, "solve differences.toml");
        let whole = as_serial(folder.path(), ranks, "solve elements.toml --group none");
        assert_eq!(folded["ranks"].is_null(), ranks == 1);
        if ranks > 1 {
            assert_eq!(largest_team(&whole), ranks as u64);
            let held = of_each_rank(&whole, "/sectors/0/unknowns");
            assert_eq!(held.iter().sum::<u64>(), whole["unknowns"]);
        }
    }
}

#[test]
fn ranks_beyond_the_work_hold_no_nodes() {
    let found = as_serial(folder().path(), 8, "solve square.toml");
    let held = of_each_rank(&found, "/sectors/0/unknowns");
    assert_eq!(held.iter().filter(|&&unknowns| unknowns == 0).count(), 3);
}

#[test]
fn teams_share_every_kind_of_sector() {
    let folder = folder();
    for line in [
        "solve differences.toml --irrep T1u -k 9",
        "solve elements.toml --group C3v",
        "solve differences.toml --group C4 -k 4",
        "solve differences.toml --group Cs --largest -k 8",
        "solve bloch.toml --group Cs -k 6",
    ] {
        assert!(
            largest_team(&as_serial(folder.path(), 5, line)) > 1,
            "{line}"
        );
    }
    for line in ["--near 2.5 -k 7", "--interval 0 2.2"] {
        let found = as_serial(folder.path(), 3, &format!("solve differences.toml {line}"));
        assert_eq!(found["completeness"], "inertia");
    }
}

#[test]
fn a_shared_sector_that_needs_a_factorisation_goes_to_one_rank() {
    let folder = folder();
    text(
        folder.path(),
        "export differences.toml --group none --out whole",
    );
    let line = "solve whole/K.mtx --points whole/points.txt --group D2 --irrep A -k 3";
    assert_eq!(largest_team(&as_serial(folder.path(), 3, line)), 3);

    // Every other node has no mass.
    let unknowns = 29 * 29 * 29;
    let entries = (1..=unknowns).step_by(2).map(|i| format!("{i} {i} 1\n"));
    let header = "%%MatrixMarket matrix coordinate real symmetric";
    let sizes = format!("{unknowns} {unknowns} {}", entries.clone().count());
    let mass = format!("{header}\n{sizes}\n{}", String::from_iter(entries));
    fs::write(folder.path().join("M.mtx"), mass).unwrap();
    let found = as_serial(folder.path(), 3, &format!("{line} --mass M.mtx"));
    assert_eq!(largest_team(&found), 1);
}

#[test]
fn rank_0_writes_the_vectors_of_all() {
    let folder = folder();
    let line = "solve differences.toml --group C3v -k 1 --tol 1e-10 --vectors --out";
    result(folder.path(), &format!("{line} serial"));
    assert!(largest_team(&on_ranks(folder.path(), 8, &format!("{line} ranks"))) > 1);
    let vector = |name: &str| {
        let bytes = fs::read(folder.path().join(name).join("vectors.npy")).unwrap();
        let numbers = bytes[bytes.len() - 8 * 29 * 29 * 29..].as_chunks().0.iter();
        Vec::from_iter(numbers.map(|&number| f64::from_le_bytes(number).abs()))
    };
    let (serial, gathered) = (vector("serial"), vector("ranks"));
    assert!(
        serial
            .iter()
            .zip(&gathered)
            .all(|(a, b)| (a - b).abs() < 1e-8)
    );

    on_ranks(folder.path(), 3, "solve elements.toml -k 30 --out report");
    assert!(folder.path().join("report/report.html").exists());
}

#[test]
fn sectors_on_ranks_of_their_own_send_nothing() {
    let folder = folder();
    let bytes = |ranks: usize, group: &str| {
        let line = format!("solve differences.toml -k 20 --group {group}");
        let found = on_ranks(folder.path(), ranks, &line);
        of_each_rank(&found, "/traffic/operator/bytes")
            .iter()
            .sum::<u64>()
    };
    assert_eq!(bytes(8, "D2h"), 0);
    let (folded, whole) = (bytes(16, "D2h"), bytes(16, "none"));
    assert!(0 < folded && 4 * folded < whole, "{folded} against {whole}");
}

/// All the numbers in a part of a result.
fn numbers(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(parts) => parts.iter().flat_map(numbers).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

#[test]
fn ground_states_are_those_of_a_serial_run() {
    let folder = folder();
    fs::write(folder.path().join("a.xyz"), SILANE).unwrap();
    fs::write(folder.path().join("b.xyz"), "2\n\nSi 0 0 0\nS 0 0 1.9\n").unwrap();
    // This bond is so long that the closed shell is unstable.
    fs::write(folder.path().join("c.xyz"), "2\n\nH 0 0 0\nH 0 0 2.2\n").unwrap();
    let scf = "scf --xc lda --spacing 0.3 --vacuum 3 --tol 1e-7 --forces";
    for (molecule, counts) in [
        ("a.xyz", &[2, 3, 8, 16][..]),
        ("a.xyz --group none", &[3]),
        ("a.xyz --group C3 --spin 2", &[5]),
        ("b.xyz", &[8]),
        ("c.xyz --relax --fmax 0.5", &[3]),
    ] {
        let line = format!("{scf} {molecule}");
        let serial = result(folder.path(), &line);
        for &ranks in counts {
            let found = on_ranks(folder.path(), ranks, &line);
            assert!(ranks < 5 || largest_team(&found) > 1, "{line}");
            assert_eq!(found["labels"], serial["labels"], "{line}");
            for (part, error) in [
                ("/energy", 1e-9),
                ("/energies/nonlocal", 1e-5),
                ("/eigenvalues/0", 1e-6),
                ("/forces", 1e-6),
            ] {
                let [a, b] = [&found, &serial].map(|all| numbers(all.pointer(part).unwrap()));
                let is_close = a.iter().zip(&b).all(|(a, b)| (a - b).abs() < error);
                assert!(is_close, "{ranks} ranks, {line}: {a:?} against {b:?}");
            }
        }
    }
}

#[test]
fn other_ranks_go_on_from_a_checkpoint_and_rank_0_writes_orbitals() {
    let folder = folder();
    fs::write(folder.path().join("a.xyz"), SILANE).unwrap();
    let line = "scf a.xyz --xc lda --spacing 0.3 --vacuum 3 --tol 1e-7 --group C2v --cube 1 --out";
    let stopped = launch(
        folder.path(),
        &[(3, &format!("{line} ranks --max-steps 3"))],
    );
    let errors = String::from_utf8_lossy(&stopped.stderr);
    assert_eq!(stopped.status.code(), Some(3));
    assert_eq!(errors.matches("error:").count(), 1, "{errors}");

    let resumed = on_ranks(folder.path(), 8, &format!("{line} ranks"));
    assert_eq!(resumed["history"][0]["number"], 4);
    result(folder.path(), &format!("{line} serial"));
    let orbital = |name: &str| {
        let cube = fs::read_to_string(folder.path().join(name).join("orbital-1.cube")).unwrap();
        let words = cube.lines().skip(2).flat_map(str::split_whitespace);
        Vec::from_iter(words.map(|word| word.parse::<f64>().unwrap().abs()))
    };
    let (serial, gathered) = (orbital("serial"), orbital("ranks"));
    assert_eq!(serial.len(), gathered.len());
    assert!(
        serial
            .iter()
            .zip(&gathered)
            .all(|(a, b)| (a - b).abs() < 1e-5)
    );
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message() {
    let folder = folder();
    fs::write(folder.path().join("broken.toml"), "[grid]\ncells = -3\n").unwrap();
    let good = "solve differences.toml";
    for (lines, cause) in [
        (&[(3, "solve missing.toml")][..], "missing.toml"),
        (&[(2, good), (1, "solve broken.toml")], "broken.toml"),
        (&[(2, good), (1, "solve differences.toml --group Ih")], "Ih"),
        (
            &[(2, good), (1, "solve differences.toml --irrep X")],
            "no irrep",
        ),
        (
            &[(1, good), (2, "solve differences.toml --tol 7")],
            "tolerance",
        ),
        (&[(2, good), (1, "solve elements.toml")], "another problem"),
        (&[(2, good), (1, "solve --unheard-of")], "unheard-of"),
        (&[(3, "solve square.toml --out square.toml/in")], "folder"),
        (&[(2, "scf missing.xyz")], "missing.xyz"),
        (&[(2, "group Q9")], "Q9"),
    ] {
        let output = launch(folder.path(), lines);
        let errors = String::from_utf8_lossy(&output.stderr);
        let told = Vec::from_iter(errors.lines().filter(|line| line.starts_with("error:")));
        assert_eq!(output.status.code(), Some(2), "{lines:?}: {errors}");
        assert!(
            told.len() == 1 && told[0].contains(cause),
            "{lines:?}: {errors}"
        );
    }
}

#[test]
fn the_report_of_a_ground_state_has_its_pictures_on_any_ranks() {
    let folder = folder();
    fs::write(folder.path().join("a.xyz"), SILANE).unwrap();
    let line = "scf a.xyz --xc lda --spacing 0.3 --vacuum 3 --out";
    result(folder.path(), &format!("{line} serial"));
    on_ranks(folder.path(), 8, &format!("{line} ranks"));
    for name in ["serial", "ranks"] {
        let report = fs::read_to_string(folder.path().join(name).join("report.html")).unwrap();
        // The cell, and the levels A1 and T2.
        assert_eq!(report.matches("<img").count(), 3, "{name}");
        assert!(report.contains("<figcaption>T2, -0.3") && report.contains("<h2>Characters"));
    }
}

#[test]
fn a_lattice_model_is_dealt_to_the_ranks() {
    let folder = folder();
    let model = "[model]\nsite = 'electron'\nlattice = 'chain'\nsize = 8\nparticles = 8\n\
                 term = [{ operator = 'hop', on = 'nearest' }, { operator = 'double', on = 'sites' }]";
    fs::write(folder.path().join("hubbard.toml"), model).unwrap();
    let line = "solve hubbard.toml -k 4";
    let found = as_serial(folder.path(), 3, &format!("{line} --out results --vectors"));
    assert_eq!(
        found["total_spin"],
        result(folder.path(), line)["total_spin"]
    );
    assert_eq!(found["total_spin"][3], 1.0);
}
