//! The whole body that the copies of a cell make.
//!
//! Its matrix is the sum over the group of U(g) A U(g)⁻¹, where A is the cell's. Its nodes are the
//! images of the cell's, with those that meet on a cut face taken for one. Its rows are made on
//! demand, so the sum is never formed.

use super::super::entries::Entries;
use super::layout::Layout;
use crate::input::copies::joined;
use crate::input::operator::{Folded, Operator, Rows, Wedge};
use crate::problem::Unknown;
use crate::{Error, Points};
use isotypic_fold::{Profile, Row, Term, wedge};
use isotypic_symmetry::search::Meetings;
use isotypic_symmetry::{Action, Components, Group, Matrix3, NamedGroup, NodeMap};
use std::array::from_fn;
use std::sync::Arc;

pub(super) struct Body {
    /// The cell's matrices, with their unknowns node after node.
    pub entries: Entries,
    layout: Layout,
    /// The number of unknowns at every node, unless they are listed.
    pub width: Option<usize>,
    group: Group,
    /// For each element, how much of each component it takes to each other: `turns[g][to][from]`.
    turns: Vec<[[f64; 6]; 6]>,
    /// For each node n of the cell, the elements g and nodes m with g n = m.
    meetings: Vec<Meetings>,
    /// The body's node g n at n · order + g.
    images: Vec<u32>,
    /// For each node of the body: an n and a g that give it, its components, and its first unknown.
    pub origins: Vec<(usize, usize)>,
    free: Vec<Components>,
    starts: Vec<u32>,
    pub unknowns: Vec<Unknown>,
    /// The number of elements that move no node, as the mirror in the plane of a flat mesh.
    pub overlap: f64,
}

impl Body {
    pub fn new(
        entries: Entries,
        layout: Layout,
        points: &Points,
        named: &NamedGroup,
        meetings: Vec<Meetings>,
    ) -> Result<Self, Error> {
        let (group, width) = (named.group.clone(), points.width(entries.size()));
        let turning: Vec<Matrix3<f64>> = match width {
            Some(1) => vec![Matrix3::identity(); group.order()],
            _ => named.transformations.clone().unwrap_or_default(),
        };
        let own = points.free(entries.size());
        let turned = turned_components(points, &own, &turning, &meetings)
            .map_err(|cause| Error::symmetry(format!("the group {} {cause}", named.name)))?;

        let (images, origins) = joined(&group, &meetings);
        let of_node = |&(node, g): &(usize, usize)| turned[usize::from(own[node].0)][g];
        let free = Vec::from_iter(origins.iter().map(of_node));
        let (mut starts, mut unknowns) = (Vec::new(), Vec::new());
        for (point, components) in (0..).zip(&free) {
            starts.push(unknowns.len() as u32);
            unknowns.extend(components.iter().map(|component| Unknown {
                point,
                component: component as u8,
            }));
        }
        let is_idle = |&g: &u16| (0..).zip(&meetings).all(|(n, met)| met.contains(&(g, n)));
        let turn = |g| from_fn(|to| from_fn(|from| Components::coefficient(g, to, from)));
        Ok(Body {
            overlap: (0..group.order() as u16).filter(is_idle).count() as f64,
            turns: turning.iter().map(turn).collect(),
            entries,
            layout,
            width,
            group,
            meetings,
            images,
            origins,
            free,
            starts,
            unknowns,
        })
    }

    fn image(&self, node: usize, element: usize) -> u32 {
        self.images[node * self.group.order() + element]
    }

    /// How the group acts on the body, and the nodes of that action that make up the wedge.
    pub fn action(&self, group: NamedGroup) -> (Action, Vec<u32>) {
        let map = |&generator: &usize| {
            let moved =
                |&(node, g): &(usize, usize)| self.image(node, self.group.product(generator, g));
            NodeMap {
                image: self.origins.iter().map(moved).collect(),
                factors: None,
            }
        };
        let action = Action {
            generators: self.group.generators().iter().map(map).collect(),
            nodes: self.origins.len(),
            components: self.width.unwrap_or(1),
            vectors: None,
            group,
        };
        let cell = 0..self.meetings.len();
        let components = |node: usize| self.free[self.image(node, 0) as usize];
        let in_cell = Action {
            nodes: cell.len(),
            components: action.components,
            vectors: self.width.is_none().then(|| cell.map(components).collect()),
            ..Action::trivial(0)
        };
        let tiled = wedge::grown(&in_cell, &self.entries.stiffness).into_iter();
        let own = tiled
            .filter(|&node| self.origins[self.image(node as usize, 0) as usize].0 == node as usize);
        let wedge = own.map(|node| self.image(node as usize, 0));
        if self.width.is_some() {
            return (action, wedge.collect());
        }
        let mut firsts = vec![0];
        for (node, components) in self.free.iter().enumerate() {
            firsts.push(firsts[node] + components.vectors().count() as u32);
        }
        let vectors = wedge.flat_map(|node| firsts[node as usize]..firsts[node as usize + 1]);
        (action.on_components(&self.free), vectors.collect())
    }

    pub fn profile(&self) -> Profile {
        let cell = self.entries.profile(self.width.unwrap_or(1));
        cell.of_whole_body(self.unknowns.len())
    }
}

/// For each set of components that occurs, its image under each element. The error completes a
/// sentence about the group.
fn turned_components(
    points: &Points,
    free: &[Components],
    turning: &[Matrix3<f64>],
    meetings: &[Meetings],
) -> Result<Vec<Vec<Components>>, String> {
    let place = |node: usize| {
        let [x, y, z] = points.coordinates[node];
        format!("the node at ({x}, {y}, {z})")
    };
    let mut turned = vec![Vec::new(); 64];
    for (node, own) in free.iter().enumerate() {
        let images = &mut turned[usize::from(own.0)];
        if images.is_empty() {
            let all: Option<_> = turning.iter().map(|g| own.turned(g)).collect();
            *images = all.ok_or_else(|| match points.unknowns {
                None => "tilts the xy plane, in which the unknowns lie".to_string(),
                Some(_) => format!(
                    "turns the components that are free at {} off the axes x, y and z",
                    place(node)
                ),
            })?;
        }
        let differs = |&&(g, other): &&(u16, u32)| images[g as usize] != free[other as usize];
        if let Some(&(_, other)) = meetings[node].iter().find(differs) {
            return Err(format!(
                "takes {} to {}, but their constraints do not match",
                place(node),
                place(other as usize)
            ));
        }
    }
    Ok(turned)
}

impl Rows for Body {
    fn has_mass(&self) -> bool {
        self.entries.mass.is_some()
    }

    /// Appends what each copy of the cell that holds an unknown's node adds to its row.
    fn row(&self, term: Term, unknown: usize, row: &mut Row) {
        let Unknown { point, component } = self.unknowns[unknown];
        let (node, g) = self.origins[point as usize];
        for &(h, own) in &self.meetings[node] {
            let copy = self.group.product(g, self.group.inverse(h as usize));
            let turn = &self.turns[copy];
            for &source in self.layout.rows(own as usize) {
                let weight = turn[usize::from(component)][self.layout.split(source as usize).1];
                if weight == 0.0 {
                    continue;
                }
                for (column, value) in self.entries.term(term).row(source as usize) {
                    let value = value * weight / self.overlap;
                    let (other, from) = self.layout.split(column);
                    let image = self.image(other, copy) as usize;
                    let targets = (self.starts[image]..).zip(self.free[image].iter());
                    let reached = targets.filter(|&(_, to)| turn[to][from] != 0.0);
                    row.extend(reached.map(|(column, to)| (column, value * turn[to][from])));
                }
            }
        }
    }
}

impl Operator for Body {
    fn fold(self: Arc<Self>, wedge: Wedge<'_>, _: bool) -> Result<Box<dyn Folded>, Error> {
        self.cell(wedge, false)
    }

    fn rows(self: Arc<Self>) -> Option<Arc<dyn Rows>> {
        Some(self)
    }
}
