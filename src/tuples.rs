//! Implementing a trait for tuples of each length.

/// Calls a macro for a tuple of one item, of two, and so on, with each item's type and index.
macro_rules! for_tuples {
    ($implement:ident: $($items:tt)+) => { for_tuples!($implement [] $($items)+); };
    ($implement:ident [$($done:tt)*]) => {};
    ($implement:ident [$($done:tt)*] $type:ident $index:tt $($rest:tt)*) => {
        $implement!($($done)* $type $index);
        for_tuples!($implement [$($done)* $type $index] $($rest)*);
    };
}
