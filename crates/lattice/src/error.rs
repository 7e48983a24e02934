//! Why a model is refused.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Site(String),
    #[error("the space is too large: {0}")]
    TooLarge(String),
    /// Terms are counted from 0, in the order in which they were given.
    #[error("{cause}")]
    Term { term: usize, cause: String },
}
