//! The stage after the eigensolvers. It knows nothing of how a pair was found, and alone decides
//! whether a spectrum has converged and how far each eigenvalue can be trusted.

mod asymmetry;
mod completeness;
mod digits;
mod evidence;
mod fault;
mod rigid;
mod sector;
#[cfg(test)]
mod tests;
mod unfolded;

use super::solution::Solution;
use crate::result::frequencies;
use crate::{Completeness, Error, FORMAT, Options, Spectrum};
use digits::Digits;
use evidence::Evidence;
use fault::Fault;
use isotypic_eigen::Proof;
use std::time::Instant;

pub(super) struct Verdict {
    /// This and the next have one entry for each of the solution's levels.
    digits: Vec<Digits>,
    residuals: Vec<f64>,
    fault: Option<Fault>,
    /// The parts whose group is too rough for their pairs.
    pub asymmetric: Vec<usize>,
    /// For each part, whether asymmetry can bring no eigenvalue down from beyond its vectors.
    pub has_margin: Vec<bool>,
}

/// Measures the pairs against the operator, and gives the solution its levels.
pub(super) fn verify(solution: &mut Solution, options: &Options) -> Result<Verdict, Error> {
    let start = Instant::now();
    options.report("verifying", 0, 1);
    let evidence = Evidence::gather(solution, options)?;
    let findings = asymmetry::examine(solution, &evidence, options)?;
    let ceilings = rigid::ceilings(solution, &evidence);
    let digits = digits::of_levels(solution, &evidence, &findings, &ceilings, options);

    let (levels, subproblems) = (
        &solution.modes.levels,
        &solution.modes.reduction.subproblems,
    );
    let residual = |index: usize| {
        let level = &levels[index];
        let folded = evidence.pairs(level).residuals[level.pair];
        let own = findings.residuals[index].map_or(folded, |residual| residual.plain);
        own / evidence.goal(level) * options.tolerance
    };
    let residuals: Vec<f64> = (0..levels.len()).map(residual).collect();
    let open = levels
        .iter()
        .position(|l| !evidence.has_converged(l.solved, l.pair));
    let unconverged = open.map(|index| Fault::Residual {
        number: index + 1,
        residual: residuals[index],
    });
    let asymmetry = findings.asymmetric.first().map(|&part| Fault::Asymmetry {
        group: subproblems[part].orbits.group().name.clone(),
        defect: subproblems[part].defect,
    });
    let fault = asymmetry
        .or_else(|| digits::fault(solution, &evidence, &digits, &ceilings))
        .or(unconverged)
        .or_else(|| completeness::fault(solution, &evidence, options));
    options.log(|| {
        let seconds = start.elapsed().as_secs_f64();
        let measured = findings.residuals.iter().flatten().count();
        format!(
            "{} pairs are checked in {seconds:.3} s, {measured} of them unfolded",
            levels.len()
        )
    });
    let has_margin = |part: usize| evidence.reach(part) <= evidence.margins[part].1;
    Ok(Verdict {
        digits,
        residuals,
        fault,
        asymmetric: findings.asymmetric,
        has_margin: (0..subproblems.len()).map(has_margin).collect(),
    })
}

impl Verdict {
    pub fn into_spectrum(self, solution: Solution, options: &Options) -> Spectrum {
        let Solution {
            modes,
            claims,
            reports,
            ranks,
            ..
        } = solution;
        let reduction = &modes.reduction;
        let mut warnings = reduction.warnings.clone();
        let worst = self.residuals.iter().copied().fold(0.0, f64::max);
        if self.fault.is_none() && worst > 2.0 * options.tolerance {
            warnings.push(format!(
                "the operator is symmetric only to {:.1e}, so residuals against it reach \
                 {worst:.1e}; a smaller --symmetry-tol would lower them",
                reduction.defect()
            ));
        }
        let eigenvalues = Vec::from_iter(self.digits.iter().map(|digits| digits.value));
        let rigid = self.digits.iter().take_while(|digits| digits.is_rigid);
        let rigid = reduction.structure.as_ref().map(|_| rigid.count());
        warnings.extend(rigid.and_then(|rigid| rigid::warning(reduction, &eigenvalues, rigid)));
        let proofs = claims
            .iter()
            .map(|claim| claim.census.map_or(Proof::Guard, |c| c.proof));
        Spectrum {
            format: FORMAT,
            group: reduction.group(),
            unknowns: reduction.unknowns(),
            buckling: false,
            frequencies: rigid.map(|rigid| frequencies(&eigenvalues, rigid)),
            rigid,
            effective_mass: None,
            nodal_diameters: None,
            sz: None,
            particles: None,
            total_spin: None,
            momenta: None,
            eigenvalues,
            errors: self.digits.iter().map(|digits| digits.error).collect(),
            irreps: modes
                .levels
                .iter()
                .map(|level| modes.label(level))
                .collect(),
            residuals: self.residuals,
            tolerance: options.tolerance,
            converged: self.fault.is_none(),
            cause: self.fault.map(|fault| fault.to_string()),
            completeness: match proofs.min() {
                Some(Proof::Guard) => Completeness::Guard,
                Some(Proof::Inertia) => Completeness::Inertia,
                Some(Proof::Dense) | None => Completeness::Dense,
            },
            defect: reduction.defect(),
            sectors: reports,
            seconds: reduction.seconds(Default::default()),
            warnings,
            ranks,
            labelling: reduction.subproblems[0].orbits.clone(),
            modes,
        }
    }
}
