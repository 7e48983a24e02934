//! A lattice model: its sites, its quantum numbers and its terms.

use super::common::{SCHEMA, located, per_axis, positive, section};
use crate::constants::Constants;
use crate::document::{Item, Table};
use crate::{Error, Located, number};

const LATTICES: [&str; 6] = [
    "chain",
    "ladder",
    "square",
    "triangular",
    "honeycomb",
    "kagome",
];

#[derive(Clone, Debug, PartialEq)]
pub struct LatticeProblem {
    pub site: Located<SiteKind>,
    pub graph: Located<Graph>,
    /// `up` and `down` are given as these two.
    pub twice_sz: Option<Located<i64>>,
    pub particles: Option<Located<usize>>,
    pub terms: Vec<Located<Term>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SiteKind {
    Spin { twice: usize },
    Fermion,
    Electron,
    Boson { most: usize },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Graph {
    /// With one entry in each list for each axis.
    Named {
        name: &'static str,
        size: Vec<usize>,
        periodic: Vec<bool>,
    },
    Sites(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub operator: String,
    pub on: Located<Members>,
    pub strength: Located<Vec<f64>>,
    /// Like the strength, it is one number for all members or one for each.
    pub phase: Located<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Members {
    Sites,
    Nearest,
    Next,
    Listed(Vec<Vec<usize>>),
}

pub(super) fn read(
    heading: Item,
    root: &Table,
    constants: &Constants,
) -> Result<LatticeProblem, Error> {
    let foreign = ["domain", "operator", "grid", "path", "material"];
    if let Some(item) = foreign.iter().find_map(|key| root.get(key)) {
        return Err(item.error("does not go with a [model]"));
    }
    let model = section(root, "model")?;
    let site = model
        .get("site")
        .ok_or_else(|| heading.error("lacks `site`"))?;
    let (twice_sz, particles) = numbers(&model, constants)?;
    let kind = site_kind(site, &model, particles.as_ref().map(|p| p.value), constants)?;
    let unsuitable: &[&str] = match kind {
        SiteKind::Spin { .. } => &["most", "particles", "up", "down"],
        SiteKind::Fermion => &["most", "sz", "up", "down"],
        SiteKind::Electron => &["most"],
        SiteKind::Boson { .. } => &["sz", "up", "down"],
    };
    if let Some(item) = unsuitable.iter().find_map(|key| model.get(key)) {
        return Err(item.error("does not go with this kind of `site`"));
    }
    let terms = model
        .get("term")
        .ok_or_else(|| heading.error("needs at least one [[model.term]]"))?;
    let terms = terms.list().map_or(vec![terms], Vec::from_iter);
    Ok(LatticeProblem {
        site: located(site, kind),
        graph: graph(heading, &model, constants)?,
        twice_sz,
        particles,
        terms: terms
            .into_iter()
            .map(|item| term(item, constants))
            .collect::<Result<_, _>>()?,
    })
}

/// Twice a number that is written like `3/2`, `1.5` or `1`.
fn twice(text: &str) -> Option<usize> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    number::as_whole(2.0 * number::parse(above.trim())? / number::parse(below.trim())?).ok()
}

fn site_kind(
    item: Item,
    model: &Table,
    particles: Option<usize>,
    constants: &Constants,
) -> Result<SiteKind, Error> {
    let name = item.string().unwrap_or_default().to_ascii_lowercase();
    if let Some(spin) = name.strip_prefix("spin") {
        let twice = twice(spin.trim_start_matches(['-', ' ', '_'])).filter(|&twice| twice > 0);
        let twice =
            twice.ok_or_else(|| item.expected("a spin such as \"spin-1/2\" or \"spin-1\""))?;
        return Ok(SiteKind::Spin { twice });
    }
    Ok(
        match item.word(&["spin-1/2", "fermion", "electron", "boson"])? {
            "fermion" => SiteKind::Fermion,
            "electron" => SiteKind::Electron,
            _ => {
                let given = model
                    .get("most")
                    .map(|most| positive(most, constants))
                    .transpose()?;
                let most = given.or(particles.map(|particles| particles.max(1)));
                let most = most
                    .ok_or_else(|| item.error("is a boson, which needs `most` or `particles`"))?;
                SiteKind::Boson { most }
            }
        },
    )
}

type Numbers = (Option<Located<i64>>, Option<Located<usize>>);

fn numbers(model: &Table, constants: &Constants) -> Result<Numbers, Error> {
    let whole = |item: Item| Ok::<_, Error>(located(item, constants.whole(item)?));
    let doubled = |item: Item| match 2.0 * constants.number(item)? {
        twice if twice.fract() == 0.0 && twice.abs() < 1e9 => Ok(located(item, twice as i64)),
        _ => Err(item.expected("a multiple of 1/2")),
    };
    let (sz, particles) = (model.get("sz"), model.get("particles"));
    match (model.get("up"), model.get("down"), sz.or(particles)) {
        (None, None, _) => Ok((
            sz.map(doubled).transpose()?,
            particles.map(whole).transpose()?,
        )),
        (_, _, Some(item)) => Err(item.error("does not go with `up` and `down`")),
        (Some(item), Some(down), _) => {
            let [up, down] = [whole(item)?.value, whole(down)?.value].map(|n| n.min(1 << 30));
            Ok((
                Some(located(item, up as i64 - down as i64)),
                Some(located(item, up + down)),
            ))
        }
        (Some(item), ..) | (_, Some(item), _) => {
            Err(item.error("is not enough: give both `up` and `down`"))
        }
    }
}

fn graph(heading: Item, model: &Table, constants: &Constants) -> Result<Located<Graph>, Error> {
    let Some(lattice) = model.get("lattice") else {
        if let Some(item) = model.get("size").or(model.get("boundary")) {
            return Err(item.error("goes with a `lattice`"));
        }
        let sites = model
            .get("sites")
            .ok_or_else(|| heading.error("lacks a `lattice`, or else `sites`"))?;
        return Ok(located(sites, Graph::Sites(positive(sites, constants)?)));
    };
    if let Some(item) = model.get("sites") {
        return Err(item.error("does not go with a `lattice`: give its `size`"));
    }
    let name = lattice.word(&LATTICES)?;
    let axes = if matches!(name, "chain" | "ladder") {
        1
    } else {
        2
    };
    let size = model
        .get("size")
        .ok_or_else(|| lattice.error("needs a `size`"))?;
    let is_periodic = |item: Item| Ok(item.word(&["periodic", "open"])? == "periodic");
    let boundary = model
        .get("boundary")
        .map(|item| per_axis(item, axes, is_periodic));
    let graph = Graph::Named {
        name,
        size: per_axis(size, axes, |item| positive(item, constants))?,
        periodic: boundary.transpose()?.unwrap_or(vec![true; axes]),
    };
    Ok(located(size, graph))
}

fn term(heading: Item, constants: &Constants) -> Result<Located<Term>, Error> {
    let table = heading.table()?;
    table.check_keys("[[model.term]]", &SCHEMA)?;
    let needed = |key: &str| {
        table
            .get(key)
            .ok_or_else(|| heading.error(format!("lacks `{key}`")))
    };
    let (operator, on) = (needed("operator")?, needed("on")?);
    let numbers = |key: &str, default: f64| match table.get(key) {
        None => Ok(located(heading, vec![default])),
        Some(item) => Ok::<_, Error>(located(
            item,
            one_or_more(item, |item| constants.number(item))?,
        )),
    };
    let sites = |member: Item| one_or_more(member, |site| constants.whole(site));
    let members = match on.list() {
        Some(list) => Members::Listed(list.map(sites).collect::<Result<_, _>>()?),
        None => match on.word(&["nearest", "next", "sites"])? {
            "nearest" => Members::Nearest,
            "next" => Members::Next,
            _ => Members::Sites,
        },
    };
    let text = operator
        .string()
        .ok_or_else(|| operator.expected("a name in quotes, as in \"S.S\""))?;
    let term = Term {
        operator: text.into(),
        on: located(on, members),
        strength: numbers("strength", 1.0)?,
        phase: numbers("phase", 0.0)?,
    };
    Ok(located(operator, term))
}

fn one_or_more<T>(item: Item, read: impl Fn(Item) -> Result<T, Error>) -> Result<Vec<T>, Error> {
    match item.list() {
        Some(list) => list.map(read).collect(),
        None => Ok(vec![read(item)?]),
    }
}
