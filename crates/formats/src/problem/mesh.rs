//! A problem on a mesh: the scalar equation, or linear elasticity.

use std::path::{Path, PathBuf};

use super::common::{Coefficients, SCHEMA, located, section};
use crate::constants::Constants;
use crate::document::{Item, Table};
use crate::{Error, Located, Material, Text};

#[derive(Clone, Debug, PartialEq)]
pub struct MeshProblem {
    /// Joined to the folder of the problem file.
    pub mesh: Located<PathBuf>,
    pub fixed: Vec<Located<Fixed>>,
    pub physics: Physics,
}

/// A named set, where u = 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Fixed {
    pub set: String,
    /// Which of x, y and z are held, unless all components are.
    pub axes: Option<[bool; 3]>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Physics {
    Scalar(Coefficients),
    Elastic(Vec<Located<Volume>>),
}

/// A part of the body, and what it is made of.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    /// Without a name it is all that the others leave.
    pub name: Option<String>,
    pub material: Material,
}

pub(super) fn read(
    text: &Text,
    mesh: Item,
    root: &Table,
    constants: &Constants,
) -> Result<MeshProblem, Error> {
    let domain = section(root, "domain")?;
    let is_own = |item: &Item| {
        ["mesh", "fixed"]
            .iter()
            .any(|key| item.key().eq_ignore_ascii_case(key))
    };
    let foreign = domain.items().find(|item| !is_own(item));
    if let Some(item) = foreign.or(root.get("grid")).or(root.get("path")) {
        return Err(item.error("does not go with a `mesh`"));
    }
    let physics = match (root.get("material"), root.get("operator")) {
        (Some(item), Some(_)) => {
            return Err(item.error("stands in place of [operator]: give only one"));
        }
        (Some(item), None) => Physics::Elastic(materials(item, constants)?),
        (None, _) => Physics::Scalar(Coefficients::read(root, None)?),
    };
    let name = mesh.string().filter(|name| !name.is_empty());
    let name = name.ok_or_else(|| mesh.expected("the name of a file, in quotes"))?;
    let is_elastic = matches!(physics, Physics::Elastic(_));
    let fixed = domain.get("fixed").map(|item| fixed(item, is_elastic));
    Ok(MeshProblem {
        mesh: located(mesh, text.path.parent().unwrap_or(Path::new("")).join(name)),
        fixed: fixed.transpose()?.unwrap_or_default(),
        physics,
    })
}

/// One set, a list of them, or a table with the components that each holds.
fn fixed(item: Item, is_elastic: bool) -> Result<Vec<Located<Fixed>>, Error> {
    let whole = |item: Item| {
        let set = item
            .string()
            .map(String::from)
            .or(item.whole().ok().map(|tag| tag.to_string()));
        let set = set.ok_or_else(|| item.expected("the names of sets, as in [\"bolts\"]"))?;
        Ok(located(item, Fixed { set, axes: None }))
    };
    let partly = |item: Item| {
        let letters = item.string().unwrap_or_default().to_ascii_lowercase();
        if letters.is_empty() || !letters.chars().all(|letter| "xyz".contains(letter)) {
            return Err(item.expected("the components to hold, as in \"xyz\" or \"z\""));
        }
        let (set, axes) = (
            item.key().into(),
            Some(['x', 'y', 'z'].map(|axis| letters.contains(axis))),
        );
        Ok(located(item, Fixed { set, axes }))
    };
    match (item.list(), item.table()) {
        (Some(list), _) => list.map(whole).collect(),
        (_, Ok(table)) if is_elastic => table.items().map(partly).collect(),
        (_, Ok(_)) => Err(item.error("takes components only with [material]: give a list of sets")),
        _ => Ok(vec![whole(item)?]),
    }
}

fn materials(item: Item, constants: &Constants) -> Result<Vec<Located<Volume>>, Error> {
    let (named, own) = item.table()?.partition(|item| item.table().is_ok());
    let mut materials = Vec::new();
    if own.items().next().is_some() || named.items().next().is_none() {
        let (name, material) = (None, material(item, &own, constants)?);
        materials.push(located(item, Volume { name, material }));
    }
    for item in named.items() {
        let material = material(item, &item.table()?, constants)?;
        let name = Some(item.key().into());
        materials.push(located(item, Volume { name, material }));
    }
    Ok(materials)
}

fn material(heading: Item, table: &Table, constants: &Constants) -> Result<Material, Error> {
    table.check_keys("[material]", &SCHEMA)?;
    let item = |key: &str| {
        table
            .get(key)
            .ok_or_else(|| heading.error(format!("lacks `{key}`")))
    };
    let number = |key: &str| constants.number(item(key)?);
    match Material::new(number("young")?, number("poisson")?, number("density")?) {
        Ok(material) => Ok(material),
        Err((key, range)) => Err(item(key)?.expected(&format!("a number {range}"))),
    }
}
