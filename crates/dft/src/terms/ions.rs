//! The ions' local fields, their repulsion, and the forces that come from both.
//!
//! Each ion is a Gaussian charge, which joins the electrons in the Poisson problem, plus a
//! short-ranged potential. With ρ − g the whole charge and σ the Gaussians' width,
//!
//! ```text
//! E = ½ (ρ − g | ρ − g) + ∫ ρ V_short + Σ_pairs Z Z' erfc(R / 2σ) / R − Σ Z² / (2 √π σ).
//! ```
//!
//! Only symmetry-distinct atoms are visited, and only the nodes near them.

use std::f64::consts::PI;

use isotypic_eigen::kernel::{for_each_chunk, map_tasks};
use isotypic_symmetry::Vector3;

use crate::mesh::Mesh;
use crate::pseudo::GAUSSIAN_REACH;
use crate::system::Site;
use crate::{Radial, Species, System};

/// No atom starts with less than this share of its electrons of one spin.
const LEAST_SHARE: f64 = 0.01;

pub(crate) struct Ions {
    pub sites: Vec<Site>,
    /// One for each of `System::pseudopotentials`.
    pub species: Vec<Species>,
    /// The Gaussian charge g.
    pub charge: Vec<f64>,
    /// The short-ranged potential V_short.
    pub potential: Vec<f64>,
    pub core_density: Vec<f64>,
    /// The free atoms' valence densities, summed for each spin.
    pub atomic_density: Vec<f64>,
    /// The last two terms of E.
    pub constant: f64,
}

/// One of the spherical functions that an ion carries.
#[derive(Clone, Copy)]
pub(crate) enum IonField {
    Charge,
    Potential,
    Core,
    Valence,
}

enum Profile<'a> {
    Gaussian { peak: f64, width: f64 },
    Spline(&'a Radial),
}

impl IonField {
    fn of(self, species: &Species) -> Option<Profile<'_>> {
        let width = species.gaussian_width;
        match self {
            IonField::Charge => Some(Profile::Gaussian {
                peak: species.valence / (2.0 * PI * width * width).powf(1.5),
                width,
            }),
            IonField::Potential => Some(Profile::Spline(&species.local)),
            IonField::Core => species.core_density.as_ref().map(Profile::Spline),
            IonField::Valence => Some(Profile::Spline(&species.valence_density)),
        }
    }
}

impl Profile<'_> {
    fn reach(&self) -> f64 {
        match self {
            Profile::Gaussian { width, .. } => GAUSSIAN_REACH * width,
            Profile::Spline(radial) => radial.cutoff(),
        }
    }

    #[inline]
    fn value_and_slope(&self, r: f64) -> (f64, f64) {
        match self {
            Profile::Gaussian { peak, width } => {
                let value = peak * (-0.5 * (r / width).powi(2)).exp();
                (value, -value * r / (width * width))
            }
            Profile::Spline(radial) => radial.value_and_slope(r),
        }
    }
}

impl Ions {
    pub fn new(system: &System, mesh: &Mesh) -> Self {
        let spacing = mesh.domain.discretisation.resolution;
        let pseudopotentials = &system.pseudopotentials;
        let species: Vec<Species> = map_tasks(pseudopotentials.len(), &|kind| match mesh
            .domain
            .discretisation
            .is_smooth
        {
            true => pseudopotentials[kind].on_smooth_grid(spacing),
            false => pseudopotentials[kind].on_grid(spacing),
        });
        let sites = system.sites();

        let mut fields: [Vec<f64>; 4] = Default::default();
        let parts = [
            IonField::Charge,
            IonField::Potential,
            IonField::Core,
            IonField::Valence,
        ];
        for_each_chunk(&mut fields, 1, &|index, field| {
            field[0] = match parts[index] {
                IonField::Valence => atomic_density(system, mesh, &sites, &species),
                part => superpose(mesh, &sites, &species, part, &|_| 1.0),
            }
        });
        let [charge, potential, core_density, atomic_density] = fields;

        let mut ions = Self {
            sites,
            species,
            charge,
            potential,
            core_density,
            atomic_density,
            constant: 0.0,
        };
        let constant = |site: &Site| {
            let own = &ions.species[site.atom.kind];
            let self_energy = own.valence.powi(2) / (2.0 * PI.sqrt() * own.gaussian_width);
            site.images.len() as f64 * (0.5 * ions.overlap(system, site).0 - self_energy)
        };
        ions.constant = ions.sites.iter().map(constant).sum();
        ions
    }

    /// The product of the charges, and the vector to the site, for every other atom.
    fn pairs<'a>(
        &'a self,
        system: &'a System,
        site: &'a Site,
    ) -> impl Iterator<Item = (f64, Vector3<f64>)> + 'a {
        let valence = |kind: usize| self.species[kind].valence;
        let others = system.atoms.iter();
        others
            .filter(|other| other.position != site.atom.position)
            .map(move |other| {
                let charges = valence(site.atom.kind) * valence(other.kind);
                (charges, site.atom.position - other.position)
            })
    }

    /// The energy and the force by which point charges repel a site more than Gaussians do.
    pub fn overlap(&self, system: &System, site: &Site) -> (f64, Vector3<f64>) {
        let range = 2.0 * self.species[site.atom.kind].gaussian_width;
        let (mut energy, mut force) = (0.0, Vector3::zeros());
        for (charges, offset) in self.pairs(system, site) {
            let r = offset.norm();
            let potential = libm::erfc(r / range) / r;
            let gaussian = 2.0 / (PI.sqrt() * range) * (-(r / range).powi(2)).exp();
            energy += charges * potential;
            force += charges * (potential + gaussian) / (r * r) * offset;
        }
        (energy, force)
    }

    /// Σ_pairs Z Z' / R.
    pub fn repulsion(&self, system: &System) -> f64 {
        let share = |site: &Site| {
            let energies = self.pairs(system, site).map(|(z, r)| z / r.norm());
            0.5 * site.images.len() as f64 * energies.sum::<f64>()
        };
        self.sites.iter().map(share).sum()
    }

    /// The force on a site from the energy ∫ field · (the given field of its ion).
    pub fn force(&self, mesh: &Mesh, site: &Site, part: IonField, field: &[f64]) -> Vector3<f64> {
        match part.of(&self.species[site.atom.kind]) {
            Some(profile) => site.force(mesh, profile.reach(), field, |r| {
                profile.value_and_slope(r).1
            }),
            None => Vector3::zeros(),
        }
    }
}

/// The free atoms' density for each spin, shared out as their charges and moments say.
fn atomic_density(system: &System, mesh: &Mesh, sites: &[Site], species: &[Species]) -> Vec<f64> {
    let valence = |site: &Site| species[site.atom.kind].valence;
    let of_spin = |(spin, electrons): (usize, &f64)| {
        let share = |site: &Site| {
            let (charge, moment) = system
                .guesses
                .get(site.images[0].0)
                .copied()
                .unwrap_or_default();
            (1.0 - (charge - [moment, -moment][spin]) / valence(site)).max(LEAST_SHARE)
        };
        let count = |site: &Site| site.images.len() as f64 * valence(site) * share(site);
        let scale = electrons / sites.iter().map(count).sum::<f64>();
        superpose(mesh, sites, species, IonField::Valence, &|site| {
            scale * share(site)
        })
    };
    system
        .electrons
        .iter()
        .enumerate()
        .flat_map(of_spin)
        .collect()
}

/// The weighted sum of one field over all atoms.
fn superpose(
    mesh: &Mesh,
    sites: &[Site],
    species: &[Species],
    part: IonField,
    weight: &dyn Fn(&Site) -> f64,
) -> Vec<f64> {
    let mut field = vec![0.0; mesh.count()];
    for site in sites {
        if let Some(profile) = part.of(&species[site.atom.kind]) {
            let weight = weight(site);
            site.superpose(mesh, profile.reach(), &mut field, |r| {
                weight * profile.value_and_slope(r).0
            });
        }
    }
    field
}
