//! Looking elements up.

use super::element::Element;
use crate::collection::Collection;
use crate::database::Source;
use crate::error::Result;

/// The periodic table, in atomic-number order. [`Collection`] documents what all collections share.
pub type ElementCollection = Collection<Element>;

/// Elements.
impl<S: Source> Collection<Element, S> {
    /// The element with this atomic number, if the view has it.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.find_by_atomic_number(26)?.unwrap().name(), "Iron");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn find_by_atomic_number(&self, number: i64) -> Result<Option<Element>> {
        self.find(number)
    }

    /// The element with this name, in any letter case, if the view has it.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.find_by_name("iron")?.unwrap().symbol(), "Fe");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn find_by_name(&self, name: &str) -> Result<Option<Element>> {
        self.find_by("name", name.into())
    }

    /// The element with this symbol, in any letter case, if the view has it.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.find_by_symbol("fe")?.unwrap().number(), 26);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn find_by_symbol(&self, symbol: &str) -> Result<Option<Element>> {
        self.find_by("symbol", symbol.into())
    }
}
