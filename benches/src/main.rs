//! Runs tablekeep beside its peers on the same data, and prints Markdown tables of ratios.
//!
//! Name groups as arguments to run only those. `docs/performance.md` describes the method.

mod bulk;
mod busy;
mod by_hand;
mod computed;
mod data;
mod keys;
mod login;
mod lookup;
mod measure;
mod own_tables;
mod paging;
mod plans;
mod query;
mod relations;
mod search;
mod sessions;
mod startup;
mod versions;
mod writes;

use anyhow::{Result, ensure};

use data::Data;

type Group = fn(&Data) -> Result<()>;

const GROUPS: &[(&str, Group)] = &[
    ("lookup", lookup::run),
    ("sessions", sessions::run),
    ("keys", keys::run),
    ("writes", writes::run),
    ("tables", own_tables::run),
    ("versions", versions::run),
    ("paging", paging::run),
    ("relations", relations::run),
    ("plans", plans::run),
    ("computed", computed::run),
    ("search", search::run),
    ("query", query::run),
    ("import", bulk::import),
    ("export", bulk::export),
    ("login", login::run),
    ("startup", startup::run),
    ("upgrade", startup::upgrade),
    ("busy", busy::run),
];
/// These run only when they are named.
const ON_REQUEST: &[&str] = &["busy"];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, job, database, json] = &arguments[..]
        && flag == bulk::CHILD_FLAG
    {
        return match job.parse() {
            Ok(count) => own_tables::add_all(database.as_ref(), count),
            Err(_) if job == versions::JOB => versions::five_steps(database.as_ref()),
            Err(_) => bulk::child(job, database.as_ref(), json.as_ref()),
        };
    }
    if let [flag, database] = &arguments[..]
        && flag == busy::CHILD_FLAG
    {
        return busy::second_writer(database.as_ref());
    }

    let names: Vec<&str> = GROUPS.iter().map(|&(name, _)| name).collect();
    ensure!(arguments.iter().all(|name| names.contains(&&**name)), "the groups are {names:?}");
    let data = Data::new()?;
    for &(name, run) in GROUPS {
        let by_default = arguments.is_empty() && !ON_REQUEST.contains(&name);
        if by_default || arguments.iter().any(|wanted| wanted == name) {
            measure::print_heading(name);
            run(&data)?;
        }
    }
    Ok(())
}
