//! A lab's stock: two related tables of its own that also refer to users and elements, with no SQL.

use tablekeep::{
    Collection, Database, Date, ElementCollectionInitializer, OnDelete, Policy, UserCollection,
};

tablekeep::field_type! {
    #[derive(Debug, Clone, Copy)]
    enum Status { Stocked, Recalled }
}
tablekeep::record! {
    struct Shelf in "shelves" { #[key] id: i64, name: String, keeper: Option<i64> }
}
tablekeep::record! {
    struct Sample in "samples" {
        #[key] id: i64, shelf: i64, element: u32, grams: f64, status: Status, received: Date,
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let db = Database::open(folder.path().join("lab.db"))?;
    let elements = ElementCollectionInitializer::generate(&db)?;
    let users = UserCollection::new(&db).with_policy(Policy::recommended());
    let shelves = Collection::<Shelf>::define(&db)
        .unique(|s| s.name.ignoring_case())
        .references(&users, |s| s.keeper, OnDelete::SetNull)
        .create()?;
    let samples = Collection::<Sample>::define(&db)
        .references(&shelves, |s| s.shelf, OnDelete::Cascade)
        .references(&elements, |s| s.element, OnDelete::Restrict)
        .create()?;

    let keeper = Some(users.create_user("Ada", "ada@example.com", "plums on a slate roof")?);
    db.transaction(|tx| {
        let shelf = shelves.within(tx).add_new(|id| Shelf { id, name: "Metals".into(), keeper })?;
        let (status, received) = (Status::Stocked, Date::today());
        for (element, grams) in [(26, 250.0), (26, 0.05), (29, 80.0), (80, 12.5)] {
            let sample = |id| Sample { id, shelf, element, grams, status, received };
            samples.within(tx).add_new(sample)?;
        }
        Ok::<_, tablekeep::Error>(())
    })?;

    let mercury = samples.filter(|s| s.element.eq(80));
    let recalled = mercury.update_all(|s| [s.status.set(Status::Recalled)])?;
    let used_up = samples.filter(|s| s.grams.lt(0.1)).delete_all()?;
    println!("{recalled} recalled, {used_up} used up: {:?}", samples.count_by(|s| s.status)?);

    let stock = samples.filter(|s| s.status.eq(Status::Stocked)).order_by(|s| s.grams.desc());
    for (sample, element) in stock.join(&elements, |s| s.element).to_vec()? {
        println!("{:>6} g of {}, received {}", sample.grams, element.name(), sample.received);
    }
    for (shelf, user) in shelves.join(&users, |s| s.keeper).to_vec()? {
        let grams = stock.filter(|s| s.shelf.eq(shelf.id)).sum(|s| s.grams)?;
        println!("{} keeps {grams} g on the shelf {}", user.name(), shelf.name);
    }
    Ok(())
}
