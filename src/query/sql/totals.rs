//! The statement that sums a view up.

use super::Sql;
use crate::error::Result;
use crate::query::total::Measure;
use crate::query::tree::Query;
use crate::record::types::Kind;
use crate::record::{KEY, Table};

/// Which value a row of totals ends in, after the key of a record that has it.
#[derive(Clone, Copy)]
pub(crate) enum ExtraColumn {
    Nothing,
    /// There is a row for each value of this column, in order.
    Group(usize),
    /// That of this column which gave the one `min` or `max`.
    Extreme(usize),
}

impl Sql {
    pub(crate) fn totals(
        table: &'static Table,
        query: &Query,
        measures: &[Measure],
        extra: ExtraColumn,
    ) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT ");
        for (index, &measure) in measures.iter().enumerate() {
            sql.push(if index == 0 { "" } else { ", " }).measure(measure);
        }
        if let ExtraColumn::Group(position) | ExtraColumn::Extreme(position) = extra {
            sql.push(", ").columns([KEY, position].into_iter(), "");
        }
        sql.push(" FROM ").name(table.name).keeping_to(" WHERE ", query)?;
        if let ExtraColumn::Group(position) = extra {
            sql.push(" GROUP BY ").comparable(position);
            sql.push(" ORDER BY ").comparable(position).nulls_last(position);
        }
        Ok(sql)
    }

    fn measure(&mut self, Measure { function, position }: Measure) -> &mut Self {
        let column = &self.table.columns[position];
        match function {
            "count" if !column.nullable => self.push("count(*)"),
            "min" | "max" => self.push(function).push("(").comparable(position).push(")"),
            "avg" if column.kind == Kind::Float => {
                // The sum may overflow where the mean does not. Scaling by 2^64 changes no digit.
                const SCALE: &str = "18446744073709551616.0";
                self.push("iif(abs(avg(")
                    .column(position)
                    .push(")) < 9e999, avg(")
                    .column(position);
                self.push("), avg(").column(position).push(" / ").push(SCALE).push(") * ");
                self.push(SCALE).push(")")
            }
            _ => self.push(function).push("(").column(position).push(")"),
        }
    }
}
