//! Fermi-Dirac occupations with one Fermi level across all sectors, so that a partly filled
//! degenerate level keeps the symmetry.

use serde::{Deserialize, Serialize};

use crate::order::sorted_by;

/// Levels that are less full than this are left out of everything.
const EMPTY: f64 = 1e-9;
/// A level that is less full than this counts as the first unoccupied one.
const UNOCCUPIED: f64 = 0.01;
/// Levels this near, in hartree, may be one that the grid has split.
const DEGENERATE: f64 = 5e-4;

/// The Fermi level of one spin, and the highest level that is reported.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fermi {
    pub level: f64,
    temperature: f64,
    /// Levels up to here are converged and reported: all that hold electrons, and the next.
    pub edge: f64,
}

impl Fermi {
    /// Fills `filled` orbitals of the levels (energy, multiplicity), and reports at least `reported`.
    pub fn new(levels: Vec<(f64, usize)>, filled: f64, temperature: f64, reported: usize) -> Self {
        let levels = sorted_by(&levels, |level| level.0);
        let (lowest, highest) = (levels[0].0, levels[levels.len() - 1].0);
        let at = |level: f64| Self {
            level,
            temperature,
            edge: highest,
        };
        let reaching = |count: f64| {
            let (mut low, mut high) = (lowest - 50.0 * temperature, highest + 50.0 * temperature);
            for _ in 0..70 {
                let middle = at(low.midpoint(high));
                let held = levels.iter().map(|&(e, n)| n as f64 * middle.fraction(e));
                match held.sum::<f64>() < count {
                    true => low = middle.level,
                    false => high = middle.level,
                }
            }
            low
        };
        // In a gap any Fermi level will do, and this finds the middle of the gap.
        let slack = 1e-13 * filled.max(1.0);
        let mut fermi = at(reaching(filled - slack).midpoint(reaching(filled + slack)));

        let (mut count, mut past_occupied) = (0, false);
        for &(energy, multiplicity) in &levels {
            if count >= reported && past_occupied && fermi.filling(energy) == 0.0 {
                break;
            }
            count += multiplicity;
            past_occupied = fermi.filling(energy) < UNOCCUPIED;
            fermi.edge = energy + DEGENERATE;
        }
        fermi
    }

    /// The edge that would report only those of these ascending levels that hold electrons.
    pub fn filled_edge(&self, levels: &[f64]) -> f64 {
        let last = levels.iter().rfind(|&&energy| self.filling(energy) > 0.0);
        last.map_or(f64::MIN, |energy| energy + DEGENERATE)
    }

    fn fraction(&self, energy: f64) -> f64 {
        1.0 / (1.0 + ((energy - self.level) / self.temperature).exp())
    }

    /// How full a level is, from 0 to 1.
    pub fn filling(&self, energy: f64) -> f64 {
        Some(self.fraction(energy))
            .filter(|&f| f > EMPTY)
            .unwrap_or(0.0)
    }
}

/// The entropy of one orbital, in units of Boltzmann's constant.
pub(crate) fn entropy(filling: f64) -> f64 {
    let term = |f: f64| if f > 0.0 { -f * f.ln() } else { 0.0 };
    term(filling) + term(1.0 - filling)
}

#[cfg(test)]
mod tests {
    use super::Fermi;

    #[test]
    fn a_partly_filled_level_is_shared_across_sectors() {
        let levels = vec![(-0.3, 2), (-1.0, 1), (0.2, 3), (-0.3, 1), (0.1, 1)];
        let fermi = Fermi::new(levels.clone(), 2.0, 1e-3, 0);
        assert!((fermi.filling(-0.3) - 1.0 / 3.0).abs() < 1e-10);
        assert!((0.1..0.2).contains(&fermi.edge));

        let empty = Fermi::new(levels, 0.0, 1e-3, 0);
        assert_eq!(empty.filling(-1.0), 0.0);
        assert!((-1.0..-0.3).contains(&empty.edge));
    }
}
