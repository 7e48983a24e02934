//! The terms of the energy, one a file. The kinetic term is the mesh's own.

pub(crate) mod exchange_correlation;
pub(crate) mod hartree;
pub(crate) mod ions;
pub(crate) mod nonlocal;
mod patch;
mod site;
