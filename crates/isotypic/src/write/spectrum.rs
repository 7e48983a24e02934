//! The files of a solve: its result, its report and its vectors.

use super::files::{create_folder, write_file, write_json};
use crate::input::Geometry;
use crate::{Complex, Error, Spectrum};
use isotypic_formats::{Mesh, write_npy, write_vtk};
use std::cell::Cell;
use std::io::{self, Write};
use std::path::Path;

impl Spectrum {
    /// Writes `result.json` and `report.html` to a folder, which is created if need be.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        create_folder(folder.as_ref())?;
        write_json(&folder.as_ref().join("result.json"), self)?;
        self.write_report(&folder.as_ref().join("report.html"))
    }

    /// Writes the eigenvectors to a folder, real ones if the problem is real.
    ///
    /// `vectors.npy` has one row for each eigenvalue. Where the nodes' places are known they are
    /// also written for ParaView: a grid to `vectors.vtr`, and points or a mesh to `vectors.vtu`.
    /// A lattice model's [basis states](Spectrum::basis_states) go to `states.txt`.
    pub fn write_vectors(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (folder, reduction) = (folder.as_ref(), &self.modes.reduction);
        let is_complex = !reduction.is_real();
        self.check_unfolding()?;
        create_folder(folder)?;
        self.write_with_vectors(&folder.join("vectors.npy"), |out, vectors| {
            let shape = [self.modes.levels.len(), reduction.unknowns()];
            write_npy(out, &shape, is_complex, vectors)
        })?;
        let (places, elements);
        let (mesh, components) = match &reduction.geometry {
            Geometry::Unknown => return Ok(()),
            Geometry::Lattice(space) => {
                let (states, width) = (self.basis_states()?, space.model.modes().count());
                return write_file(&folder.join("states.txt"), |out| {
                    states.chunks(width).try_for_each(|state| {
                        let levels = Vec::from_iter(state.iter().map(u8::to_string));
                        writeln!(out, "{}", levels.join(" "))
                    })
                });
            }
            Geometry::Grid(grid) => (Mesh::Rectilinear(grid.coordinates()), 1),
            Geometry::Points(points) => (
                Mesh::Points(&points.coordinates),
                points.width(reduction.unknowns()).unwrap_or(3),
            ),
            Geometry::Mesh(body) => {
                let mesh = &body.model.mesh;
                (places, elements) = (body.points().coordinates, Vec::from_iter(mesh.nodes.iter()));
                let mesh = Mesh::Elements {
                    points: &places,
                    dimension: mesh.dimension,
                    elements: &elements,
                };
                (mesh, body.model.components())
            }
        };
        let on_mesh = |vector: Vec<Complex>| {
            let Geometry::Grid(grid) = &reduction.geometry else {
                return reduction.geometry.at_nodes(vector).0;
            };
            let mut values = vec![Complex::ZERO; grid.shape().iter().product()];
            for (unknown, value) in vector.into_iter().enumerate() {
                values[grid.box_node(unknown)] = value;
            }
            values
        };
        let digits = self.modes.levels.len().to_string().len();
        let names = (1..)
            .zip(&self.irreps)
            .map(|(number, label)| format!("mode {number:0digits$} {label}"));
        let path = folder.join("vectors").with_extension(mesh.extension());
        self.write_with_vectors(&path, |out, vectors| {
            let arrays = names.zip(vectors.map(on_mesh));
            write_vtk(out, &mesh, components, is_complex, arrays)
        })
    }

    fn write_with_vectors(
        &self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write, &mut dyn Iterator<Item = Vec<Complex>>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let Some(real_vectors) = self.real_vectors() else {
            let mut vectors = (0..).map_while(|index| self.vector(index));
            return write_file(path, |out| write(out, &mut vectors));
        };
        let failure = Cell::new(None);
        let mut vectors = real_vectors.map_while(|vector| {
            let vector = vector.map_err(|error| failure.set(Some(error))).ok()?;
            Some(vector.into_iter().map(Complex::from).collect())
        });
        write_file(path, |out| {
            write(out, &mut vectors)?;
            failure.take().map_or(Ok(()), |e| Err(io::Error::other(e)))
        })
    }
}
