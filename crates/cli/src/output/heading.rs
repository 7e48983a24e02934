//! The lines that open a result: its group and its size.

use super::table::grouped;
use isotypic::GroupSummary;
use isotypic::scf::{Grid, Method};

/// A bohr (CODATA 2018).
pub const ANGSTROMS: f64 = 0.529_177_210_903;

pub fn problem(group: &GroupSummary, unknowns: usize, defect: f64) -> String {
    let mut text = format!(
        "Group {} of order {}, {} unknowns",
        group.name,
        group.order,
        grouped(unknowns)
    );
    if defect > 1e-13 {
        text += &format!(", symmetric to {defect:.1e}");
    }
    text + "\n\n"
}

pub fn molecule(point_group: &str, group: &GroupSummary, displacement: f64) -> String {
    let mut text = format!(
        "Point group {point_group}; the grid uses {} of order {}",
        group.name, group.order
    );
    if displacement > 1e-7 {
        text += &format!(
            "; symmetrising moved atoms by up to {:.1e} angstrom",
            displacement * ANGSTROMS
        );
    }
    text + "\n"
}

pub fn grid(grid: &Grid, unknowns: usize) -> String {
    let method = match grid.method {
        Method::FiniteElements => "spectral elements of degree",
        _ => "finite differences of order",
    };
    format!(
        "{} unknowns: {method} {}, spacing {:.3} and vacuum {:.2} angstrom\n",
        grouped(unknowns),
        grid.order,
        grid.spacing * ANGSTROMS,
        grid.vacuum * ANGSTROMS
    )
}
