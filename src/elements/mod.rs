//! The periodic table: a collection declared as any program would declare its own.

mod collection;
mod element;
mod initializer;

pub use collection::ElementCollection;
pub use element::Element;
pub use initializer::ElementCollectionInitializer;
