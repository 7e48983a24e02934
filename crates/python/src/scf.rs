//! Kohn-Sham ground states, in the units of the Rust API.

use crate::failure::json;
use crate::worker;
use isotypic::scf::{self, Accuracy, Fill, Method, Molecule, Options, Xc};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A result that the next geometry can start from.
#[pyclass(frozen, from_py_object, module = "isotypic._native")]
#[derive(Clone)]
pub struct GroundState(Arc<scf::GroundState>);

/// From a dictionary. `None` leaves the default.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    xc: Option<String>,
    pseudo: Vec<PathBuf>,
    charge: Option<f64>,
    spin: Option<u32>,
    lowest_spin: bool,
    fill: String,
    occupy: Option<String>,
    charges: Vec<f64>,
    moments: Vec<f64>,
    masses: Vec<f64>,
    /// The force to relax to, if the atoms are to be relaxed.
    fmax: Option<f64>,
    frequencies: bool,
    checkpoint: Option<PathBuf>,
    smearing: Option<f64>,
    accuracy: String,
    spacing: Option<f64>,
    vacuum: Option<f64>,
    method: String,
    order: Option<usize>,
    group: String,
    symmetry_tol: f64,
    count: Option<usize>,
    tol: Option<f64>,
    max_steps: Option<usize>,
    memory: Option<u64>,
    threads: Option<usize>,
}

fn choose<T: Copy>(keyword: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let chosen = choices.iter().find(|c| c.0.eq_ignore_ascii_case(name));
    chosen.map(|choice| choice.1).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|choice| choice.0)).join(", ");
        PyValueError::new_err(format!("{keyword} must be one of {names}, not {name:?}"))
    })
}

fn set<T>(options: &mut Options, value: Option<T>, setter: fn(Options, T) -> Options) {
    if let Some(value) = value {
        *options = setter(std::mem::take(options), value);
    }
}

impl Settings {
    fn options(&self) -> PyResult<Options> {
        let functionals = [("lda", Xc::Lda), ("pbe", Xc::Pbe)];
        let accuracies = [
            ("quick", Accuracy::Quick),
            ("normal", Accuracy::Normal),
            ("fine", Accuracy::Fine),
        ];
        let methods = [
            ("fd", Method::FiniteDifferences),
            ("fe", Method::FiniteElements),
        ];
        let fills = [("lowest", Fill::Lowest), ("even", Fill::Even)];
        let xc = self.xc.as_ref().map(|xc| choose("xc", xc, &functionals));
        let files = self.pseudo.iter();
        let mut options = files
            .fold(Options::default(), Options::pseudopotentials)
            .accuracy(choose("accuracy", &self.accuracy, &accuracies)?)
            .method(choose("method", &self.method, &methods)?)
            .group(&self.group)
            .symmetry_tolerance(self.symmetry_tol)
            .fill(choose("fill", &self.fill, &fills)?)
            .relax(self.fmax.is_some())
            .frequencies(self.frequencies)
            .forces(true);
        if self.lowest_spin {
            options = options.lowest_spin();
        }
        set(&mut options, self.occupy.as_deref(), Options::occupy);
        set(&mut options, self.fmax, Options::fmax);
        set(&mut options, self.checkpoint.clone(), Options::checkpoint);
        set(&mut options, xc.transpose()?, Options::xc);
        set(&mut options, self.charge, Options::charge);
        set(&mut options, self.spin, Options::spin);
        set(&mut options, self.smearing, Options::smearing);
        set(&mut options, self.spacing, Options::spacing);
        set(&mut options, self.vacuum, Options::vacuum);
        set(&mut options, self.order, Options::order);
        set(&mut options, self.count, Options::count);
        set(&mut options, self.tol, Options::tolerance);
        set(&mut options, self.max_steps, Options::max_steps);
        set(&mut options, self.memory, Options::memory);
        Ok(options)
    }
}

/// The JSON of `isotypic scf` with forces, and the state.
#[pyfunction]
pub fn ground_state(
    py: Python<'_>,
    numbers: Vec<u8>,
    positions: Vec<[f64; 3]>,
    settings: Settings,
    earlier: Option<GroundState>,
) -> PyResult<(String, GroundState)> {
    let options = settings.options()?;
    worker::run(py, settings.threads, move |stop| {
        let molecule = Molecule::new(&numbers, &positions)?
            .with_charges_and_moments(&settings.charges, &settings.moments)?
            .with_masses(&settings.masses)?;
        let options = options.cancel_on(stop);
        let state = match earlier {
            Some(earlier) => molecule.ground_state_from(&earlier.0, &options),
            None => molecule.ground_state(&options),
        }?;
        Ok((json(&state)?, GroundState(Arc::new(state))))
    })
}
