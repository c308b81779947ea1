//! A collection of your own: declared once, seeded from embedded JSON, and queried.
//!
//! ```sh
//! cargo run --example countries
//! ```

use serde::{Deserialize, Serialize};
use tablekeep::{Collection, Database, Json};

#[derive(Serialize, Deserialize)]
enum Continent {
    Africa,
    Asia,
    Europe,
    SouthAmerica,
}

tablekeep::record! {
    struct Country in "countries" {
        #[key]
        code: String,
        name: String,
        continent: Json<Continent>,
        landlocked: bool,
        languages: Vec<String>,
        highest_point: Option<f64>,
    }
}

const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS countries (
    code TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, continent TEXT NOT NULL,
    landlocked INTEGER NOT NULL, languages TEXT NOT NULL, highest_point REAL
) STRICT";

fn main() -> tablekeep::Result<()> {
    let db = Database::in_memory()?;
    db.migrate(|connection| connection.execute_batch(SCHEMA))?;
    let countries = Collection::<Country>::new(&db);
    println!("Seeded {} countries.", countries.seed(include_str!("countries.json"))?.added);

    let inland = countries.r#where("landlocked", true).order_by(|c| c.highest_point.desc());
    for country in &inland {
        let Country { name, languages, .. } = country?;
        println!("{name}: {}", languages.join(", "));
    }
    println!("{} are in Asia.", countries.filter(|c| c.continent.eq(Continent::Asia)).len()?);
    Ok(())
}
