//! Linear equations modulo two, by which signs are found.

use crate::modes::is_odd;

/// Each equation says whether an odd number of its unknowns, which are bits, is set.
#[derive(Default)]
pub(super) struct Equations {
    /// No two have the same highest unknown, and they descend.
    rows: Vec<(u128, bool)>,
}

impl Equations {
    /// Returns `None` if it contradicts the earlier ones.
    pub fn add(&mut self, mut unknowns: u128, mut is_odd: bool) -> Option<()> {
        for row in &self.rows {
            if unknowns ^ row.0 < unknowns {
                (unknowns, is_odd) = (unknowns ^ row.0, is_odd ^ row.1);
            }
        }
        if unknowns == 0 {
            return (!is_odd).then_some(());
        }
        let place = self.rows.partition_point(|row| row.0 > unknowns);
        self.rows.insert(place, (unknowns, is_odd));
        Some(())
    }

    /// The one in which no free unknown is set.
    pub fn solution(&self) -> u128 {
        self.rows.iter().rev().fold(0, |known, &(unknowns, odd)| {
            known | u128::from(odd ^ is_odd(known & unknowns)) << unknowns.ilog2()
        })
    }
}
