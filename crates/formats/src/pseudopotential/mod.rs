//! Norm-conserving pseudopotentials in separable form, from UPF and psp8 files.
//!
//! V = V_local(r) + sum over l, m, i, j of |beta_li Y_lm> D_lij <beta_lj Y_lm|,
//! in hartree and bohr whatever the file uses.

mod markup;
mod potential;
mod psp8;
mod upf;

pub use potential::{Channel, Functional, PseudopotentialFile};

use crate::{Error, Text};
use potential::{check, unsupported};

const MAX_MEBIBYTES: u64 = 64;

/// Reads UPF (versions 1 and 2) or psp8, known by content.
pub fn read_pseudopotential(text: &Text) -> Result<PseudopotentialFile, Error> {
    text.check_size(MAX_MEBIBYTES, "a pseudopotential")?;
    let file = if let Some(root) = schema_root(text) {
        let cause = "this is a UPF file in the XML schema form, which is not supported; \
            use UPF version 2, to which Quantum ESPRESSO's upfconv.x converts it";
        return Err(text.error_at(root.attributes, cause));
    } else if let Some(header) = upf::header(text) {
        upf::read(text, header)?
    } else if let Some(setup) = markup::find(&text.content, "atom").filter(|_| is_paw_xml(text)) {
        return Err(text.error_at(setup.attributes, unsupported("a PAW data set")));
    } else if psp8::identity(text).is_some() {
        psp8::read(text)?
    } else {
        return Err(
            text.error("not a pseudopotential in UPF or psp8 format, or its header is damaged")
        );
    };
    check(&file).map_err(|cause| text.error(cause))?;
    Ok(file)
}

/// The element that a file is for, even if [`read_pseudopotential`] refuses its kind.
pub fn pseudopotential_element(text: &Text) -> Option<u8> {
    if schema_root(text).is_some() {
        crate::element_number(markup::find(&text.content, "element")?.body()?)
    } else if let Some(header) = upf::header(text) {
        crate::element_number(upf::element(header)?)
    } else if is_paw_xml(text) {
        crate::element_number(markup::find(&text.content, "atom")?.get("symbol")?)
    } else {
        psp8::identity(text).map(|(number, _)| number)
    }
}

fn schema_root(text: &Text) -> Option<markup::Element<'_>> {
    markup::find(&text.content, "qe_pp:pseudo")
}

fn is_paw_xml(text: &Text) -> bool {
    text.content.contains("<paw_setup") || text.content.contains("<paw_dataset")
}
