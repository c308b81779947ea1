//! The `record!` macro.

/// Using this is the only way in which a declarative macro can warn.
#[deprecated = "tablekeep does not honour `#[serde(rename)]`: columns and exports have the field's \
                own name. To import the other key too, write `field: Type | \"key\"`"]
pub const SERDE_RENAME: () = ();

/// Declares a struct as the rows of a table, for use in a [`Collection`](crate::Collection).
///
/// The key comes first, is marked `#[key]`, and is text or an integer. Each field has a
/// [`FieldType`](crate::FieldType), and a column and a JSON key of its own name. Further JSON keys
/// to accept on import follow the type, each after a `|`. [`define`](crate::Collection::define)
/// makes the table.
///
/// ```
/// tablekeep::record! {
///     #[derive(Debug, PartialEq)]
///     pub struct Level in "levels" {
///         #[key]
///         pub number: u32,
///         pub title: String | "name" | "caption",
///         pub time_limit: Option<f64>,
///     }
/// }
///
/// let db = tablekeep::Database::in_memory()?;
/// let levels = tablekeep::Collection::<Level>::define(&db).create()?;
/// levels.seed(r#"[{"number": 1, "caption": "Caves", "timeLimit": 90}]"#)?;
/// assert_eq!(levels.find(1)?.map(|level| level.title).as_deref(), Some("Caves"));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[macro_export]
macro_rules! record {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident in $table:literal {
            $(#[doc = $doc:literal])* #[key] $($fields:tt)+
        }
    ) => {
        $crate::__record! { [$(#[$meta])* $visibility] $name $table $(#[doc = $doc])* $($fields)+ }
    };
    ($(#[$meta:meta])* $visibility:vis struct $name:ident in $table:literal { $($fields:tt)* }) => {
        ::core::compile_error!("a record needs a key: put that field first, and mark it `#[key]`");
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __record {
    (@first $first:ty $(, $rest:ty)*) => { $first };
    // Giving further keys is the remedy, and so ends the warning.
    (@field [] $($attribute:tt)*) => { $($crate::__record! { @attribute $attribute })* };
    (@field $($with_further_keys:tt)*) => {};
    (@attribute [serde(rename $($rest:tt)*)]) => { const _: () = $crate::__private::SERDE_RENAME; };
    (@attribute [serde($other:tt $($rest:tt)*)]) => { $crate::__record! { @attribute [serde($($rest)*)] } };
    (@attribute $other:tt) => {};
    (
        [$($head:tt)*] $name:ident $table:literal
        $($(#$attribute:tt)* $visibility:vis $field:ident: $type:ty $(| $alias:literal)*),+ $(,)?
    ) => {
        $($head)* struct $name {
            $($(#$attribute)* $visibility $field: $type,)+
        }

        const _: () = {
            $($crate::__record! { @field [$($alias)*] $($attribute)* })+

            #[allow(dead_code, missing_docs, missing_debug_implementations, private_interfaces)]
            #[allow(unreachable_pub, non_snake_case)]
            #[non_exhaustive]
            pub struct RecordFields {
                $(pub $field: $crate::Field<$name, $type>,)+
            }

            impl $crate::Record for $name {
                type Key = $crate::__record!(@first $($type),+);
                type Fields = RecordFields;
                type Settings = ();

                const FIELDS: RecordFields = RecordFields {
                    $($field: $crate::Field::named(::core::stringify!($field)),)+
                };

                fn table() -> &'static $crate::__private::Table {
                    static TABLE: $crate::__private::Table = $crate::__private::Table::new($table, &[
                        $($crate::__private::Column::of::<$type>(
                            ::core::stringify!($field),
                            &[$($alias),*],
                        ),)+
                    ]);
                    &TABLE
                }

                fn from_row(row: &mut $crate::__private::RowReader<'_>) -> $crate::Result<Self> {
                    ::core::result::Result::Ok(Self { $($field: row.take()?,)+ })
                }

                fn to_row(&self, row: &mut $crate::__private::RowWriter<'_>) -> $crate::Result<()> {
                    $(row.put(&self.$field)?;)+
                    ::core::result::Result::Ok(())
                }
            }

            impl $crate::Editable for $name {}
        };
    };
}
