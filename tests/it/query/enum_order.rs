//! Enums that sort in declared order.

use tablekeep::*;

use crate::support::*;
use Priority::*;

field_type! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Priority in declared order { Low, Medium, High }
}
record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Task in "tasks" { #[key] id: i64, priority: Option<Priority> }
}

#[test]
fn sorting_comparing_paging_and_indexes_follow_the_declaration() {
    let db = TestDb::new();
    let tasks = Collection::<Task>::define(&db).index(|t| t.priority).create().unwrap();
    let priorities = [Some(High), None, Some(Low), Some(Medium), Some(Low)];
    tasks.add_all((1..).zip(priorities).map(|(id, priority)| Task { id, priority })).unwrap();
    let ids = |view: &Collection<Task>| Vec::from_iter(view.iter().map(|task| task.unwrap().id));

    let sorted = tasks.order_by(|t| t.priority.asc());
    assert_eq!(ids(&sorted), [3, 5, 4, 1, 2]);
    for (place, task) in sorted.to_vec().unwrap().iter().enumerate() {
        assert_eq!(ids(&sorted.after(task)), ids(&sorted)[place + 1..]);
    }
    let urgent = sorted.filter(|t| t.priority.ge(Medium));
    assert_eq!(ids(&urgent), [4, 1]);
    assert_contains(urgent.plan().unwrap(), "SEARCH tasks USING INDEX");
    assert_eq!(ids(&tasks.filter(|t| t.priority.is_in([High, Low]))), [1, 3, 5]);
    assert_eq!(ids(&tasks.filter(|_| "priority<high".parse().unwrap())), [3, 4, 5]);
    assert_eq!(tasks.max(|t| t.priority).unwrap(), Some(High));
    assert_eq!(tasks.count_by(|t| t.priority).unwrap()[..2], [(Some(Low), 2), (Some(Medium), 1)]);
    assert_eq!(db.value::<String>("SELECT priority FROM tasks WHERE id = 1"), "High");
}
