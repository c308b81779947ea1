//! The tuples that relations give, and how each item is read from a result row.

use rusqlite::Row;
use rusqlite::types::ValueRef;

use crate::database::{cell_at, count_at};
use crate::error::Result;
use crate::record::{Record, decode};

/// The tuple that a [`Related`](crate::Related) gives for each record. Sealed.
#[diagnostic::on_unimplemented(
    message = "a view takes at most seven joins, counts and lists of children"
)]
pub trait RelatedRow: Items {
    /// The tuple with one more item.
    type With<Item>;
}

/// The private half of [`RelatedRow`].
pub trait Items: Sized {
    fn read(row: &Row<'_>) -> Result<Self>;

    /// Adds a child to the list that is this item of the tuple.
    fn adopt(&mut self, item: usize, child: &Row<'_>) -> Result<()>;
}

pub trait Item: Sized {
    /// Takes its columns from `next` on.
    fn read(row: &Row<'_>, next: &mut usize) -> Result<Self>;

    fn adopt(&mut self, _child: &Row<'_>) -> Result<()> {
        Ok(())
    }
}

impl<R: Record> Item for R {
    fn read(row: &Row<'_>, next: &mut usize) -> Result<Self> {
        let first = std::mem::replace(next, *next + R::table().columns.len());
        decode(|position| cell_at(row, first + position))
    }
}

impl<R: Record> Item for Option<R> {
    fn read(row: &Row<'_>, next: &mut usize) -> Result<Self> {
        if cell_at(row, *next) != ValueRef::Null {
            return R::read(row, next).map(Some);
        }
        *next += R::table().columns.len();
        Ok(None)
    }
}

impl Item for usize {
    fn read(row: &Row<'_>, next: &mut usize) -> Result<Self> {
        count_at(row, std::mem::replace(next, *next + 1))
    }
}

impl<R: Record> Item for Vec<R> {
    fn read(_: &Row<'_>, _: &mut usize) -> Result<Self> {
        Ok(Self::new())
    }

    fn adopt(&mut self, child: &Row<'_>) -> Result<()> {
        R::read(child, &mut 0).map(|child| self.push(child))
    }
}

macro_rules! tuples {
    ($($type:ident $index:tt)+) => {
        impl<$($type: Item),+> RelatedRow for ($($type,)+) {
            type With<Next> = ($($type,)+ Next);
        }

        impl<$($type: Item),+> Items for ($($type,)+) {
            fn read(row: &Row<'_>) -> Result<Self> {
                let next = &mut 0;
                Ok(($($type::read(row, next)?,)+))
            }

            fn adopt(&mut self, item: usize, child: &Row<'_>) -> Result<()> {
                match item {
                    $($index => self.$index.adopt(child),)+
                    _ => Ok(()),
                }
            }
        }
    };
}

for_tuples!(tuples: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);
