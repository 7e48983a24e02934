//! Densities and orbitals as Gaussian cube files.

use super::GroundState;
use crate::Error;
use crate::write::write_file;
use isotypic_formats::write_cube;
use isotypic_symmetry::Vector3;
use std::path::Path;

/// A function that can be written to a cube file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cube {
    /// The valence electrons in a cubic bohr.
    Density,
    /// The majority spin's density less the minority's.
    SpinDensity,
    /// The real orbital, of norm one, beside this index of [`GroundState::eigenvalues`].
    Orbital(usize),
}

impl GroundState {
    /// Writes a function on the whole domain, in the frame of the input. The cube's axes are those
    /// of the grid, which may be turned against that frame.
    pub fn write_cube(&self, what: Cube, path: impl AsRef<Path>) -> Result<(), Error> {
        let solution = &self.solution;
        let (title, picture) = match what {
            Cube::Density => ("Valence density".into(), solution.density_picture([1.0; 2])),
            Cube::SpinDensity => {
                let signs = if self.fermi_levels.len() == 2 {
                    [1.0, -1.0]
                } else {
                    [0.0; 2]
                };
                ("Spin density".into(), solution.density_picture(signs))
            }
            Cube::Orbital(index) => {
                let level = solution.levels.get(index).ok_or_else(|| {
                    let (number, count) = (index.saturating_add(1), solution.levels.len());
                    Error::input(format!(
                        "there is no orbital {number}: {count} were computed; ask for more with --count"
                    ))
                })?;
                let title = format!(
                    "Orbital {} {} at {:.6} hartree",
                    index + 1,
                    level.label,
                    level.energy
                );
                (title, solution.orbital_picture(level))
            }
        };
        let atoms = solution.system.atoms.iter();
        let step = |axis: usize| {
            self.pose
                .vector_to_input(Vector3::ith(axis, picture.spacing))
        };
        let cube = isotypic_formats::Cube {
            title: &title,
            numbers: self.pose.numbers(),
            positions: &Vec::from_iter(atoms.map(|atom| self.pose.point_to_input(atom.position))),
            origin: self.pose.point_to_input(picture.place([0; 3]).into()),
            steps: [0, 1, 2].map(step),
            counts: picture.counts,
        };
        write_file(path.as_ref(), |out| {
            write_cube(out, &cube, |i, j, k| picture.value([i, j, k]))
        })
    }
}
