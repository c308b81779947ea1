//! The statements that sum a view up.

use super::Sql;
use super::filters::Route;
use crate::error::Result;
use crate::query::total::Measure;
use crate::query::tree::{Query, Term};
use crate::record::KEY;
use crate::record::types::Kind;

impl Sql<'_> {
    /// With groups there is a row for each, in order, which ends in the key of one of its records
    /// and the group's values.
    pub(crate) fn totals(
        mut self,
        query: &Query,
        measures: &[Measure],
        groups: &[Term],
    ) -> Result<Self> {
        self.select_measures(measures)?;
        if !groups.is_empty() {
            self.push(", ").column(KEY);
        }
        groups.iter().try_for_each(|term| self.push(", ").stored(term).map(drop))?;
        self.push(" FROM ").table().keeping_to(" WHERE ", query, Route::Any)?;
        for (index, term) in groups.iter().enumerate() {
            self.push(if index == 0 { " GROUP BY " } else { ", " }).group(term)?;
        }
        for (index, term) in groups.iter().enumerate() {
            self.push(if index == 0 { " ORDER BY " } else { ", " }).group(term)?.nulls_last(term);
        }
        Ok(self)
    }

    /// Selects one `min` or `max`, the key of a record that has it, and the value as that stores it.
    pub(crate) fn extreme(mut self, query: &Query, measure: &Measure) -> Result<Self> {
        self.select_measures(std::slice::from_ref(measure))?.push(", ").column(KEY);
        // Without any row, a count would still be 0.
        self.push(", iif(count(*) = 0, NULL, ").stored(&measure.term)?.push(")");
        self.push(" FROM ").table().keeping_to(" WHERE ", query, Route::Any)?;
        Ok(self)
    }

    fn select_measures(&mut self, measures: &[Measure]) -> Result<&mut Self> {
        for (index, measure) in measures.iter().enumerate() {
            if index == 0 { self.start("SELECT ") } else { self.push(", ") }.measure(measure)?;
        }
        Ok(self)
    }

    fn measure(&mut self, Measure { function, term }: &Measure) -> Result<&mut Self> {
        let table = self.current.table;
        Ok(match *function {
            "count" if !term.is_nullable(table) => self.push("count(*)"),
            "min" | "max" => self.push(function).push("(").comparable(term)?.push(")"),
            "avg" if term.column(table).kind == Kind::Float => {
                // The sum may overflow where the mean does not. Scaling by 2^64 changes no digit.
                const SCALE: &str = "18446744073709551616.0";
                self.push("iif(abs(avg(").stored(term)?.push(")) < 9e999, avg(").stored(term)?;
                self.push("), avg(").stored(term)?.push(" / ").push(SCALE).push(") * ");
                self.push(SCALE).push(")")
            }
            _ => self.push(function).push("(").stored(term)?.push(")"),
        })
    }
}
