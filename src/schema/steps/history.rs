//! Whether a declaration's steps are sound in themselves, and are those that a file has had.

use super::column_plan::ColumnPlan;
use crate::catalog::{Recorded, RecordedStep};
use crate::database::is_reserved;
use crate::error::Result;
use crate::schema::design::Design;

/// Refuses at every start, on a fresh file too, what would only fail on an old one.
pub(crate) fn validate(design: &Design) -> Result<()> {
    let renames = design.table_renames();
    let later_names =
        |at: usize| renames[at + 1..].iter().map(|it| it.from).chain([design.table.name]);
    for (at, rename) in renames.iter().enumerate() {
        let next = later_names(at).next().unwrap_or_default();
        let fault = if is_reserved(rename.from) {
            format!("`{}` belongs to tablekeep", rename.from)
        } else if !rename.to.eq_ignore_ascii_case(next) {
            format!("it calls the table `{}`, but its next name is `{next}`", rename.to)
        } else if later_names(at).any(|name| name.eq_ignore_ascii_case(rename.from)) {
            format!("it gives up the name `{}`, which cannot be used again", rename.from)
        } else {
            continue;
        };
        return Err(design.table.misdeclared(format!("step {}: {fault}", rename.version)));
    }
    ColumnPlan::of(design, &design.steps, &Recorded::default(), &[]).map(drop)
}

/// How the steps differ from the file's, among the versions that both have reached.
pub(crate) fn alteration(design: &Design, recorded: &Recorded) -> Option<String> {
    // This may be the program as it was before it moved to steps.
    if design.steps.is_empty() && design.version <= recorded.version {
        return None;
    }
    let (had, declared) = (recorded.steps.as_ref()?, design.recorded_steps());
    let is_shared = |step: &&RecordedStep| step.version <= design.version.min(recorded.version);
    let next = u64::from(design.version.max(recorded.version)) + 1;
    if let Some(step) = had.iter().filter(is_shared).find(|step| !declared.contains(step)) {
        return Some(format!(
            "step {} is altered or missing; the file has had `{step}`, so keep that, and make any further change in step {next}",
            step.version
        ));
    }
    let added = declared.iter().filter(is_shared).find(|step| !had.contains(step))?;
    Some(format!(
        "step {} is new, but the file is at version {} and would never run it; make it step {next}",
        added.version, recorded.version
    ))
}
