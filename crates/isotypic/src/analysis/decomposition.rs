//! The sectors as matrices, for a solver of one's own.

use crate::input::{self, Folded, Reduction};
use crate::problem::GroupChoice;
use crate::solve::plan::{check_labels, is_chosen};
use crate::write::{create_folder, write_file, write_json};
use crate::{Complex, Error, FORMAT, GroupSummary, Options, Problem, memory};
use isotypic_eigen::{Field, SparseMatrix};
use isotypic_fold::{Orbits, Sector};
use isotypic_formats::{write_matrix_market, write_points};
use serde::Serialize;
use std::io::Write;
use std::path::Path;

/// A sparse matrix in compressed rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompressedRows {
    /// The number of columns.
    pub width: usize,
    /// Row `i` holds the entries `starts[i]..starts[i + 1]`.
    pub starts: Vec<usize>,
    /// The column of each entry, ascending within a row.
    pub columns: Vec<u32>,
    /// The real part of each entry.
    pub real: Vec<f64>,
    /// The imaginary part of each entry, unless all are zero.
    pub imaginary: Option<Vec<f64>>,
}

impl CompressedRows {
    fn of(matrix: &SparseMatrix) -> Self {
        CompressedRows {
            width: matrix.column_count(),
            starts: matrix.starts().to_vec(),
            columns: matrix.columns().to_vec(),
            real: matrix.real_parts().to_vec(),
            imaginary: matrix.imaginary_parts().map(<[f64]>::to_vec),
        }
    }
}

/// One sector of a [`Decomposition`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SectorSummary {
    /// The label of its irrep.
    pub irrep: String,
    /// The dimension of the irrep: how often each of the sector's eigenvalues counts.
    pub dimension: usize,
    /// The size of the folded problem.
    pub unknowns: usize,
}

/// A problem folded into one smaller problem for each irrep that occurs in it.
///
/// With B the [basis](Decomposition::basis) of any partner of a sector, the sector's matrices are
/// Bᴴ K B and Bᴴ M B. The bases of all partners of all sectors together form a unitary matrix.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Decomposition {
    format: u32,
    /// The group that was used.
    pub group: GroupSummary,
    /// The size of the whole problem.
    pub unknowns: usize,
    /// How far the operator is from its average over the group, which is what is folded.
    pub defect: f64,
    /// The sectors, both halves of a complex pair among them.
    pub sectors: Vec<SectorSummary>,
    /// What the user should know.
    pub warnings: Vec<String>,
    #[serde(skip)]
    folding: Folding,
}

struct Folding {
    reduction: Reduction,
    cell: Box<dyn Folded>,
    sectors: Vec<Sector>,
    is_whole: bool,
}

impl Folding {
    fn orbits(&self) -> &Orbits {
        &self.reduction.subproblems[0].orbits
    }

    fn sector(&self, index: usize) -> Result<&Sector, Error> {
        let missing = || Error::input(format!("there is no sector {index}"));
        self.sectors.get(index).ok_or_else(missing)
    }

    fn matrices(&self, index: usize) -> Result<(SparseMatrix, Option<SparseMatrix>), Error> {
        let pencil = self.cell.pencil(self.orbits(), self.sector(index)?);
        let missing = || Error::input("an operator without entries has no sector matrices");
        pencil.assemble().ok_or_else(missing)
    }
}

impl Problem {
    /// Finds the symmetry and folds the problem, for a solver of one's own.
    pub fn decompose(&self, options: &Options) -> Result<Decomposition, Error> {
        if self.geometric.is_some() {
            let cause = "the sectors of --buckling are those of K with G as --mass: give it so";
            return Err(Error::input(cause));
        }
        let as_given = |problem: &_, options: &_| input::reduce(problem, options, false);
        self.with_reduction(options, as_given, Decomposition::new)
    }
}

impl Decomposition {
    fn new(mut reduction: Reduction, options: &Options) -> Result<Self, Error> {
        check_labels(&reduction, options)?;
        let is_whole = options.group == GroupChoice::None;
        let subproblem = &mut reduction.subproblems[0];
        let rows = match is_whole {
            true => subproblem.orbits.unknowns(),
            false => subproblem.orbits.wedge_unknowns(),
        };
        let bytes = 100.0 * rows as f64 * subproblem.profile.0.entries_per_row;
        let advice = "use fewer unknowns";
        memory::check(
            "the problem",
            bytes,
            memory::available(options.memory),
            advice,
        )?;
        subproblem.list(1.0);
        if is_whole {
            subproblem.orbits = Orbits::trivial(rows).into();
        }
        let orbits = &subproblem.orbits;
        let cell = subproblem.fold(&Default::default())?;
        let (mut summaries, mut sectors) = (Vec::new(), Vec::new());
        for (index, irrep) in orbits.group().irreps.iter().enumerate() {
            if orbits.sector_size(irrep) > 0 && is_chosen(subproblem, index, options) {
                summaries.push(SectorSummary {
                    irrep: irrep.label.clone(),
                    dimension: irrep.dimension,
                    unknowns: orbits.sector_size(irrep),
                });
                sectors.push(cell.sector(orbits, irrep));
            }
        }
        Ok(Decomposition {
            format: FORMAT,
            group: reduction.group(),
            unknowns: reduction.unknowns(),
            defect: reduction.defect(),
            sectors: summaries,
            warnings: reduction.warnings.clone(),
            folding: Folding {
                reduction,
                cell,
                sectors,
                is_whole,
            },
        })
    }

    /// K of the sector at an index of `sectors`, and M unless that is the identity.
    pub fn matrices(
        &self,
        sector: usize,
    ) -> Result<(CompressedRows, Option<CompressedRows>), Error> {
        let (stiffness, mass) = self.folding.matrices(sector)?;
        let mass = mass.as_ref().map(CompressedRows::of);
        Ok((CompressedRows::of(&stiffness), mass))
    }

    /// The matrix with orthonormal columns that takes a sector's vectors to one of their
    /// `dimension` partners on the whole problem.
    pub fn basis(&self, sector: usize, partner: usize) -> Result<CompressedRows, Error> {
        let sector = self.folding.sector(sector)?;
        if partner >= sector.partners {
            return Err(Error::input(format!("there is no partner {partner}")));
        }
        let basis = sector.unfolding(self.folding.orbits(), partner);
        let Some(unknowns) = &self.folding.reduction.subproblems[0].unknowns else {
            return Ok(CompressedRows::of(&basis));
        };
        let mut order = Vec::from_iter(0..unknowns.len() as u32);
        order.sort_by_key(|&own| unknowns[own as usize]);
        let columns = Vec::from_iter(0..sector.size() as u32);
        let users = input::restricted(&basis, &order, &columns, columns.len());
        Ok(CompressedRows::of(&users))
    }

    /// Writes `LABEL/K.mtx` and `LABEL/M.mtx` for each sector, and the list `sectors.json`.
    ///
    /// If no symmetry was asked for, it writes `K.mtx`, `M.mtx` and, where they are known,
    /// `points.txt` of the whole problem, with its unknowns in their order. Where its nodes differ
    /// in their components, it adds `dofs.txt`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (folder, folding) = (folder.as_ref(), &self.folding);
        for (index, summary) in self.sectors.iter().enumerate() {
            let place = match folding.is_whole {
                true => folder.to_path_buf(),
                false => folder.join(&summary.irrep),
            };
            create_folder(&place)?;
            let (stiffness, mass) = folding.matrices(index)?;
            let mass = mass.unwrap_or_else(|| SparseMatrix::identity(summary.unknowns));
            write_file(&place.join("K.mtx"), |out| write_lower(out, &stiffness))?;
            write_file(&place.join("M.mtx"), |out| write_lower(out, &mass))?;
        }
        create_folder(folder)?;
        if !folding.is_whole {
            return write_json(&folder.join("sectors.json"), self);
        }
        let points = match &folding.reduction.geometry {
            input::Geometry::Mesh(body) => body.free_points(),
            geometry => geometry.points(),
        };
        let Some(points) = points else {
            return Ok(());
        };
        if let Some(unknowns) = &points.unknowns {
            write_file(&folder.join("dofs.txt"), |out| {
                let mut rows = unknowns.iter();
                rows.try_for_each(|row| writeln!(out, "{} {}", row.point + 1, row.component + 1))
            })?;
        }
        write_file(&folder.join("points.txt"), |out| {
            write_points(out, &points.coordinates, points.dimension)
        })
    }
}

fn write_lower(out: &mut dyn Write, matrix: &SparseMatrix) -> std::io::Result<()> {
    let lower = (0..matrix.row_count()).flat_map(|row| {
        let entry = move |position: usize| {
            let (column, value) = (matrix.columns()[position] as usize, matrix.value(position));
            let imaginary = if column == row { 0.0 } else { value.im };
            (row, column, Complex::new(value.re, imaginary))
        };
        matrix.span(row).map(entry).filter(|(i, j, _)| j <= i)
    });
    let is_complex = matrix.field() == Field::Complex;
    write_matrix_market(out, matrix.row_count(), is_complex, lower)
}
