//! The `record!` macro.

/// Using this is the only way in which a declarative macro can warn.
#[deprecated = "tablekeep does not honour `#[serde(rename)]`: columns and exports have the field's \
                own name. To import the other key too, write `field: Type | \"key\"`"]
pub const SERDE_RENAME: () = ();

/// Warns of a field that serde leaves out, and that may well hold a secret.
///
/// ```compile_fail
/// #![deny(deprecated)]
/// tablekeep::record! {
///     #[derive(serde::Serialize)]
///     struct Door in "doors" { #[key] id: i64, #[serde(skip)] code: String }
/// }
/// ```
/// ```compile_fail
/// #![deny(deprecated)]
/// tablekeep::record! {
///     #[derive(serde::Serialize)]
///     struct Door in "doors" { #[key] id: i64, #[serde(default, skip_serializing)] code: String | "pin" }
/// }
/// ```
/// ```compile_fail
/// #![deny(deprecated)]
/// tablekeep::record! {
///     #[derive(serde::Serialize)]
///     struct Door in "doors" { #[key] id: i64, #[serde(skip_deserializing)] code: String }
/// }
/// ```
/// The remedy ends the warning, and a condition gets none:
/// ```
/// #![deny(deprecated)]
/// tablekeep::record! {
///     #[derive(serde::Serialize)]
///     struct Door in "doors" {
///         #[key] id: i64,
///         #[serde(skip)] #[allow(deprecated)] code: String,
///         #[serde(skip_serializing_if = "Option::is_none")] note: Option<String>,
///     }
/// }
/// ```
#[deprecated = "tablekeep does not honour `#[serde(skip)]` or its one-way forms: the field is \
                stored, exported and imported. To keep a secret out, move it to a struct that is \
                no record. If it belongs in the table, put `#[allow(deprecated)]` on the field, \
                and leave it out of exports with `ExportOptions::fields`"]
pub const SERDE_SKIP: () = ();

/// Declares a struct as the rows of a table, for use in a [`Collection`](crate::Collection).
///
/// The key comes first, is marked `#[key]`, and is text or an integer. Each field has a
/// [`FieldType`](crate::FieldType), and a column and a JSON key of its own name. Further JSON keys
/// to accept on import follow the type, each after a `|`. [`define`](crate::Collection::define)
/// makes the table.
///
/// Serde's attributes change none of this, so `rename` and `skip` cause a warning. A field that
/// serde skips is still stored and exported; `#[allow(deprecated)]` on it says that you mean that.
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
    // Looks at each word in serde's attributes. `$field` has the further keys and all attributes.
    (@field $field:tt $($attribute:tt)*) => { $($crate::__record! { @attribute $field $attribute })* };
    (@attribute $field:tt [serde($($word:tt)*)]) => { $($crate::__record! { @serde $word $field })* };
    (@attribute $($other:tt)*) => {};
    // Giving further keys is the remedy, and so ends the warning.
    (@serde rename [[] $($attribute:tt)*]) => { const _: () = $crate::__private::SERDE_RENAME; };
    (@serde skip $field:tt) => { $crate::__record! { @skipped $field } };
    (@serde skip_serializing $field:tt) => { $crate::__record! { @skipped $field } };
    (@serde skip_deserializing $field:tt) => { $crate::__record! { @skipped $field } };
    (@serde $($other:tt)*) => {};
    (@skipped [[allow(deprecated)] $($rest:tt)*]) => {};
    (@skipped [$other:tt $($rest:tt)*]) => { $crate::__record! { @skipped [$($rest)*] } };
    (@skipped []) => { const _: () = $crate::__private::SERDE_SKIP; };
    (
        [$($head:tt)*] $name:ident $table:literal
        $($(#$attribute:tt)* $visibility:vis $field:ident: $type:ty $(| $alias:literal)*),+ $(,)?
    ) => {
        $($head)* struct $name {
            $($(#$attribute)* $visibility $field: $type,)+
        }

        const _: () = {
            $($crate::__record! { @field [[$($alias)*] $($attribute)*] $($attribute)* })+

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
