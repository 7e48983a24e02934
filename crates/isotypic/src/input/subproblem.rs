//! One connected part of a problem: its operator, and the group by which it is folded.

use super::operator::{Folded, Operator, Wedge};
use crate::Error;
use isotypic_eigen::Pencil;
use isotypic_fold::{Orbits, Profile, RealForm, Sector, Subdomain};
use isotypic_ranks::Communicator;
use isotypic_symmetry::{Action, NodeMap};
use std::sync::Arc;

/// If the largest defect is below this, the typical one is below the rounding of a product, and
/// averaging over the group would change nothing that can be measured.
pub(super) const ROUNDING: f64 = 5e-14;

/// Unknowns that couple to no others, with their symmetry. Most problems are one subproblem.
#[derive(Clone)]
pub(crate) struct Subproblem {
    pub orbits: Arc<Orbits>,
    /// The group's order as it is reported, without elements that only multiply by a phase.
    pub order: usize,
    pub profile: Profile,
    pub operator: Arc<dyn Operator>,
    /// The operator as the user gave it, where `operator` has made it Hermitian.
    pub original: Option<Arc<dyn Operator>>,
    /// How far the operator is from symmetric, and how far from Hermitian.
    pub defect: f64,
    pub skew: f64,
    /// A larger group that holds only nearly.
    pub near: Option<Arc<NearGroup>>,
    /// If it is folded by such a group, the same part under the group that holds exactly.
    pub exact: Option<Arc<Subproblem>>,
    /// If the operators give D K D and D M D, the diagonal of D.
    pub scales: Option<Arc<[f64]>>,
    /// An antiunitary symmetry: complex conjugation, and then this.
    pub reversal: Option<NodeMap>,
    /// Its unknowns in the whole problem, unless it has them all.
    pub unknowns: Option<Arc<[u32]>>,
    /// Appended to its labels, to tell them from those of the other parts.
    pub suffix: String,
}

/// A group that holds only to a looser tolerance than the one in use.
pub(crate) struct NearGroup {
    pub action: Action,
    pub defect: f64,
    /// The warning that the user gets if this group is not used.
    pub notice: String,
}

impl Subproblem {
    pub(super) fn new(
        action: Action,
        wedge: Vec<u32>,
        profile: Profile,
        operator: Arc<dyn Operator>,
        defect: f64,
    ) -> Self {
        let order = action.order();
        Self::with_orbits(Orbits::new(action, wedge), order, profile, operator, defect)
    }

    pub(super) fn with_orbits(
        orbits: Orbits,
        order: usize,
        profile: Profile,
        operator: Arc<dyn Operator>,
        defect: f64,
    ) -> Self {
        Subproblem {
            order,
            orbits: Arc::new(orbits),
            profile,
            operator,
            original: None,
            defect,
            skew: 0.0,
            near: None,
            exact: None,
            scales: None,
            reversal: None,
            unknowns: None,
            suffix: String::new(),
        }
    }

    /// The same part under another group. Its scales must have that group's symmetry.
    pub fn regrouped(&self, action: Action, defect: f64) -> Subproblem {
        Subproblem {
            order: action.order(),
            orbits: Arc::new(self.operator.orbits(action)),
            defect,
            exact: None,
            reversal: None,
            ..self.clone()
        }
    }

    /// The same part under the exact group if this one is near, and otherwise under none.
    pub fn with_less_symmetry(&self) -> Subproblem {
        match &self.exact {
            Some(exact) => Subproblem::clone(exact),
            None => self.regrouped(Action::trivial(self.orbits.unknowns()), 0.0),
        }
    }

    /// Places the part in a larger problem, given the number there of each unknown of its own one.
    pub fn embed(&mut self, numbers: &[u32]) {
        let outer = |own: &Arc<[u32]>| own.iter().map(|&i| numbers[i as usize]).collect();
        self.unknowns = Some(self.unknowns.as_ref().map_or_else(|| numbers.into(), outer));
    }

    /// Lists its orbits if they were only counted, for a cell that stores this share of the rows.
    pub fn list(&mut self, stored: f64) {
        if let Some(orbits) = self.operator.list(stored) {
            self.orbits = Arc::new(orbits);
        }
    }

    /// An entry of D.
    pub fn scale(&self, unknown: usize) -> f64 {
        self.scales.as_ref().map_or(1.0, |scales| scales[unknown])
    }

    /// The label of one of its irreps, as the user sees it.
    pub fn label(&self, irrep: usize) -> String {
        format!("{}{}", self.orbits.group().irreps[irrep].label, self.suffix)
    }

    /// Whether its operator is averaged over the group before it is folded.
    pub fn is_averaged(&self) -> bool {
        self.defect > ROUNDING && self.orbits.order() > 1
    }

    /// Folds this rank's subdomain, together with the rest of its team.
    pub fn fold(&self, team: &Communicator) -> Result<Box<dyn Folded>, Error> {
        let subdomain = Subdomain::new(&self.orbits, team);
        self.operator.clone().fold(
            Wedge {
                orbits: &self.orbits,
                subdomain: &subdomain,
            },
            self.is_averaged(),
        )
    }

    /// The real form of a complex sector, if time reversal gives it one.
    pub fn real_form(&self, sector: &Sector) -> Option<RealForm> {
        RealForm::new(&self.orbits, sector, self.reversal.as_ref()?)
    }

    /// The user's own operator, with its unknowns in their order.
    pub fn unfolded(&self) -> Result<Unfolded, Error> {
        let orbits = Orbits::trivial(self.orbits.unknowns());
        let operator = self.original.as_ref().unwrap_or(&self.operator);
        let folded = operator.clone().fold(
            Wedge {
                orbits: &orbits,
                subdomain: &Subdomain::whole(&orbits),
            },
            false,
        )?;
        let sector = folded.sector(&orbits, &orbits.group().irreps[0]);
        Ok(Unfolded {
            orbits,
            folded,
            sector,
        })
    }
}

/// A subproblem under the group of order 1.
pub(crate) struct Unfolded {
    orbits: Orbits,
    folded: Box<dyn Folded>,
    sector: Sector,
}

impl Unfolded {
    pub fn pencil(&self) -> Box<dyn Pencil + '_> {
        self.folded.pencil(&self.orbits, &self.sector)
    }
}

/// The warning that more symmetry holds at a looser tolerance.
pub(super) fn looser_notice(name: &str, order: usize, tolerance: f64) -> String {
    format!(
        "the larger group {name} (order {order}) holds only approximately, as after a rounded \
         export; --symmetry-tol {tolerance:.0e} would use it"
    )
}
