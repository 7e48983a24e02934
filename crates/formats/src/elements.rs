//! The chemical elements, as IUPAC spells them.

const SYMBOLS: [&str; 118] = [
    "H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne", "Na", "Mg", "Al", "Si", "P", "S", "Cl",
    "Ar", "K", "Ca", "Sc", "Ti", "V", "Cr", "Mn", "Fe", "Co", "Ni", "Cu", "Zn", "Ga", "Ge", "As",
    "Se", "Br", "Kr", "Rb", "Sr", "Y", "Zr", "Nb", "Mo", "Tc", "Ru", "Rh", "Pd", "Ag", "Cd", "In",
    "Sn", "Sb", "Te", "I", "Xe", "Cs", "Ba", "La", "Ce", "Pr", "Nd", "Pm", "Sm", "Eu", "Gd", "Tb",
    "Dy", "Ho", "Er", "Tm", "Yb", "Lu", "Hf", "Ta", "W", "Re", "Os", "Ir", "Pt", "Au", "Hg", "Tl",
    "Pb", "Bi", "Po", "At", "Rn", "Fr", "Ra", "Ac", "Th", "Pa", "U", "Np", "Pu", "Am", "Cm", "Bk",
    "Cf", "Es", "Fm", "Md", "No", "Lr", "Rf", "Db", "Sg", "Bh", "Hs", "Mt", "Ds", "Rg", "Cn", "Nh",
    "Fl", "Mc", "Lv", "Ts", "Og",
];

#[rustfmt::skip]
const NAMES: [&str; 118] = [
    "hydrogen", "helium", "lithium", "beryllium", "boron", "carbon", "nitrogen", "oxygen",
    "fluorine", "neon", "sodium", "magnesium", "aluminium", "silicon", "phosphorus", "sulfur",
    "chlorine", "argon", "potassium", "calcium", "scandium", "titanium", "vanadium", "chromium",
    "manganese", "iron", "cobalt", "nickel", "copper", "zinc", "gallium", "germanium", "arsenic",
    "selenium", "bromine", "krypton", "rubidium", "strontium", "yttrium", "zirconium", "niobium",
    "molybdenum", "technetium", "ruthenium", "rhodium", "palladium", "silver", "cadmium",
    "indium", "tin", "antimony", "tellurium", "iodine", "xenon", "caesium", "barium", "lanthanum",
    "cerium", "praseodymium", "neodymium", "promethium", "samarium", "europium", "gadolinium",
    "terbium", "dysprosium", "holmium", "erbium", "thulium", "ytterbium", "lutetium", "hafnium",
    "tantalum", "tungsten", "rhenium", "osmium", "iridium", "platinum", "gold", "mercury",
    "thallium", "lead", "bismuth", "polonium", "astatine", "radon", "francium", "radium",
    "actinium", "thorium", "protactinium", "uranium", "neptunium", "plutonium", "americium",
    "curium", "berkelium", "californium", "einsteinium", "fermium", "mendelevium", "nobelium",
    "lawrencium", "rutherfordium", "dubnium", "seaborgium", "bohrium", "hassium", "meitnerium",
    "darmstadtium", "roentgenium", "copernicium", "nihonium", "flerovium", "moscovium",
    "livermorium", "tennessine", "oganesson",
];

/// The standard atomic weights of Meija et al., Pure Appl. Chem. 88, 265 (2016), or else the mass of
/// the most stable isotope.
#[rustfmt::skip]
const MASSES: [f64; 118] = [
    1.008, 4.0026, 6.94, 9.01218, 10.81, 12.011, 14.007, 15.999, 18.9984, 20.1797, 22.98977, 24.305,
    26.98154, 28.085, 30.97376, 32.06, 35.45, 39.948, 39.0983, 40.078, 44.95591, 47.867, 50.9415,
    51.9961, 54.93804, 55.845, 58.93319, 58.6934, 63.546, 65.38, 69.723, 72.63, 74.92159, 78.971,
    79.904, 83.798, 85.4678, 87.62, 88.90584, 91.224, 92.90637, 95.95, 97.90721, 101.07, 102.9055,
    106.42, 107.8682, 112.414, 114.818, 118.71, 121.76, 127.6, 126.90447, 131.293, 132.90545,
    137.327, 138.90547, 140.116, 140.90766, 144.242, 144.91276, 150.36, 151.964, 157.25, 158.92535,
    162.5, 164.93033, 167.259, 168.93422, 173.054, 174.9668, 178.49, 180.94788, 183.84, 186.207,
    190.23, 192.217, 195.084, 196.96657, 200.592, 204.38, 207.2, 208.9804, 208.98243, 209.98715,
    222.01758, 223.01974, 226.02541, 227.02775, 232.0377, 231.03588, 238.02891, 237.04817,
    244.06421, 243.06138, 247.07035, 247.07031, 251.07959, 252.083, 257.09511, 258.09843, 259.101,
    262.11, 267.122, 268.126, 271.134, 270.133, 269.1338, 278.156, 281.165, 281.166, 285.177,
    286.182, 289.19, 289.194, 293.204, 293.208, 294.214,
];

const OTHER_SPELLINGS: [(&str, u8); 5] = [
    ("D", 1),
    ("T", 1),
    ("aluminum", 13),
    ("sulphur", 16),
    ("cesium", 55),
];

/// `"O"` for 8, and `"?"` outside 1 to 118.
pub fn element_symbol(number: u8) -> &'static str {
    SYMBOLS
        .get(usize::from(number).wrapping_sub(1))
        .unwrap_or(&"?")
}

/// `"oxygen"` for 8, and `"unknown"` outside 1 to 118.
pub fn element_name(number: u8) -> &'static str {
    NAMES
        .get(usize::from(number).wrapping_sub(1))
        .unwrap_or(&"unknown")
}

/// In daltons, for an atomic number from 1 to 118.
pub fn element_mass(number: u8) -> f64 {
    MASSES[usize::from(number) - 1]
}

/// The element that a symbol, a name or an atomic number stands for, in any letter case.
/// A label may follow from the first character that is no letter, as in `C12` or `H_a`.
pub fn element_number(word: &str) -> Option<u8> {
    let word = word.trim();
    if let Ok(number) = crate::number::whole(word) {
        return (1..=SYMBOLS.len())
            .contains(&number)
            .then_some(number as u8);
    }
    let letters = word.split(|c: char| !c.is_alphabetic()).next()?;
    let mut spellings = SYMBOLS
        .iter()
        .copied()
        .zip(1..)
        .chain(NAMES.iter().copied().zip(1..))
        .chain(OTHER_SPELLINGS);
    spellings
        .find(|(spelling, _)| spelling.eq_ignore_ascii_case(letters))
        .map(|(_, number)| number)
}
