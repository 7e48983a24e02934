//! Eigenpairs from one solve or several, and their vectors as one array.

use crate::failure::{Failure, Outcome, with_keywords};
use crate::worker;
use isotypic::Spectrum;
use isotypic::which::Pick;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Numbers that one task copies.
const STRETCH: usize = 1 << 14;

#[pyclass(frozen, module = "isotypic._native")]
pub struct Eigenpairs {
    spectra: Arc<Vec<Spectrum>>,
    picks: Vec<Pick>,
    threads: Option<usize>,
}

impl Eigenpairs {
    pub fn new(spectra: Vec<Spectrum>, picks: Vec<Pick>, threads: Option<usize>) -> Self {
        Eigenpairs {
            spectra: Arc::new(spectra),
            picks,
            threads,
        }
    }

    pub fn all_of(spectrum: Spectrum, threads: Option<usize>) -> Self {
        let pick = |index| Pick { spectrum: 0, index };
        let picks = (0..spectrum.eigenvalues.len()).map(pick).collect();
        Self::new(vec![spectrum], picks, threads)
    }

    fn each(&self, number: impl Fn(&Spectrum, usize) -> f64) -> Vec<f64> {
        let of = |pick: &Pick| number(&self.spectra[pick.spectrum], pick.index);
        self.picks.iter().map(of).collect()
    }

    /// Has `fill` write the picked vectors of each spectrum to their rows of a new array. It gets
    /// the rows by ascending index, and each row is written as soon as it is unfolded.
    fn unfold<'py, T: Element + Copy + 'static>(
        &self,
        py: Python<'py>,
        picks: Vec<Pick>,
        fill: fn(&Spectrum, &mut dyn Iterator<Item = Row<'_, T>>) -> Outcome<()>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let spectra = self.spectra.clone();
        spectra
            .iter()
            .try_for_each(Spectrum::check_unfolding)
            .map_err(Failure::from)?;
        let shape = [picks.len(), spectra.first().map_or(1, |s| s.unknowns)];
        // numpy's allocator asks for huge pages, and reports failure.
        let zeros = py.import("numpy")?.getattr("zeros")?;
        let array = zeros.call1((shape[0] * shape[1], numpy::dtype::<T>(py)))?;
        let array = array.cast_into::<PyArray1<T>>()?;
        let owner = Storage::of(&array);
        worker::run(py, self.threads, move |stop| {
            let mut owner = owner;
            let mut rows = Vec::from_iter(picks.iter().zip(owner.numbers().chunks_mut(shape[1])));
            rows.sort_by_key(|row| row.0.index);
            for (place, spectrum) in spectra.iter().enumerate() {
                let own = rows.iter_mut().filter(|row| row.0.spectrum == place);
                let own = own.take_while(|_| !stop.load(Ordering::Relaxed));
                fill(spectrum, &mut own.map(|row| (row.0.index, &mut *row.1)))?;
            }
            Ok(())
        })?;
        Ok(array.reshape(shape)?.into_any())
    }
}

/// The index of a vector, and its place.
type Row<'a, T> = (usize, &'a mut [T]);

/// The memory of a new array, which stays alive even if the job that fills it is left behind.
struct Storage<T> {
    _array: Py<PyArray1<T>>,
    numbers: *mut [T],
}

#[allow(unsafe_code)]
// SAFETY: the pointer is to plain numbers, which no other thread touches.
unsafe impl<T: Element> Send for Storage<T> {}

impl<T: Element> Storage<T> {
    fn of(array: &Bound<'_, PyArray1<T>>) -> Self {
        let length = numpy::PyUntypedArrayMethods::len(array);
        Storage {
            _array: array.clone().unbind(),
            numbers: std::ptr::slice_from_raw_parts_mut(array.data(), length),
        }
    }

    #[allow(unsafe_code)]
    fn numbers(&mut self) -> &mut [T] {
        // SAFETY: the array is contiguous, zeroed and kept alive by `self`, and Python sees it only
        // once the job has finished.
        unsafe { &mut *self.numbers }
    }
}

fn copy<T: Copy + Send + Sync>(vector: &[T], row: &mut [T]) {
    let stretches = row.par_chunks_mut(STRETCH).zip(vector.par_chunks(STRETCH));
    stretches.for_each(|(to, from)| to.copy_from_slice(from));
}

fn fill_complex(
    spectrum: &Spectrum,
    rows: &mut dyn Iterator<Item = Row<'_, isotypic::Complex>>,
) -> Outcome<()> {
    for (index, row) in rows {
        copy(&spectrum.vector(index).unwrap_or_default(), row);
    }
    Ok(())
}

/// Real vectors come only in order. Most are those that can be had singly, so the sequence is
/// followed only as far as the last one that is not.
fn fill_real(spectrum: &Spectrum, rows: &mut dyn Iterator<Item = Row<'_, f64>>) -> Outcome<()> {
    let mut sequence = spectrum.real_vectors().into_iter().flatten();
    let (mut taken, mut latest) = (0, Vec::new());
    for (index, row) in rows {
        if taken < index {
            let vector = spectrum.vector(index).unwrap_or_default();
            if vector.par_iter().with_min_len(STRETCH).all(|z| z.im == 0.0) {
                let entries = row.par_iter_mut().zip(&vector).with_min_len(STRETCH);
                entries.for_each(|(entry, z)| *entry = z.re);
                continue;
            }
        }
        for vector in sequence.by_ref().take(index + 1 - taken) {
            latest = vector?;
        }
        taken = index + 1;
        copy(&latest, row);
    }
    Ok(())
}

#[pymethods]
impl Eigenpairs {
    #[getter]
    fn values(&self) -> Vec<f64> {
        self.each(|spectrum, index| spectrum.eigenvalues[index])
    }

    #[getter]
    fn errors(&self) -> Vec<f64> {
        self.each(|spectrum, index| spectrum.errors[index])
    }

    #[getter]
    fn residuals(&self) -> Vec<f64> {
        self.each(|spectrum, index| spectrum.residuals[index])
    }

    #[getter]
    fn converged(&self) -> bool {
        self.spectra.iter().all(|spectrum| spectrum.converged)
    }

    #[getter]
    fn cause(&self) -> Option<String> {
        self.spectra
            .iter()
            .find_map(|spectrum| spectrum.cause.as_deref().map(with_keywords))
    }

    fn basis_states<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let spectra = self.spectra.clone();
        let states = worker::run(py, self.threads, move |_| Ok(spectra[0].basis_states()?))?;
        Ok(PyArray1::from_vec(py, states))
    }

    fn expectations<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        operator: String,
        on: Vec<Vec<usize>>,
    ) -> PyResult<Bound<'py, PyArray1<isotypic::Complex>>> {
        let spectra = self.spectra.clone();
        let measure = move |_| Ok(spectra[0].expectations(index, &operator, &on)?);
        Ok(PyArray1::from_vec(
            py,
            worker::run(py, self.threads, measure)?,
        ))
    }

    /// One row for each index. They are real if that is asked for and the problem is.
    fn vectors<'py>(
        &self,
        py: Python<'py>,
        indices: Vec<usize>,
        real: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let picks = indices.iter().map(|&index| self.picks.get(index).copied());
        let missing = || PyIndexError::new_err("there is no such eigenvector");
        let picks = picks.collect::<Option<_>>().ok_or_else(missing)?;
        match real && self.spectra.iter().all(|s| s.real_vectors().is_some()) {
            true => self.unfold(py, picks, fill_real),
            false => self.unfold(py, picks, fill_complex),
        }
    }
}
