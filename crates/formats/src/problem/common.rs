//! What all problem files have: their keys, and the coefficients of -div(a grad u) + V u = λ w u.

use crate::constants::Constants;
use crate::document::{Item, Table};
use crate::{Error, Located};

pub(super) const SCHEMA: [(&str, &[&str]); 8] = [
    (
        "",
        &[
            "format",
            "count",
            "parameters",
            "domain",
            "operator",
            "grid",
            "path",
            "material",
            "model",
        ],
    ),
    (
        "[domain]",
        &["box", "boundary", "region", "lattice", "k", "mesh", "fixed"],
    ),
    ("[operator]", &["diffusion", "potential", "weight"]),
    ("[grid]", &["method", "order", "cells", "cutoff"]),
    ("[path]", &["points", "labels", "steps"]),
    ("[material]", &["young", "poisson", "density"]),
    (
        "[model]",
        &[
            "site",
            "most",
            "lattice",
            "size",
            "boundary",
            "sites",
            "sz",
            "particles",
            "up",
            "down",
            "term",
        ],
    ),
    ("[[model.term]]", &["operator", "on", "strength", "phase"]),
];

/// The expressions under `[operator]`, still as text.
#[derive(Clone, Debug, PartialEq)]
pub struct Coefficients {
    /// No expression, one for all axes, or one for each axis.
    pub diffusion: Vec<Located<String>>,
    pub potential: Option<Located<String>>,
    pub weight: Option<Located<String>>,
}

impl Coefficients {
    /// The number of axes of a mesh is not known yet, so any list is taken for it.
    pub(super) fn read(root: &Table, axes: Option<usize>) -> Result<Self, Error> {
        let operator = section(root, "operator")?;
        let diffusion = operator.get("diffusion").map(|item| {
            let listed = item.list().map_or(1, |list| list.len().max(1));
            diffusion(item, axes.unwrap_or(listed))
        });
        Ok(Coefficients {
            diffusion: diffusion.transpose()?.unwrap_or_default(),
            potential: operator.get("potential").map(expression).transpose()?,
            weight: operator.get("weight").map(expression).transpose()?,
        })
    }
}

pub(super) fn located<T>(item: Item, value: T) -> Located<T> {
    let line = item.line();
    Located { value, line }
}

pub(super) fn section<'a>(root: &Table<'a>, name: &str) -> Result<Table<'a>, Error> {
    let table = root
        .get(name)
        .map(|item| item.table())
        .transpose()?
        .unwrap_or_default();
    table.check_keys(&format!("[{name}]"), &SCHEMA)?;
    Ok(table)
}

/// One value for all axes, or a list with one for each.
pub(super) fn per_axis<T: Clone>(
    item: Item,
    axes: usize,
    read: impl Fn(Item) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    match item.list() {
        None => Ok(vec![read(item)?; axes]),
        Some(list) if list.len() == axes => list.map(read).collect(),
        Some(_) => Err(item.expected(&format!(
            "one value, or a list of {axes}: one for each axis"
        ))),
    }
}

pub(super) fn positive(item: Item, constants: &Constants) -> Result<usize, Error> {
    match constants.whole(item)? {
        0 => Err(item.expected("at least 1")),
        value => Ok(value),
    }
}

/// A list that is the same for every axis comes back as one expression.
fn diffusion(item: Item, axes: usize) -> Result<Vec<Located<String>>, Error> {
    let mut along = per_axis(item, axes, expression)?;
    if along.iter().all(|other| other.value == along[0].value) {
        along.truncate(1);
    }
    Ok(along)
}

pub(super) fn expression(item: Item) -> Result<Located<String>, Error> {
    let value = match (item.string(), item.number()) {
        (Some(source), _) if !source.is_empty() => source.to_string(),
        (_, Ok(number)) => format!("{number:?}"),
        _ => return Err(item.expected("a finite number, or an expression in quotes")),
    };
    Ok(Located {
        value,
        line: item.line(),
    })
}
