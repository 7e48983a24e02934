//! A spectrum as text for people.

use crate::output::heading;
use crate::output::table::{row, seconds, table};
use isotypic::{Spectrum, supported_digits};
use std::ops::Range;

/// The numbers, padded so that their decimal points stand under each other.
fn aligned(numbers: Vec<String>) -> Vec<String> {
    let whole = |number: &String| number.find(['.', 'e']).unwrap_or(number.len());
    let widest = numbers.iter().map(whole).max().unwrap_or(0);
    let pad = |number: &String| " ".repeat(widest - whole(number)) + number;
    numbers.iter().map(pad).collect()
}

/// The indices of the eigenvalues in each row of the table.
fn levels(spectrum: &Spectrum) -> Vec<Range<usize>> {
    let (values, rigid) = (&spectrum.eigenvalues, spectrum.rigid.unwrap_or(0));
    let particles = spectrum
        .particles
        .iter()
        .map(|all| all.iter().map(|&n| n as f64).collect());
    let numbers: Vec<Vec<f64>> = particles.chain(spectrum.sz.clone()).collect();
    // Partners share all their digits. Other copies of a level have its label, and most digits.
    let is_copy = |&a: &usize, &b: &usize| {
        let is_close = (values[a] - values[b]).abs() <= 1e-12 * values[a].abs();
        let is_alike = is_close && spectrum.irreps[a] == spectrum.irreps[b];
        let has_same_numbers = numbers.iter().all(|column| column[a] == column[b]);
        (values[a] == values[b] && has_same_numbers) || is_alike || b < rigid
    };
    let indices = Vec::from_iter(0..values.len());
    let span = |level: &[usize]| level[0]..level[0] + level.len();
    indices.chunk_by(is_copy).map(span).collect()
}

fn distinct<T: PartialEq + ToString>(items: &[T]) -> Vec<String> {
    let is_first = |&index: &usize| !items[..index].contains(&items[index]);
    let firsts = (0..items.len()).filter(is_first);
    firsts.map(|index| items[index].to_string()).collect()
}

/// The distinct items, joined by `+`.
fn joined<T: PartialEq + ToString>(items: &[T]) -> String {
    distinct(items).join("+")
}

/// The distinct values of a quantum number, as far as a column has room for them.
fn abridged(values: &[String]) -> String {
    match &distinct(values)[..] {
        [first, _, _, ..] => format!("{first} ..."),
        few => few.join(" "),
    }
}

/// A table with one row for each degenerate level.
pub fn spectrum(spectrum: &Spectrum) -> String {
    let (values, errors) = (&spectrum.eigenvalues, &spectrum.errors);
    let quantity = match spectrum.frequencies {
        Some(_) => "frequency/Hz",
        None if spectrum.buckling => "load factor",
        None => "eigenvalue",
    };
    let diameters = spectrum.nodal_diameters.as_ref();
    let diameters = diameters.filter(|_| spectrum.buckling || spectrum.frequencies.is_some());
    let mut headings = row!["#", quantity, "irrep", "copies"];
    headings.extend(diameters.map(|_| "diameters".to_string()));
    let numbers = spectrum.quantum_numbers();
    headings.extend(numbers.iter().map(|column| column.0.to_string()));
    if spectrum.effective_mass.is_some() {
        headings.extend(row!["mass x", "mass y", "mass z"]);
    }
    headings.extend(row!["residual", "error"]);
    let alignment = format!("><<{}<", ">".repeat(headings.len() - 3));

    let levels = levels(spectrum);
    let least_sure = |level: &Range<usize>| {
        let index = level
            .clone()
            .max_by(|&a, &b| errors[a].total_cmp(&errors[b]));
        let index = index.unwrap_or(level.start);
        let own = || {
            (
                supported_digits(values[index], errors[index]),
                errors[index],
            )
        };
        spectrum.frequency_digits(index).unwrap_or_else(own)
    };
    let (digits, errors): (Vec<String>, Vec<f64>) = levels.iter().map(least_sure).unzip();
    let mut rows = vec![headings];
    for ((level, digits), error) in levels.into_iter().zip(aligned(digits)).zip(errors) {
        let range = match level.len() {
            1 => level.end.to_string(),
            _ => format!("{}-{}", level.start + 1, level.end),
        };
        let labels = joined(&spectrum.irreps[level.clone()]);
        let mut cells = row![range, digits, labels, level.len()];
        cells.extend(diameters.map(|all| joined(&all[level.clone()])));
        cells.extend(
            numbers
                .iter()
                .map(|column| abridged(&column.1[level.clone()])),
        );
        if let Some(masses) = &spectrum.effective_mass {
            let sum = |axis: usize| masses[level.clone()].iter().map(|m| m[axis]).sum::<f64>();
            cells.extend((0..3).map(|axis| format!("{:.1}%", 100.0 * sum(axis))));
        }
        let residuals = spectrum.residuals[level.clone()].iter();
        let residual = residuals.copied().fold(0.0, f64::max);
        let remark = if !spectrum.converged && residual > spectrum.tolerance {
            "not converged"
        } else if level.end <= spectrum.rigid.unwrap_or(0) {
            "rigid"
        } else {
            ""
        };
        cells.extend(row![
            format!("{residual:.1e}"),
            format!("{error:.0e}"),
            remark
        ]);
        rows.push(cells);
    }
    let text = heading::problem(&spectrum.group, spectrum.unknowns, spectrum.defect)
        + &table(&alignment, &rows);
    let check = match spectrum.converged {
        true => spectrum.completeness.in_words(),
        false => "NOT CONVERGED",
    };
    let plural = |count: usize| if count == 1 { "" } else { "s" };
    let (count, sectors) = (values.len(), spectrum.sectors.len());
    text + &format!(
        "\n{count} eigenvalue{} from {sectors} sector{} in {}. {check}.\n",
        plural(count),
        plural(sectors),
        seconds(spectrum.seconds.total)
    )
}
