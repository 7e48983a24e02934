//! The folder of `--out`: checked before a long run, and afterwards cleared of an earlier one.
//!
//! A hidden list in the folder records the size and time of each file as it was written. Only a
//! file that still matches its record is ever removed.

use crate::output::tell;
use crate::status::Failure;
use isotypic_formats::write_atomically;
use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

const RECORD: &str = ".isotypic-files";

/// A run replaces only files of its own kind, so a solve keeps the matrices that were exported.
#[derive(Clone, Copy)]
pub enum Contents {
    Results,
    Matrices,
}

impl Contents {
    /// Whether such a run may write a file of this name. A checkpoint outlives every run.
    fn include(self, name: &str) -> bool {
        let orbital = name
            .strip_prefix("orbital-")
            .and_then(|n| n.strip_suffix(".cube"));
        match self {
            Contents::Results => {
                matches!(name, "result.json" | "report.html" | "bands.svg")
                    || matches!(name, "vectors.npy" | "vectors.vtr" | "vectors.vtu")
                    || matches!(name, "density.cube" | "spin.cube" | "relaxed.xyz")
                    || orbital.is_some_and(|number| number.parse::<usize>().is_ok())
            }
            Contents::Matrices => {
                matches!(name, "sectors.json" | "points.txt" | "dofs.txt")
                    || matches!(name.rsplit('/').next(), Some("K.mtx" | "M.mtx"))
            }
        }
    }
}

/// The stamp of each file, by its path within the folder.
type Stamps = BTreeMap<String, String>;

pub struct Folder<'a> {
    path: &'a Path,
    contents: Contents,
    inputs: Vec<PathBuf>,
}

impl<'a> Folder<'a> {
    /// Creates the folder and checks that it can be written to.
    /// The `inputs` of the run are never removed.
    pub fn prepare(path: &'a Path, contents: Contents, inputs: &[&Path]) -> Result<Self, Failure> {
        let refusal =
            |what, error| format!("{}: cannot {what} the folder: {error}", path.display());
        fs::create_dir_all(path).map_err(|error| refusal("create", error))?;
        // Permissions do not show a disk that is full or mounted read-only.
        let trial = || {
            let mut file = tempfile::Builder::new()
                .prefix(".partial-")
                .tempfile_in(path)?;
            std::io::Write::write_all(&mut file, b"\n")
        };
        trial().map_err(|error: std::io::Error| refusal("write in", error.kind().into()))?;
        let first = path.join("result.json");
        if matches!(contents, Contents::Results) && first.is_dir() {
            return Err(format!("{}: cannot write: it is a folder", first.display()).into());
        }
        Ok(Folder {
            path,
            contents,
            inputs: inputs.iter().flat_map(fs::canonicalize).collect(),
        })
    }

    /// Lets `write` put its files in the folder, and then removes those of earlier runs.
    pub fn replace(&self, write: &dyn Fn(&Path) -> Result<(), Failure>) -> Result<(), Failure> {
        let before = self.stamps();
        let outcome = write(self.path);
        let text = fs::read(self.path.join(RECORD)).unwrap_or_default();
        let mut record: Stamps = serde_json::from_slice(&text).unwrap_or_default();
        for (name, stamp) in self.stamps() {
            let path = self.path.join(&name);
            let is_input = fs::canonicalize(&path).is_ok_and(|path| self.inputs.contains(&path));
            if before.get(&name) != Some(&stamp) {
                record.insert(name, stamp);
            } else if outcome.is_err() || is_input {
                continue;
            } else if record.get(&name) == Some(&stamp) && fs::remove_file(&path).is_ok() {
                if let Some((sector, _)) = name.split_once('/') {
                    // This fails, as it should, while anything else is in it.
                    let _ = fs::remove_dir(self.path.join(sector));
                }
            } else if record.contains_key(&name) || !name.contains('/') {
                let notice = format!(
                    "{} is not of this run, and was left as it is",
                    path.display()
                );
                tell("warning", &notice);
            }
        }
        record.retain(|name, _| self.path.join(name).exists());
        let recorded = write_atomically(&self.path.join(RECORD), |out| {
            Ok(serde_json::to_writer_pretty(out, &record)?)
        });
        outcome.and(recorded.map_err(Failure::from))
    }

    /// Stamps the files that such a run may write. Links are the user's own, and are not followed.
    fn stamps(&self) -> Stamps {
        let mut stamps = Stamps::new();
        let mut folders = vec![String::new()];
        while let Some(prefix) = folders.pop() {
            for entry in fs::read_dir(self.path.join(&prefix))
                .into_iter()
                .flatten()
                .flatten()
            {
                let (Ok(name), Ok(metadata)) = (entry.file_name().into_string(), entry.metadata())
                else {
                    continue;
                };
                let name = format!("{prefix}{name}");
                let has_sectors = prefix.is_empty() && matches!(self.contents, Contents::Matrices);
                if metadata.is_dir() && has_sectors {
                    folders.push(name + "/");
                } else if metadata.is_file() && self.contents.include(&name) {
                    stamps.insert(name, stamp(&metadata));
                }
            }
        }
        stamps
    }
}

/// A file's size, time and inode. The inode tells a rewritten file even if the clock is coarse.
fn stamp(metadata: &Metadata) -> String {
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    let inode = 0;
    let time = metadata
        .modified()
        .ok()
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    format!(
        "{} {} {inode}",
        metadata.len(),
        time.unwrap_or_default().as_nanos()
    )
}
