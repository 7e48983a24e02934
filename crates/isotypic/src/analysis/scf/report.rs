//! What the HTML report of a ground state shows.

use super::{GroundState, Relaxation, Vibrations};
use crate::result::PICTURED;
use crate::write::pictures::{backdrop, mode_dots};
use crate::write::sections::{
    cell_section, character_table, level_diagram, section, sector_table, table,
};
use crate::write::write_file;
use crate::{Complex, Error, Points};
use isotypic_dft::{Level, Picture};
use isotypic_formats::{Content, Section, write_report};
use std::ops::Range;
use std::path::Path;

/// The most points that are drawn along an axis.
const DRAWN_SIDE: usize = 96;
/// Orbitals are drawn where the density is above this share of its peak.
const OUTLINE: f64 = 2e-3;

impl GroundState {
    pub(super) fn write_report(&self, path: &Path) -> Result<(), Error> {
        let summary = format!(
            "The energy is {:.8} hartree{}, and the gap {:.5}. The point group is {}, of which \
             the grid holds {}. {}",
            self.energy,
            if self.converged {
                ""
            } else {
                ", NOT CONVERGED"
            },
            self.gap,
            self.point_group,
            self.group.name,
            self.warnings.join(". ")
        );
        let steps = self.history.iter().map(|step| step.residual).collect();
        let axes = ["step".into(), "residual of the density".into()];
        let orbitals = (0..self.eigenvalues.len()).map(|index| {
            vec![
                (index + 1).to_string(),
                format!("{:.6}", self.eigenvalues[index]),
                self.labels[index].clone(),
                format!("{:.3}", self.occupations[index]),
                self.spins[index].to_string(),
                format!("{:.1e}", self.residuals[index]),
            ]
        });
        let mut sections = vec![section("Result", summary, Content::Nothing)];
        sections.extend(self.relaxation.iter().map(relaxation));
        sections.extend(self.vibrations.iter().flat_map(vibrations));
        sections.extend([
            section(
                "Convergence",
                format!("{} steps.", self.history.len()),
                Content::Errors(axes, steps),
            ),
            self.cell(),
            self.lowest_orbitals(),
            level_diagram("hartree", &self.labels, &self.eigenvalues),
            character_table(&self.solution.system.group),
            section(
                "Orbitals",
                "Levels count from the vacuum.",
                table("#, hartree, label, electrons, spin, residual", orbitals),
            ),
            section(
                "Sectors and timings",
                format!("The run took {:.1} s.", self.seconds.total),
                sector_table(&self.sectors),
            ),
        ]);
        write_file(path, |out| write_report(out, "Ground state", &sections))
    }

    fn cell(&self) -> Section {
        let picture = self.solution.cell_picture();
        let samples = samples(&picture);
        let stored = above(&samples, 1.5).into_iter();
        cell_section(
            backdrop(&points(&picture, &above(&samples, 0.5))),
            stored.map(|point| picture.place(point)),
            self.solution.domain().cell_unknowns(),
            self.unknowns,
        )
    }

    fn lowest_orbitals(&self) -> Section {
        let density = self.solution.density_picture([1.0; 2]);
        let samples = samples(&density);
        let peak = samples.iter().map(|sample| sample.1).fold(0.0, f64::max);
        let inside = above(&samples, OUTLINE * peak);
        let points = points(&density, &inside);
        let outline = backdrop(&points);
        let draw = |level: &Level| {
            let (orbital, mut picture) = (self.solution.orbital_picture(level), outline.clone());
            let values = Vec::from_iter(inside.iter().map(|&at| Complex::from(orbital.value(at))));
            picture.draw(mode_dots(&points, &values, 1).into_iter());
            (format!("{}, {:.5}", level.label, level.energy), picture)
        };
        section(
            "The lowest orbitals",
            "One partner of each occupied level, orange above zero and blue below, within the \
             outline of the density. The axes are the grid's.",
            Content::Pictures(self.solution.occupied().take(PICTURED).map(draw).collect()),
        )
    }
}

fn relaxation(relaxation: &Relaxation) -> Section {
    let axes = ["geometry".into(), "largest force, hartree/bohr".into()];
    let text = format!(
        "{} geometries. The last is in relaxed.xyz.",
        relaxation.largest_forces.len()
    );
    section(
        "Relaxation",
        text,
        Content::Errors(axes, relaxation.largest_forces.clone()),
    )
}

fn vibrations(vibrations: &Vibrations) -> [Section; 2] {
    let Vibrations {
        frequencies,
        mode_labels,
        infrared,
        raman_active,
        ..
    } = vibrations;
    let line = |level: &Range<usize>| {
        (
            frequencies[level.start],
            infrared[level.clone()].iter().sum(),
        )
    };
    let axes = [
        "wavenumber, 1/cm".into(),
        "infrared intensity, km/mol".into(),
    ];
    let spectrum = Content::Spectrum(axes, vibrations.levels().iter().map(line).collect());
    let rows = (0..frequencies.len()).map(|mode| {
        vec![
            (mode + 1).to_string(),
            format!("{:.1}", frequencies[mode]),
            mode_labels[mode].clone(),
            format!("{:.2}", infrared[mode]),
            if raman_active[mode] { "active" } else { "" }.into(),
        ]
    });
    let summary = format!(
        "The zero-point energy is {:.6} hartree. Imaginary frequencies are negative.",
        vibrations.zero_point_energy
    );
    [
        section(
            "Vibrational spectrum",
            "The intensities of a degenerate level's modes are summed.",
            spectrum,
        ),
        section(
            "Vibrations",
            summary,
            table("#, 1/cm, label, km/mol, Raman", rows),
        ),
    ]
}

/// Every so many points of a picture, with their values.
fn samples(picture: &Picture) -> Vec<([usize; 3], f64)> {
    let step = picture
        .counts
        .into_iter()
        .fold(1, usize::max)
        .div_ceil(DRAWN_SIDE);
    let along = |axis: usize| (0..picture.counts[axis]).step_by(step);
    let pairs = along(0).flat_map(|i| along(1).map(move |j| (i, j)));
    let all = pairs.flat_map(|(i, j)| along(2).map(move |k| [i, j, k]));
    all.map(|point| (point, picture.value(point))).collect()
}

fn above(samples: &[([usize; 3], f64)], least: f64) -> Vec<[usize; 3]> {
    let kept = samples.iter().filter(|sample| sample.1 > least);
    kept.map(|sample| sample.0).collect()
}

fn points(picture: &Picture, chosen: &[[usize; 3]]) -> Points {
    let places = chosen.iter().map(|&point| picture.place(point));
    Points::of(places.collect(), 3)
}
