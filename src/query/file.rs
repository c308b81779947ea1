//! What the writer of a statement may ask of the file. The collection, above, answers.

use std::rc::Rc;
use std::sync::Arc;

use super::tree::{SearchText, Term};
use crate::error::Result;
use crate::record::Table;
use crate::record::types::SqlValue;

/// Most statements never ask.
pub(crate) trait File {
    fn indexes_of(&self, table: &'static Table) -> Result<Arc<TableIndexes>>;

    fn hits(&self, table: &'static Table, texts: &[SearchText]) -> Result<Hits>;

    /// Works a term out for a record that has these values, and that need not be stored.
    fn value_of(&self, table: &'static Table, term: &Term, row: &[SqlValue]) -> Result<SqlValue>;
}

/// Where the hits of a search are.
#[derive(Clone, Default)]
pub(crate) struct Hits {
    /// The words, for the search index.
    pub(crate) for_fts5: String,
    /// If the index lags behind in some rows, the keys of the hits among those.
    pub(crate) noted: Option<Rc<Vec<SqlValue>>>,
}

/// For a statement that is not about a view, or that has no file to look at.
pub(crate) struct NoFile;

impl File for NoFile {
    fn indexes_of(&self, _: &'static Table) -> Result<Arc<TableIndexes>> {
        Ok(Arc::default())
    }

    fn hits(&self, _: &'static Table, texts: &[SearchText]) -> Result<Hits> {
        Ok(Hits { for_fts5: format!("{texts:?}"), noted: None })
    }

    fn value_of(&self, _: &'static Table, _: &Term, row: &[SqlValue]) -> Result<SqlValue> {
        Ok(row[0].clone())
    }
}

#[derive(Default)]
pub(crate) struct TableIndexes {
    pub(crate) indexes: Vec<UsableIndex>,
    /// Of each column, in upper case.
    pub(crate) collations: Vec<String>,
}

/// An index over all rows, as far as it has fields in the form in which queries compare them.
pub(crate) struct UsableIndex {
    pub(crate) name: String,
    /// An integer key comes last, if the index has just these fields before it, all rising.
    pub(crate) fields: Vec<Term>,
}
