//! A ground state as text for people.

use crate::output::heading::{self, ANGSTROMS};
use crate::output::table::{row, seconds, table};
use isotypic::scf::{GroundState, Molecule, Step, Vibrations};

/// A hartree, and the atomic unit of dipole moment (CODATA 2018).
const ELECTRONVOLTS: f64 = 27.211_386_245_988;
const DEBYES: f64 = 2.541_746_473;

pub fn step(step: Step) -> String {
    format!(
        "step {:3}  energy {:.8}  residual {:.1e}  {}",
        step.number,
        step.energy,
        step.residual,
        seconds(step.seconds)
    )
}

/// A number that does not show as minus zero.
fn fixed(value: f64, decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    format!("{:.decimals$}", (value * scale).round() / scale + 0.0)
}

pub fn ground_state(molecule: &Molecule, state: &GroundState) -> String {
    let mut text = heading::molecule(&state.point_group, &state.group, state.displacement);
    text += &heading::grid(&state.grid, state.unknowns);
    text += &format!("{}, {} valence electrons", state.xc, state.electrons);
    if state.spin > 0.0 {
        text += &format!(", {} unpaired", state.spin);
    } else if state.fermi_levels.len() == 2 {
        text += ", with other orbitals for each spin";
    }
    text += &format!("\n\n{}\n{}", levels(state), energies(state));
    if let Some(relaxation) = &state.relaxation {
        text += &format!(
            "\nGeometry {} of the relaxation, in angstrom\n{}",
            relaxation.largest_forces.len(),
            by_atom(molecule, &relaxation.geometry, ANGSTROMS)
        );
    }
    if let Some(forces) = &state.forces {
        text += &format!(
            "\nForces, in hartree / bohr\n{}",
            by_atom(molecule, forces, 1.0)
        );
    }
    if let Some(found) = &state.vibrations {
        text += &vibrations(found);
    }
    let dipole = state.dipole.iter().map(|x| x * x).sum::<f64>().sqrt();
    text + &format!(
        "\nGap {:.3} eV. Dipole {:.3} debye. {} {} steps and {}.\n",
        state.gap * ELECTRONVOLTS,
        dipole * DEBYES,
        if state.converged {
            "Converged in"
        } else {
            "NOT CONVERGED after"
        },
        state.steps,
        seconds(state.seconds.total)
    )
}

fn by_atom(molecule: &Molecule, vectors: &[[f64; 3]], unit: f64) -> String {
    let mut rows = vec![row!["#", "atom", "x", "y", "z"]];
    for (index, (symbol, vector)) in molecule.symbols().iter().zip(vectors).enumerate() {
        let [x, y, z] = vector.map(|component| fixed(component * unit, 6));
        rows.push(row![index + 1, symbol, x, y, z]);
    }
    table("><>", &rows)
}

/// The numbers, from 1, of a level's members.
fn numbers(first: usize, last: usize) -> String {
    match first == last {
        true => (first + 1).to_string(),
        false => format!("{}-{}", first + 1, last + 1),
    }
}

fn vibrations(vibrations: &Vibrations) -> String {
    let mut rows = vec![row!["#", "label", "1/cm", "km/mol", "Raman"]];
    for level in vibrations.levels() {
        let mut labels = vibrations.mode_labels[level.clone()].to_vec();
        labels.dedup();
        let frequency = vibrations.frequencies[level.start];
        rows.push(row![
            numbers(level.start, level.end - 1),
            labels.join("+"),
            fixed(frequency.abs(), 1) + if frequency < 0.0 { "i" } else { "" },
            fixed(vibrations.infrared[level.clone()].iter().sum(), 2),
            if vibrations.raman_active[level.start] {
                "active"
            } else {
                ""
            },
        ]);
    }
    format!(
        "\nVibrations, from {} displaced solves\n{}\nZero-point energy {:.6} hartree, {:.4} eV.\n",
        vibrations.displacements,
        table("><>><", &rows),
        vibrations.zero_point_energy,
        vibrations.zero_point_energy * ELECTRONVOLTS
    )
}

/// A table with one row for each degenerate level.
fn levels(state: &GroundState) -> String {
    let is_polarised = state.fermi_levels.len() == 2;
    let heading = if is_polarised { "spin" } else { "" };
    let mut rows = vec![row!["#", "label", "eV", "hartree", "electrons", heading]];
    let indices = Vec::from_iter(0..state.eigenvalues.len());
    let key = |index: usize| (state.eigenvalues[index], state.spins[index]);
    for level in indices.chunk_by(|&a, &b| key(a) == key(b)) {
        let (first, last) = (level[0], level[level.len() - 1]);
        let mut labels = Vec::from_iter(level.iter().map(|&index| state.labels[index].as_str()));
        labels.dedup();
        rows.push(row![
            numbers(first, last),
            labels.join("+"),
            fixed(state.eigenvalues[first] * ELECTRONVOLTS, 3),
            fixed(state.eigenvalues[first], 5),
            fixed(state.occupations[first] * level.len() as f64, 3),
            if is_polarised {
                ["up", "down"][state.spins[first]]
            } else {
                ""
            },
        ]);
    }
    table("><>>><", &rows)
}

fn energies(state: &GroundState) -> String {
    let parts = state.energies;
    let mut terms = vec![
        ("kinetic", parts.kinetic),
        ("local", parts.local),
        ("nonlocal", parts.nonlocal),
        ("Hartree", parts.hartree),
        ("exchange-correlation", parts.xc),
        ("ion-ion", parts.ions),
        ("total", state.energy),
    ];
    if state.energy - state.free_energy > 5e-7 {
        terms.push(("free energy", state.free_energy));
    }
    let mut rows = vec![row!["energy", "hartree", "eV"]];
    for (name, value) in terms {
        rows.push(row![name, fixed(value, 6), fixed(value * ELECTRONVOLTS, 4)]);
    }
    table("<>", &rows)
}

pub fn not_converged(state: &GroundState) -> String {
    if state
        .history
        .last()
        .is_some_and(|step| step.residual <= state.tolerance)
        && state.forces.is_some()
    {
        return "the run did not finish; with --out, the same command goes on from its checkpoints"
            .into();
    }
    let residuals = state
        .history
        .iter()
        .map(|step| format!("{:.1e}", step.residual));
    let advice = match state.gap {
        ..0.02 => {
            "The gap is small, so electrons may be hopping between levels: try a larger \
            --smearing, such as 0.01, or another --spin"
        }
        _ => "Check the geometry, --charge and --spin, or loosen --tol",
    };
    format!(
        "not converged to {:.1e} after {} steps. The history of residuals: {}\n\
         {advice}. If the residuals are still falling, try a larger --max-steps; with --out, the \
         same command goes on from its checkpoint.",
        state.tolerance,
        state.steps,
        Vec::from_iter(residuals).join(" ")
    )
}
