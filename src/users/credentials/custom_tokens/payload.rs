//! A token's payload as JSON. serde's messages may quote a value, so few are passed on.

use std::any::type_name;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

const LONGEST: usize = 16 << 10;

pub(super) fn encode<T: Serialize + DeserializeOwned>(payload: &T) -> Result<String> {
    let invalid = |reason| Error::InvalidValue { field: "payload", reason };
    let json = serde_json::to_string(payload)
        .map_err(|error| invalid(format!("cannot be written as JSON: {error}")))?;
    if json.len() > LONGEST {
        return Err(invalid(format!("is over {LONGEST} bytes long as JSON")));
    }
    // A NaN, for one, is written as null. Better to say so now than when the link is followed.
    parse::<T>(&json).map_err(invalid)?;
    Ok(json)
}

pub(super) fn decode<T: DeserializeOwned>(rowid: i64, json: &str) -> Result<T> {
    parse(json).map_err(|reason| Error::UnreadableRow {
        table: "tablekeep_host_tokens",
        key: rowid.to_string(),
        field: "payload",
        reason,
    })
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| {
        let fault = Some(error.to_string()).filter(|fault| fault.starts_with("missing field"));
        let fault = fault.unwrap_or_else(|| format!("see byte {} of its JSON", error.column()));
        format!("does not read back as `{}`: {fault}", type_name::<T>())
    })
}
