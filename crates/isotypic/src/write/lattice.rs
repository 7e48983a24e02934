//! What the report of a lattice model adds: its graph, and its levels by quantum number.

use super::sections::section;
use crate::Spectrum;
use isotypic_formats::{Content, Section};
use isotypic_lattice::{Lattice, Model};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

impl Spectrum {
    pub(super) fn lattice_sections(&self) -> Vec<Section> {
        let Ok(space) = self.state_space() else {
            return Vec::new();
        };
        let against = |across: &str, places: Vec<f64>| {
            let dots = places.into_iter().zip(self.eigenvalues.iter().copied());
            Content::Dots([across.into(), "energy".into()], dots.collect())
        };
        let mut sections = vec![graph(&space.model)];
        if let Some(momenta) = &self.momenta {
            let content = match momenta.iter().all(|k| k.len() == 1) {
                true => against("momentum / 2π", momenta.iter().map(|k| k[0]).collect()),
                false => self.levels_by_star(),
            };
            let text = "On a chain the momentum is a fraction of the reciprocal vector. In a plane it is in \
                 units of 1/size, and one stands for all that the point group takes it to.";
            sections.push(section("Levels against momentum", text, content));
        }
        if let Some(spins) = &self.total_spin {
            let content = against("S (S + 1)", spins.iter().map(|s| s * (s + 1.0)).collect());
            let text = "Magnetic order shows as a tower of lowest levels on a straight line.";
            sections.push(section("Levels against total spin", text, content));
        }
        sections
    }

    /// One column for each momentum that a label names.
    fn levels_by_star(&self) -> Content {
        let mut columns: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
        for (label, &energy) in self.irreps.iter().zip(&self.eigenvalues) {
            for star in label
                .split(['~', '.', '@'])
                .filter(|part| part.starts_with('k'))
            {
                columns.entry(star).or_default().push(energy);
            }
        }
        let columns = columns
            .into_iter()
            .map(|(star, levels)| (star.into(), levels));
        Content::Levels("energy".into(), columns.collect())
    }
}

/// Sites that have no places stand on a circle.
fn graph(model: &Model) -> Section {
    let sites = model.modes().sites;
    let on_circle = |site: usize| {
        let (sine, cosine) = (TAU * site as f64 / sites as f64).sin_cos();
        [sine, cosine]
    };
    let is_flat = |places: &Vec<[f64; 2]>| places.iter().all(|place| place[1] == places[0][1]);
    let places = model
        .lattice
        .as_ref()
        .map(Lattice::positions)
        .filter(|places| !is_flat(places));
    section(
        "The lattice",
        "Each line joins sites that share a term. Long ones, as across a periodic boundary, are pale.",
        Content::Graph(
            places.unwrap_or_else(|| (0..sites).map(on_circle).collect()),
            model.bonds().into_iter().collect(),
        ),
    )
}
