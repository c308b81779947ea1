//! Computed fields over random views, against the same done in memory.

use std::collections::BTreeMap;
use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use tablekeep::*;

use super::views::*;
use crate::support::*;

type Fields = <Task as Record>::Fields;

/// Filters, orders, pages, selects and groups by a field, whose value `of` gives.
fn agree<T, V>(
    tasks: &Both<Task>,
    (descending, size): (bool, usize),
    field: impl Fn(&Fields) -> Field<Task, T, Computed> + Copy,
    of: impl Fn(&Task) -> Option<V>,
) -> TestCaseResult
where
    T: FieldType<Plain = V> + Into<Option<V>>,
    V: Ordered + Ord + Clone + Debug,
{
    let mut sorted = tasks.rows.clone();
    sorted.sort_by(|left, right| {
        nulls_last(of(left), of(right), descending).then(left.id.cmp(&right.id))
    });
    let ordered =
        tasks.view.order_by(|t| if descending { field(t).desc() } else { field(t).asc() });
    prop_assert_eq!(&ordered.to_vec()?, &sorted);
    let pages = ordered.limit(size);
    let mut page = pages.to_vec()?;
    for expected in sorted.chunks(size) {
        prop_assert_eq!(&page, expected);
        let last = page.pop().unwrap();
        page = pages.after_cursor(&pages.cursor(&last)?).to_vec()?;
        prop_assert_eq!(&pages.after(&last).to_vec()?, &page);
    }
    prop_assert_eq!(page, []);

    let mut groups = BTreeMap::new();
    tasks.rows.iter().for_each(|t| *groups.entry((of(t).is_none(), of(t))).or_insert(0) += 1);
    let counted =
        tasks.view.count_by(field)?.into_iter().map(|(value, count)| (value.into(), count));
    prop_assert_eq!(
        Vec::from_iter(counted),
        Vec::from_iter(groups.into_iter().map(|((_, value), count)| (value, count)))
    );
    prop_assert_eq!(tasks.view.max(field)?, tasks.rows.iter().filter_map(&of).max());

    let Some(middle) = sorted.get(sorted.len() / 3).and_then(&of) else { return Ok(()) };
    let below = tasks.keeping(tasks.view.filter(|t| field(t).lt(&middle)), |t| {
        of(t).is_some_and(|it| it < middle)
    });
    let values = below.view.select(field);
    for both in [
        tasks.keeping(tasks.view.filter(|t| field(t).ne(&middle)), |t| {
            of(t).as_ref() != Some(&middle)
        }),
        tasks.keeping(tasks.view.filter(|t| !field(t).is_among(&values)), |t| {
            !below.rows.contains(t)
        }),
        below,
    ] {
        prop_assert_eq!(both.view.find(7)?, both.rows.iter().find(|t| t.id == 7).cloned());
        prop_assert_eq!(both.view.iter().collect::<Result<Vec<_>>>()?, both.rows);
    }
    Ok(())
}

fn start_of(time: Timestamp, month: Option<u8>, day: Option<u8>) -> Date {
    let date: Date = time.to_string()[..10].parse().unwrap();
    Date::new(date.year(), month.unwrap_or(date.month()), day.unwrap_or(date.day())).unwrap()
}

#[test]
fn computed_fields_agree_with_a_model_in_memory() {
    let (db, tasks, remarks) = tables();
    // The same instants, on another day of another zone.
    db.sql("UPDATE tasks SET due = '1970-01-01 04:59:59.999999999+05' WHERE due LIKE '1969%' AND id % 2");
    proptest!(seeded(rounds(150) as u32), |(own in shape(), other in shape(), kind in 0..7, paging in (any::<bool>(), 1..9_usize))| {
        let own = tasks.narrowed(&own.first).narrowed(&own.last);
        let (same, other) = (tasks.shaped(&other), remarks.shaped(&other));
        let parent = |link: Option<i64>| same.rows.iter().find(|it| Some(it.id) == link);
        let replies = |id: i64| other.rows.iter().filter(|r| r.link == Some(id)).count() as i64;
        // Without an order, a search would come by rank.
        let own = Both { view: tasks.view.filter(|t| t.id.is_in(own.rows.iter().map(|t| t.id))), rows: own.rows };
        match kind {
            0 => agree(&own, paging, |t| t.id.count_in(&other.view, |r| r.link), |t| Some(replies(t.id))),
            1 => agree(&own, paging, |t| t.link.follow(&same.view, |p| p.body), |t| parent(t.link)?.body.clone()),
            2 => agree(&own, paging, |t| t.link.follow(&same.view, |p| p.due), |t| parent(t.link)?.due),
            3 => agree(&own, paging, |t| t.link.follow(&tasks.view, |p| p.link).follow(&tasks.view, |p| p.size), |t| {
                let any = |link: Option<i64>| tasks.rows.iter().find(|it| Some(it.id) == link);
                any(any(t.link)?.link)?.size
            }),
            4 => agree(&own, paging, |t| t.due.day(), |t| Some(start_of(t.due?, None, None))),
            5 => agree(&own, paging, |t| t.link.follow(&same.view, |p| p.due).month(), |t| Some(start_of(parent(t.link)?.due?, None, Some(1)))),
            _ => agree(&own, paging, |t| t.due.month().year(), |t| Some(start_of(t.due?, Some(1), Some(1)))),
        }?;
    });
}

#[test]
fn fields_beside_fields_tuples_and_links_agree_with_a_model_in_memory() {
    let (_db, tasks, remarks) = tables();
    proptest!(seeded(150), |(first in shape(), second in shape(), third in shape())| {
        let own = tasks.shaped(&first);
        let due_of = |t: &Task| tasks.rows.iter().find(|it| Some(it.id) == t.link)?.due;
        for both in [
            own.keeping(own.view.filter(|t| t.link.gt(t.id)), |t| t.link > Some(t.id)),
            own.keeping(own.view.filter(|t| t.body.ne(t.title)), |t| t.body.as_ref() != Some(&t.title)),
            own.keeping(own.view.filter(|t| t.due.le(t.link.follow(&tasks.view, |p| p.due))), |t| t.due.is_some() && t.due <= due_of(t)),
        ] {
            prop_assert_eq!(both.view.to_vec()?, both.rows);
        }

        let mut totals = BTreeMap::new();
        own.rows.iter().for_each(|t| *totals.entry((t.size.is_none(), t.size, t.title.clone())).or_insert(0) += t.id);
        let totals = totals.into_iter().map(|((_, size, title), sum)| ((size, title), sum));
        prop_assert_eq!(own.view.totals_by(|t| (t.size, t.title), |t| t.id.sum())?, Vec::from_iter(totals));

        // A remark links the task `link` to the task `size`.
        let (links, wanted) = (remarks.shaped(&second), tasks.shaped(&Shape { orders: vec![("id", true)], ..third }));
        let linked = |t: &Task| {
            let to = |it: &Task| links.rows.iter().filter(|r| r.link == Some(t.id) && r.size.map(i64::from) == Some(it.id)).count();
            (t.clone(), wanted.rows.iter().flat_map(|it| vec![it.clone(); to(it)]).collect())
        };
        let read = own.view.with_linked(&links.view, |r| r.link, &wanted.view, |r| r.size).to_vec()?;
        prop_assert_eq!(read, Vec::from_iter(own.rows.iter().map(linked)));
    });
}

record! { #[derive(Debug, PartialEq)] struct Booking in "bookings" { #[key] id: i64, item: i64 } }

#[cfg(feature = "bundled")]
#[test]
fn an_index_serves_an_order_that_ignores_case_also_through_a_partner() {
    record! { #[derive(Debug)] struct Item in "items" { #[key] id: i64, name: String } }
    let db = TestDb::new();
    let items = Collection::<Item>::define(&db).index(|i| i.name.ignoring_case()).create().unwrap();
    let bookings = Collection::<Booking>::define(&db).index(|b| b.item).create().unwrap();
    let name =
        |id: i64| ["Zed", "bea", "Al"].get(id as usize).map_or(format!("zz{id}"), |&it| it.into());
    items.add_all((0..5000).map(|id| Item { id, name: name(id) })).unwrap();
    bookings.add_all((0..5000).map(|id| Booking { id: -id, item: id })).unwrap();

    let page = items.order_by(|i| i.name.ignoring_case().asc()).limit(2);
    let next = page.after_cursor(&page.cursor(&page.get(0).unwrap().unwrap()).unwrap());
    let (cost, read) = steps(&db, |tx| next.within(tx).to_vec());
    assert!(cost < 500 && [&read[0].name, &read[1].name] == ["bea", "Zed"], "{cost} {read:?}");

    let page =
        bookings.order_by(|b| b.item.follow(&items, |i| i.name).ignoring_case().asc()).limit(2);
    for (page, first) in [(page.clone(), 2), (page.after(&Booking { id: -1, item: 1 }), 0)] {
        let (cost, read) = steps(&db, |tx| page.within(tx).to_vec());
        assert!(cost < 1000 && read[0].item == first, "{cost} {read:?}");
    }
}

#[test]
fn a_followed_field_keeps_its_collation_and_a_cursor_its_place() {
    let (db, elements) = TestDb::with_elements();
    let bookings = Collection::<Booking>::define(&db).create().unwrap();
    bookings
        .add_all([26, 26, 1, 8].into_iter().zip(1..).map(|(item, id)| Booking { id, item }))
        .unwrap();
    assert_eq!(
        bookings.filter(|b| b.item.follow(&elements, |e| e.name).eq("IRON")).len().unwrap(),
        2
    );

    let busiest = elements.order_by(|e| e.number.count_in(&bookings, |b| b.item).desc()).limit(1);
    let iron = busiest.get(0).unwrap().unwrap();
    let cursor = busiest.cursor(&iron).unwrap();
    bookings.filter(|b| b.item.eq(26)).delete_all().unwrap();
    let first = |view: ElementCollection| view.get(0).unwrap().unwrap().number();
    assert_eq!((first(busiest.after_cursor(&cursor)), first(busiest.after(&iron))), (1, 27));
    assert_err!(
        elements.order_by(|e| e.period.desc()).after_cursor(&cursor).len(),
        Error::InvalidQuery { .. }
    );
}

#[test]
fn released_calls_keep_their_type_arguments_and_their_copies() {
    let (_db, elements) = TestDb::with_elements();
    let order: Order<Element> = "name".parse().unwrap();
    let view = elements.order_by(|_| order).order_by(|_| order);
    assert_eq!(view.count_by::<i64>(|e| e.number).unwrap().len(), 118);
    assert_eq!(view.totals_by::<i64, _>(|e| e.number, |e| e.number.count()).unwrap().len(), 118);
    assert_eq!(view.sum::<i64>(|e| e.number).unwrap(), 118 * 119 / 2);
}
