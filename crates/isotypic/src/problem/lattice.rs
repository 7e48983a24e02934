//! A problem file with a lattice model, and the lines of it that errors point to.

use crate::{Error, ErrorKind};
use isotypic_formats::{self as formats, Graph, LatticeProblem, Located, Members, SiteKind};
use isotypic_lattice::{
    self as lattice, Lattice, Member, Model, Modes, Neighbours, Numbers, Site, Term,
};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct LatticeFile {
    pub path: PathBuf,
    pub count: Option<usize>,
    pub model: Arc<Model>,
}

/// A cause, and the line that it belongs to.
type Fault = (Error, usize);

impl LatticeFile {
    pub fn new(path: &Path, count: Option<usize>, file: &LatticeProblem) -> Result<Self, Error> {
        let model = model(file).map_err(|(error, line)| error.at(Some(path), Some(line)))?;
        Ok(LatticeFile {
            path: path.into(),
            count,
            model: model.into(),
        })
    }
}

fn model(file: &LatticeProblem) -> Result<Model, Fault> {
    let blame = |error: lattice::Error| match error {
        lattice::Error::Site(_) => (Error::input(error), file.site.line),
        lattice::Error::TooLarge(_) => (Error::new(ErrorKind::Memory, error), file.graph.line),
        lattice::Error::Term { term, .. } => (Error::input(error), file.terms[term].line),
    };
    let site = match file.site.value {
        SiteKind::Spin { twice } => Site::Spin(twice),
        SiteKind::Fermion => Site::Fermion,
        SiteKind::Electron => Site::Electron,
        SiteKind::Boson { most } => Site::Boson(most),
    };
    let sites = match &file.graph.value {
        Graph::Named { name, size, .. } => Lattice::site_count(name, size),
        Graph::Sites(sites) => *sites,
    };
    let modes = Modes::new(site, sites).map_err(blame)?;
    let lattice = match &file.graph.value {
        Graph::Named {
            name,
            size,
            periodic,
        } => Some(Lattice::new(name, size, periodic)),
        Graph::Sites(_) => None,
    };
    let terms = file
        .terms
        .iter()
        .map(|given| term(&given.value, sites, lattice.as_ref()));
    let terms = terms.collect::<Result<Vec<_>, _>>()?;
    Model::new(modes, lattice, &terms, numbers(file, modes)?).map_err(blame)
}

fn numbers(file: &LatticeProblem, modes: Modes) -> Result<Numbers, Fault> {
    let full = modes.count() * modes.top();
    let mut numbers = Numbers::default();
    if let Some(Located { value, line }) = file.particles {
        if value > full {
            let cause = format!("there are {value} particles, but the sites hold at most {full}");
            return Err((Error::input(cause), line));
        }
        numbers.total = Some(value);
    }
    if let Some(Located { value, line }) = file.twice_sz {
        let (twice_most, step) = match numbers.total {
            Some(total) => (total.min(full - total) as i64, 2),
            None if modes.site == Site::Electron => (modes.sites as i64, 1),
            None => (full as i64, 2),
        };
        if value.abs() > twice_most || (twice_most - value) % step != 0 {
            let [sz, most, step] = [value, twice_most, step].map(|twice| 0.5 * twice as f64);
            let cause = format!(
                "no state has sz = {sz}: it goes from {} to {most} in steps of {step}",
                0.0 - most
            );
            return Err((Error::input(cause), line));
        }
        match modes.site {
            Site::Electron => numbers.difference = Some(value as isize),
            _ => numbers.total = Some((twice_most - value) as usize / 2),
        }
    }
    Ok(numbers)
}

fn term(given: &formats::Term, sites: usize, lattice: Option<&Lattice>) -> Result<Term, Fault> {
    let bonds = |neighbours: Neighbours| {
        let cause = "neighbours need a `lattice`; with `sites` alone, list the pairs";
        let lattice = lattice.ok_or((Error::input(cause), given.on.line))?;
        Ok::<_, Fault>(
            lattice
                .bonds(neighbours)
                .into_iter()
                .map(Vec::from)
                .collect(),
        )
    };
    let on: Vec<Vec<usize>> = match &given.on.value {
        Members::Sites => (0..sites).map(|site| vec![site]).collect(),
        Members::Nearest => bonds(Neighbours::Nearest)?,
        Members::Next => bonds(Neighbours::Next)?,
        Members::Listed(members) => members.clone(),
    };
    let for_each = |key: &str, numbers: &Located<Vec<f64>>| match numbers.value[..] {
        [number] => Ok(vec![number; on.len()]),
        _ if numbers.value.len() == on.len() => Ok(numbers.value.clone()),
        _ => {
            let (found, members) = (numbers.value.len(), on.len());
            let cause = format!("`{key}` has {found} numbers, but `on` has {members} members");
            Err((Error::input(cause), numbers.line))
        }
    };
    let (strengths, phases) = (
        for_each("strength", &given.strength)?,
        for_each("phase", &given.phase)?,
    );
    let member = |((sites, strength), phase)| Member {
        sites,
        strength,
        phase,
    };
    Ok(Term {
        operator: given.operator.clone(),
        members: on
            .into_iter()
            .zip(strengths)
            .zip(phases)
            .map(member)
            .collect(),
    })
}
