//! Electrons that the user puts into irreps, as in `A1=3,B1=1/0`.

use isotypic_symmetry::NamedGroup;

/// The electrons of one irrep, or of a conjugate pair.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub irrep: usize,
    pub total: f64,
    /// Up less down, if that was given.
    pub excess: Option<f64>,
    /// The orbitals in one of its levels.
    orbitals: f64,
}

pub(super) fn parse(list: &str, group: &NamedGroup) -> Result<Vec<Entry>, String> {
    let mut entries: Vec<Entry> = Vec::new();
    let items = list.split([',', ';']).map(str::trim);
    for item in items.filter(|item| !item.is_empty()) {
        let entry = Entry::parse(item, group)?;
        if entries.iter().any(|other| other.irrep == entry.irrep) {
            let label = &group.irreps[entry.irrep].label;
            return Err(format!(
                "{label} is given twice; one of a conjugate pair stands for both"
            ));
        }
        entries.push(entry);
    }
    match entries.is_empty() {
        true => Err("the list is empty".into()),
        false => Ok(entries),
    }
}

impl Entry {
    fn parse(item: &str, group: &NamedGroup) -> Result<Self, String> {
        let malformed = || format!("expected IRREP=ELECTRONS or IRREP=UP/DOWN, found `{item}`");
        let (label, counts) = item.split_once('=').ok_or_else(malformed)?;
        let (label, irreps) = (label.trim(), &group.irreps);
        let Some(index) = irreps
            .iter()
            .position(|irrep| irrep.label.eq_ignore_ascii_case(label))
        else {
            let known = Vec::from_iter(irreps.iter().map(|irrep| irrep.label.as_str())).join(", ");
            return Err(format!(
                "the grid's group {} has no irrep {label}; it has {known}",
                group.name
            ));
        };
        let count = |word: &str| {
            let count = word.trim().parse().ok();
            count
                .filter(|count: &f64| count.is_finite() && *count >= 0.0)
                .ok_or_else(malformed)
        };
        let (total, excess) = match counts.split_once('/') {
            Some((up, down)) => (count(up)? + count(down)?, Some(count(up)? - count(down)?)),
            None => (count(counts)?, None),
        };
        let (dimension, conjugate) = (irreps[index].dimension, irreps[index].conjugate);
        Ok(Self {
            irrep: index.min(conjugate),
            total,
            excess,
            orbitals: (dimension * if conjugate == index { 1 } else { 2 }) as f64,
        })
    }

    /// The fewest and the most electrons that the irrep's highest level can leave unpaired.
    pub fn unpaired(&self) -> (f64, f64) {
        let open = self.total % (2.0 * self.orbitals);
        (
            f64::from(self.total % 2.0 == 1.0),
            open.min(2.0 * self.orbitals - open),
        )
    }
}

/// Up less down in each entry, where `unpaired` is wanted in all. Those that do not state it stay
/// as paired as that allows.
pub(super) fn excesses(entries: &[Entry], unpaired: f64) -> Vec<f64> {
    let mut excesses = Vec::from_iter(entries.iter().map(|e| e.excess.unwrap_or(e.unpaired().0)));
    let mut missing = unpaired - excesses.iter().sum::<f64>();
    for (entry, excess) in entries
        .iter()
        .zip(&mut excesses)
        .filter(|pair| pair.0.excess.is_none())
    {
        let (least, most) = entry.unpaired();
        let change = (2.0 * (0.5 * missing).trunc()).clamp(-2.0 * least, (most - least).max(0.0));
        *excess += change;
        missing -= change;
    }
    excesses
}
