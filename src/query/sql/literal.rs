//! Values as SQL, for a schema, which cannot take bound ones.

use crate::database::literal_text;
use crate::hex;
use crate::record::types::SqlValue;

pub(crate) fn literal(cell: &SqlValue) -> String {
    match cell {
        SqlValue::Null => "NULL".into(),
        SqlValue::Integer(integer) => integer.to_string(),
        SqlValue::Real(float) => format!("{float:?}"),
        SqlValue::Text(text) => literal_text(text),
        SqlValue::Blob(bytes) => format!("x'{}'", hex::encode(bytes)),
    }
}
