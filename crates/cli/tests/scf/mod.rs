//! The commands `scf` and `inspect` on molecules.

use super::{result, run, text};
use std::fs;

pub const SILANE: &str = "5\n\nSi 0 0 0\nH .855 .855 .855\nH .855 -.855 -.855\n\
    H -.855 .855 -.855\nH -.855 -.855 .857\n";
const SCF: &str = "scf a.xyz --xc lda --spacing 0.25 --tol 1e-7";

fn folder(molecule: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.xyz"), molecule).unwrap();
    folder
}

#[test]
fn the_table_and_the_files_of_a_ground_state() {
    let folder = folder(SILANE);
    let line = format!("{SCF} --forces --out o --cube density,homo");
    let table = text(folder.path(), &line);
    for part in [
        "Point group Td",
        "symmetrising moved",
        "2-4  T2",
        "ion-ion",
        "Forces",
        "Gap",
    ] {
        assert!(table.contains(part), "{part}: {table}");
    }
    for file in [
        "result.json",
        "checkpoint",
        "density.cube",
        "orbital-4.cube",
    ] {
        assert!(folder.path().join("o").join(file).is_file(), "{file}");
    }
    let found = result(folder.path(), SCF);
    let predicted = result(folder.path(), "inspect a.xyz --xc lda --spacing 0.25");
    for key in ["point_group", "group", "unknowns", "grid"] {
        assert_eq!(found[key], predicted[key], "{key}");
    }
    assert_eq!(
        found["sectors"][4]["unknowns"],
        predicted["sectors"][4]["unknowns"]
    );
    for key in [
        "eigenvalues",
        "irreps",
        "labels",
        "occupations",
        "spins",
        "residuals",
    ] {
        assert_eq!(found[key][3], found[key][1], "{key}");
        assert!(!found[key][3].is_null(), "{key}");
    }
}

#[cfg(unix)]
#[test]
fn a_run_killed_while_it_writes_resumes_to_the_same_energy() {
    let folder = folder(SILANE);
    let whole = result(folder.path(), SCF);
    let line = format!("{SCF} --out o");

    let stopped = run(folder.path(), &format!("{line} --max-steps 3"));
    let message = String::from_utf8_lossy(&stopped.stderr);
    assert_eq!(stopped.status.code(), Some(3));
    assert!(
        message.contains("history") && message.contains("--max-steps"),
        "{message}"
    );

    // The limit on the size of files kills the process part of the way through the next checkpoint.
    let script = format!("ulimit -c 0; ulimit -f 2; exec \"$0\" {line}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_isotypic")]);
    let killed = shell.current_dir(folder.path()).output().unwrap();
    assert!(
        !killed.status.success() && killed.stdout.is_empty(),
        "{killed:?}"
    );

    let resumed = result(folder.path(), &line);
    assert_eq!(resumed["history"][0]["number"], 4);
    let energy = |result: &serde_json::Value| result["energy"].as_f64().unwrap();
    assert!((energy(&resumed) - energy(&whole)).abs() < 1e-9);

    let other = result(folder.path(), &format!("{line} --charge 2 --fill even"));
    assert!(
        other["warnings"]
            .to_string()
            .contains("another calculation")
    );
    let path = folder.path().join("o/checkpoint");
    let mut bytes = fs::read(&path).unwrap();
    bytes[200] ^= 1;
    fs::write(&path, bytes).unwrap();
    let again = result(folder.path(), &format!("{line} --charge 2 --fill even"));
    assert!(again["warnings"].to_string().contains("damaged"));
    assert_eq!(energy(&again), energy(&other));
}

/// The files were saved by commit dd748c5 after two steps. Xenon's default grid was coarser then.
#[test]
fn released_checkpoints_go_on() {
    let cases: [(_, &[u8], _); 2] = [
        ("Ar", include_bytes!("Ar.checkpoint"), false),
        ("Xe", include_bytes!("Xe.checkpoint"), true),
    ];
    for (element, checkpoint, was_coarser) in cases {
        let folder = folder(&format!("1\n\n{element} 0 0 0\n"));
        fs::create_dir(folder.path().join("o")).unwrap();
        fs::write(folder.path().join("o/checkpoint"), checkpoint).unwrap();
        let resumed = result(folder.path(), "scf a.xyz --tol 1e-7 --out o");
        assert_eq!(resumed["history"][0]["number"], 3, "{element}");
        let warnings = resumed["warnings"].to_string();
        assert_eq!(warnings.contains("coarser"), was_coarser, "{warnings}");

        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        let fresh = result(folder.path(), "scf a.xyz --tol 1e-7");
        assert!((number(&resumed["energy"]) - number(&fresh["energy"])).abs() < 2e-3);
        assert_eq!(resumed["grid"] != fresh["grid"], was_coarser);
        // A density in another order would be far from self-consistent.
        assert!(number(&resumed["history"][0]["residual"]) < 1e-2);
    }
}

#[test]
fn what_cannot_be_computed_is_refused_before_the_first_step() {
    let cases = [
        ("1\n\nXx 0 0 0\n", "", "a.xyz:3"),
        (
            "2\n\nH 0 0 0\nH 0 0 0\n",
            "",
            "a.xyz:4: atoms 1 (H) and 2 (H) overlap",
        ),
        (
            "1\n\nU 0 0 0\n",
            "",
            "a.xyz:3: there is no pseudopotential for U",
        ),
        ("2\n\nH 0 0 0\nH 0 0 90000\n", "", "of memory"),
        (SILANE, " --spacing 0.002", "of memory"),
        (
            SILANE,
            " --spin 1",
            "8 valence electrons cannot leave 1 unpaired",
        ),
        (SILANE, " --spin 10", "cannot leave 10 unpaired"),
        (SILANE, " --charge 8", "a charge of 8 is impossible"),
        (SILANE, " --pseudo .", "no pseudopotential for H"),
        (SILANE, " --pseudo a.xyz", "not a pseudopotential"),
        (SILANE, " --group Oh", "does not hold"),
        (SILANE, " --occupy B2=2", "Td has no irrep B2; it has A1"),
        (SILANE, " --occupy T2=10", "there are 8 valence electrons"),
        (SILANE, " --occupy T2", "IRREP=UP/DOWN"),
        (SILANE, " --occupy A1=2 --frequencies", "cannot go with"),
        (SILANE, " --relax --fmax 0", "the force to reach"),
        (SILANE, " --order 5", "must be even"),
        (SILANE, " --spacing nan", "the spacing"),
    ];
    for (molecule, flags, cause) in cases {
        let output = run(folder(molecule).path(), &format!("scf a.xyz{flags}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{flags}: {message}");
        assert!(
            message.starts_with("error: ") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn inspect_only_warns_of_what_scf_would_refuse() {
    let found = result(folder("1\n\n92 0 0 0\n").path(), "inspect a.xyz");
    assert_eq!(found["point_group"], "Kh");
    assert!(found["warnings"][0].as_str().unwrap().contains("uranium"));
}

#[test]
fn inspect_warns_of_flags_that_are_for_the_other_kind_of_file() {
    let warned = |folder: tempfile::TempDir, line: &str| {
        let warnings = result(folder.path(), line)["warnings"].clone();
        let warnings: Vec<String> = serde_json::from_value(warnings).unwrap();
        Vec::from_iter(
            warnings
                .iter()
                .flat_map(|w| w.split(' ').next())
                .map(String::from),
        )
    };
    let flags = "--largest --irrep A1 --accuracy normal --charge 2 -k 3 --group C2v";
    assert_eq!(
        warned(folder(SILANE), &format!("inspect a.xyz {flags}")),
        ["--irrep", "--largest"]
    );
    assert_eq!(
        warned(super::folder(), &format!("inspect square.toml {flags}")),
        ["--charge", "--accuracy"]
    );
}

#[test]
fn warnings_come_once_and_as_soon_as_they_are_known() {
    let folder = folder("1\n\nCl 0 0 0\n");
    let line = "scf a.xyz --xc lda --spacing 0.25 --vacuum 1 --charge -1";
    let messages = String::from_utf8(run(folder.path(), line).stderr).unwrap();
    let lines = Vec::from_iter(messages.lines());
    assert!(lines[0].contains("the vacuum was widened"), "{messages}");
    assert!(lines[lines.len() - 1].contains("not bound"), "{messages}");
    assert_eq!(messages.matches("warning: ").count(), 2, "{messages}");
}

#[test]
fn a_sector_whose_levels_all_lie_high_does_not_hold_up_the_iteration() {
    // In so small a sphere A1u begins near 3 hartree, with l = 9.
    let line = "scf a.xyz --xc lda --spacing 0.25 --vacuum 1 --charge -1";
    let found = result(folder("1\n\nCl 0 0 0\n").path(), line);
    for sector in found["sectors"].as_array().unwrap() {
        assert!(sector["iterations"].as_u64().unwrap() < 20, "{sector}");
    }
}

#[test]
fn a_relaxation_and_its_vibrations_resume_and_are_reported() {
    let folder = folder(SILANE);
    let line = "scf a.xyz --xc lda --spacing 0.25 --vacuum 3.5 --relax --frequencies --out o";
    let whole = result(folder.path(), line);
    let read = |name: &str| fs::read_to_string(folder.path().join("o").join(name)).unwrap();
    assert!(read("report.html").contains("infrared intensity"));
    assert_eq!(
        result(folder.path(), "inspect o/relaxed.xyz")["point_group"],
        "Td"
    );

    // This is what a kill during the last displacement leaves.
    let mut journal: serde_json::Value =
        serde_json::from_str(&read("checkpoint.frequencies.json")).unwrap();
    journal["samples"].as_array_mut().unwrap().pop();
    fs::write(
        folder.path().join("o/checkpoint.frequencies.json"),
        journal.to_string(),
    )
    .unwrap();
    let resumed = run(folder.path(), line);
    let [table, progress] =
        [resumed.stdout, resumed.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        table.contains("Zero-point energy") && table.contains("1-3  T2"),
        "{table}"
    );
    assert_eq!(progress.matches("displacement ").count(), 1, "{progress}");
    assert!(progress.matches("step ").count() <= 6, "{progress}");

    let again: serde_json::Value = serde_json::from_str(&read("result.json")).unwrap();
    assert_eq!(again["geometry"], whole["geometry"]);
    for mode in 0..9 {
        let [a, b] = [&whole, &again].map(|result| result["frequencies"][mode].as_f64().unwrap());
        assert!((a - b).abs() < 0.5, "{a} {b}");
    }
}
