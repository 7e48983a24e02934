//! The comment line, with the `key=value` pairs of the extended XYZ specification of libAtoms.

use crate::error::quoted;
use crate::number;

/// Columns beyond this many are not looked at.
pub(super) const MAX_COLUMNS: usize = 4096;

/// Where the element and the first coordinate stand on the line of an atom.
pub(super) struct Columns {
    pub element: usize,
    pub position: usize,
    pub charge: Option<usize>,
    pub moment: Option<usize>,
    pub mass: Option<usize>,
    /// Whether there are moments with three components.
    has_vector_moments: bool,
}

impl Default for Columns {
    fn default() -> Self {
        Self {
            element: 0,
            position: 1,
            charge: None,
            moment: None,
            mass: None,
            has_vector_moments: false,
        }
    }
}

#[derive(Default)]
pub(super) struct Comment {
    pub columns: Columns,
    pub charge: Option<f64>,
    pub multiplicity: Option<u32>,
    pub is_in_bohr: bool,
    pub notes: Vec<String>,
}

impl Comment {
    pub fn parse(line: &str) -> Result<Self, String> {
        let mut comment = Self::default();
        if let Some((charge, multiplicity)) = bare_charge_and_multiplicity(line) {
            comment.charge = Some(charge.into());
            comment.multiplicity = Some(multiplicity);
            comment.notes.push(format!(
                "the comment {} is taken for the charge and the multiplicity",
                quoted(line)
            ));
        }

        let (mut has_lattice, mut is_periodic, mut has_spin) = (false, None, false);
        for (key, value) in pairs(line) {
            let about_key = |cause| format!("in {}, {cause}", quoted(key));
            match key.to_ascii_lowercase().as_str() {
                "properties" => comment.columns = columns(value).map_err(about_key)?,
                "charge" | "total_charge" => {
                    comment.charge = Some(number::finite(value).map_err(about_key)?);
                }
                "multiplicity" | "mult" | "spin_multiplicity" => {
                    comment.multiplicity = Some(multiplicity(value).map_err(about_key)?);
                }
                "unit" | "units" => comment.is_in_bohr = is_bohr(value),
                "spin" => has_spin = true,
                "lattice" => has_lattice = true,
                "pbc" => is_periodic = Some(value.contains(['T', 't', '1'])),
                _ => {}
            }
        }

        if is_periodic.unwrap_or(has_lattice) {
            comment
                .notes
                .push("the lattice is ignored: the atoms form one isolated molecule".into());
        }
        if comment.columns.has_vector_moments {
            let note = "magnetic moments with three components are ignored: spins are collinear, so give one number for each atom";
            comment.notes.push(note.into());
        }
        if has_spin && comment.multiplicity.is_none() {
            let note = "`spin` is ignored, since it has several meanings; write `multiplicity=N`";
            comment.notes.push(note.into());
        }
        let mut words = line.split([' ', '\t', '(', ')', '[', ']', ',']);
        if !comment.is_in_bohr && words.any(|word| word.eq_ignore_ascii_case("bohr")) {
            let note =
                "the comment mentions bohr, but only `units=bohr` changes the unit from angstrom";
            comment.notes.push(note.into());
        }
        Ok(comment)
    }
}

pub(super) fn is_bohr(unit: &str) -> bool {
    unit.eq_ignore_ascii_case("bohr") || unit == "au" || unit == "a.u."
}

/// A line such as `0 1`, the custom of Gaussian, Q-Chem and Psi4.
fn bare_charge_and_multiplicity(line: &str) -> Option<(i32, u32)> {
    let (charge, multiplicity) = line.trim_ascii().split_once([' ', '\t'])?;
    let (charge, multiplicity) = (
        charge.parse().ok()?,
        multiplicity.trim_ascii().parse().ok()?,
    );
    ((-9..=9).contains(&charge) && (1..=9).contains(&multiplicity))
        .then_some((charge, multiplicity))
}

fn multiplicity(value: &str) -> Result<u32, String> {
    const NAMES: [&str; 6] = [
        "singlet", "doublet", "triplet", "quartet", "quintet", "sextet",
    ];
    let multiplicity = match NAMES
        .iter()
        .position(|name| name.eq_ignore_ascii_case(value))
    {
        Some(index) => index + 1,
        None => number::whole(value)?,
    };
    let multiplicity = u32::try_from(multiplicity)
        .ok()
        .filter(|&multiplicity| multiplicity > 0);
    multiplicity.ok_or_else(|| format!("{} is no multiplicity; a singlet has 1", quoted(value)))
}

/// Each `=` with the word before it and the value after it, which may be quoted or bracketed.
fn pairs(mut rest: &str) -> impl Iterator<Item = (&str, &str)> {
    const SEPARATORS: [char; 7] = [' ', '\t', ',', ';', '(', ')', '#'];
    std::iter::from_fn(move || {
        let (before, after) = rest.split_once('=')?;
        let key = before
            .trim_ascii_end()
            .rsplit(SEPARATORS)
            .next()?
            .trim_matches('"');
        let after = after.trim_ascii_start();
        let mut is_escaped = false;
        let mut closes_quote = |c| {
            let closes = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            closes
        };
        let split = match after.as_bytes().first() {
            Some(b'"') => after[1..].split_once(&mut closes_quote),
            Some(b'[' | b'{') => after[1..].split_once([']', '}']),
            _ => after.split_once(SEPARATORS),
        };
        let value;
        (value, rest) = split.unwrap_or((after, ""));
        Some((key, value.trim_ascii().trim_matches('\'')))
    })
}

/// Reads triples of `name:type:columns`, as in `species:S:1:pos:R:3`.
fn columns(properties: &str) -> Result<Columns, String> {
    let (mut species, mut atomic_number, mut position) = (None, None, None);
    let (mut column, mut found) = (0_usize, Columns::default());
    let mut parts = properties.split(':');
    while let Some(name) = parts.next() {
        let width = parts
            .nth(1)
            .and_then(|width| width.parse::<u16>().ok())
            .ok_or_else(|| {
                format!(
                    "expected triples like `species:S:1:pos:R:3`, found {}",
                    quoted(properties)
                )
            })?;
        match (name.to_ascii_lowercase().as_str(), width) {
            ("species" | "element" | "symbols", 1) => species = Some(column),
            ("z" | "numbers", 1) => atomic_number = Some(column),
            ("pos" | "positions", 3) => position = Some(column),
            ("initial_charges", 1) => found.charge = Some(column),
            ("initial_magmoms", 1) => found.moment = Some(column),
            ("masses", 1) => found.mass = Some(column),
            ("initial_magmoms", 3) => found.has_vector_moments = true,
            _ => {}
        }
        column = column.saturating_add(width.into()).min(MAX_COLUMNS);
    }
    Ok(Columns {
        element: species
            .or(atomic_number)
            .ok_or("`species:S:1` or `Z:I:1` is missing")?,
        position: position.ok_or("`pos:R:3` is missing")?,
        ..found
    })
}
