//! Spherical functions on an orbit of atoms: their sum as a field, and the force that they feel.

use isotypic_symmetry::Vector3;

use crate::mesh::Mesh;
use crate::system::Site;

impl Site {
    /// Adds a function of the distance from each of the site's atoms to a field. The images of a
    /// site at one node add up to the site itself at the images of that node.
    pub fn superpose(
        &self,
        mesh: &Mesh,
        reach: f64,
        field: &mut [f64],
        value: impl Fn(f64) -> f64,
    ) {
        let atoms = self.images.len() as f64;
        mesh.for_each_distinct(
            self.atom.position,
            reach,
            &self.stabiliser,
            |sample, copies| {
                let orbit = sample.place.orbit;
                field[orbit] +=
                    atoms * copies * value(sample.distance) / mesh.orbits.size(orbit) as f64;
            },
        );
    }

    /// The force on one atom from the energy ∫ field · f, where f has this slope.
    pub fn force(
        &self,
        mesh: &Mesh,
        reach: f64,
        field: &[f64],
        slope: impl Fn(f64) -> f64,
    ) -> Vector3<f64> {
        let mut force = Vector3::zeros();
        mesh.for_each_near(self.atom.position, reach, |sample| {
            let pull = sample.weight * field[sample.place.orbit] * slope(sample.distance);
            force += pull / sample.distance.max(1e-12) * Vector3::from(sample.offset);
        });
        force
    }
}
