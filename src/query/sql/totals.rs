//! The statement that sums a view up.

use super::Sql;
use super::filters::Route;
use crate::error::Result;
use crate::query::total::Measure;
use crate::query::tree::Query;
use crate::record::KEY;
use crate::record::types::Kind;

/// Which value a row of totals ends in, after the key of a record that has it.
#[derive(Clone, Copy)]
pub(crate) enum ExtraColumn {
    Nothing,
    /// There is a row for each value of this column, in order.
    Group(usize),
    /// That of this column which gave the one `min` or `max`.
    Extreme(usize),
}

impl Sql<'_> {
    pub(crate) fn totals(
        mut self,
        query: &Query,
        measures: &[Measure],
        extra: ExtraColumn,
    ) -> Result<Self> {
        self.start("SELECT ").list(measures.iter().copied(), Self::measure);
        if let ExtraColumn::Group(position) | ExtraColumn::Extreme(position) = extra {
            self.push(", ").list([KEY, position], Self::column);
        }
        self.push(" FROM ").table().keeping_to(" WHERE ", query, Route::Any)?;
        if let ExtraColumn::Group(position) = extra {
            self.push(" GROUP BY ").comparable(position);
            self.push(" ORDER BY ").comparable(position).nulls_last(position);
        }
        Ok(self)
    }

    fn measure(&mut self, Measure { function, position }: Measure) -> &mut Self {
        let column = &self.current.table.columns[position];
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
