//! Cells, sectors, and the split of the wanted eigenpairs among the sectors.
//!
//! Internal to `isotypic`: nothing here is a stable API. This crate does not know where an
//! operator comes from. An input gives the action of a group, picks a [`wedge`], and hands over
//! that wedge's rows. Each module uses only those before it:
//!
//! | Module | Holds |
//! |---|---|
//! | `theorem` | The decomposition theorem and its formulas. Start here |
//! | `orbits` | How the group acts on the nodes and on their unknowns |
//! | `parallel` | The division of sectors and of the wedge among ranks and threads |
//! | `sector` | The unknowns of one irrep, and the maps to and from the whole problem |
//! | `unfold` | A sector's vector on the whole problem |
//! | `pencil` | K and M in a sector |
//! | `spectrum` | Which eigenpairs each sector must find, and their merge |

mod orbits;
mod parallel;
mod pencil;
mod sector;
mod spectrum;
mod theorem;
mod unfold;

pub use isotypic_eigen::Row;
pub use orbits::{OrbitMap, Orbits, PolarVector, Representation, wedge};
pub use parallel::{
    Assignment, Border, Ghost, Load, Subdomain, Team, broadcast, for_each_by_cost, for_each_in_team,
};
pub use pencil::{
    Asymmetry, Cell, CellRows, DensePencil, Halo, MatrixFreePencil, PackedPencil, Products,
    RealForm, RowSource, SectorPencil, Sensitivity, Strips, Term, TransitionCell, TransitionPencil,
    TransitionSource, WholeOperator, averaged_rows, dense_sectors, wedge_rows,
};
pub use sector::Sector;
pub use spectrum::{
    Merged, Profile, SectorPlan, SectorSolver, SectorStatus, Stage, Wanted, gather, merge,
    plan_sectors,
};
pub use unfold::Partner;
