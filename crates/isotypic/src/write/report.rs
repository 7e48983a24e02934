//! What the HTML report of a solve shows.

use super::files::write_file;
use super::pictures::Scene;
use super::sections::{cell_section, character_table, level_diagram, section, sector_table, table};
use crate::result::PICTURED;
use crate::{Error, Spectrum, supported_digits};
use isotypic_formats::{Content, Section, write_report};
use std::path::Path;

impl Spectrum {
    pub(crate) fn write_report(&self, path: &Path) -> Result<(), Error> {
        let reduction = &self.modes.reduction;
        let (structure, scene) = (self.structural_quantity(), Scene::of(&reduction.geometry));
        let (quantity, values) = structure.unwrap_or(("eigenvalue", &self.eigenvalues));
        let mut sections = vec![self.summary()];
        let warning =
            |text: &String| section("Warning", format!("Note that {text}."), Content::Nothing);
        sections.extend(self.warnings.iter().map(warning));
        sections.extend(scene.as_ref().and_then(|scene| self.shapes(scene)));
        if structure.is_some() {
            sections.push(self.mode_table(quantity));
            sections.extend(self.diameter_chart(quantity, values));
        }
        sections.extend(self.lattice_sections());
        let folded = scene.filter(|_| self.group.order > 1);
        sections.extend(folded.map(|scene| self.cell(scene)));
        let axes = ["eigenpair".into(), "residual".into()];
        sections.extend([
            level_diagram(quantity, &self.irreps, values),
            character_table(self.labelling.group()),
            section(
                "Residuals",
                format!("The tolerance is {:e}.", self.tolerance),
                Content::Errors(axes, self.residuals.clone()),
            ),
            self.timings(),
        ]);
        sections.extend(structure.is_none().then(|| self.listing()));

        let subject = match structure {
            None => "Spectrum",
            Some(_) if self.buckling => "Buckling",
            Some(_) => "Vibration",
        };
        let name = reduction.file.as_deref().and_then(Path::file_name);
        let title = name.map_or(subject.into(), |name| {
            format!("{subject} of {}", name.display())
        });
        write_file(path, |out| write_report(out, &title, &sections))
    }

    fn summary(&self) -> Section {
        let (count, unknowns) = (self.eigenvalues.len(), self.unknowns);
        let found = match (self.structural_quantity(), count) {
            (None, 1) => "eigenvalue",
            (None, _) => "eigenvalues",
            (Some(_), 1) => "mode",
            (Some(_), _) => "modes",
        };
        let symmetry = match self.group.order {
            1 => "no symmetry".into(),
            order => format!("the group {} of order {order}", self.group.name),
        };
        let scope = format!("{count} {found} of {unknowns} unknowns, solved with {symmetry}.");
        let text = match &self.cause {
            Some(cause) => format!("NOT CONVERGED: {cause}. {scope}"),
            None => format!(
                "{}{scope} {}.",
                self.headline(),
                self.completeness.in_words()
            ),
        };
        section("Result", text, Content::Nothing)
    }

    fn timings(&self) -> Section {
        let text = format!(
            "Reading took {:.3} s, finding the symmetry {:.3} s, and solving {:.3} s.",
            self.seconds.read, self.seconds.symmetry, self.seconds.solve
        );
        section("Sectors and timings", text, sector_table(&self.sectors))
    }

    fn listing(&self) -> Section {
        let numbers = self.quantum_numbers();
        let rows = (0..self.eigenvalues.len()).map(|index| {
            let (value, error) = (self.eigenvalues[index], self.errors[index]);
            let (number, label) = ((index + 1).to_string(), self.irreps[index].clone());
            let mut row = vec![
                number,
                supported_digits(value, error),
                format!("{error:.0e}"),
                label,
            ];
            row.extend(numbers.iter().map(|column| column.1[index].clone()));
            row
        });
        let headings = ["#, eigenvalue, error, irrep"].into_iter();
        let headings = Vec::from_iter(headings.chain(numbers.iter().map(|column| column.0)));
        let text = "They are all in result.json, with every digit.";
        section("Eigenvalues", text, table(&headings.join(", "), rows))
    }

    fn cell(&self, scene: Scene<'_>) -> Section {
        let listed = scene.points.listed(self.unknowns);
        let (subproblem, orbits) = (&self.modes.reduction.subproblems[0], &self.labelling);
        let place = |orbit: usize| {
            let own = orbits.unknowns_at(orbits.image(orbit, 0)).next()?;
            let users = subproblem.unknowns.as_ref();
            let unknown = users.map_or(own, |all| all[own] as usize);
            Some(scene.points.coordinates[listed[unknown].point as usize])
        };
        let stored = (0..orbits.count()).filter_map(place);
        cell_section(
            scene.backdrop,
            stored,
            orbits.wedge_unknowns(),
            self.unknowns,
        )
    }

    /// The first partner of each of the lowest levels, unless it is a rigid motion.
    fn shapes(&self, scene: &Scene<'_>) -> Option<Section> {
        let moves = scene.points.width(self.unknowns) != Some(1);
        let zeros = self.eigenvalues.iter().take_while(|&&x| x == 0.0 && moves);
        let rigid = self.rigid.unwrap_or_else(|| zeros.count());
        let picture = |(index, level): (usize, _)| {
            let (label, value) = (&self.irreps[index], self.eigenvalues[index]);
            let caption = match &self.frequencies {
                Some(all) => {
                    let hertz = supported_digits(all[index], 5e-6 * all[index].abs());
                    format!("mode {}, {hertz} Hz, {label}", index + 1)
                }
                None => format!("{label}, {value:.5e}"),
            };
            (caption, scene.mode(self.modes.vector(level)))
        };
        let elastic = self.modes.pictured().filter(|level| level.0 >= rigid);
        let pictures = Vec::from_iter(elastic.take(PICTURED).map(picture));
        let text = match self.structural_quantity() {
            Some(_) if moves => {
                "One mode of each level that is not rigid, greatly magnified and coloured by the \
                 size of the displacement. The body at rest is pale."
            }
            _ => {
                "One partner of each level: its real part, orange above zero and blue below. \
                 A vector moves the nodes, and colours them by its length."
            }
        };
        let has_any = !pictures.is_empty();
        has_any.then(|| section("The lowest modes", text, Content::Pictures(pictures)))
    }
}
