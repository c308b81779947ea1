//! Tables whose names generated SQL might also use.

use tablekeep::*;

use crate::support::*;

/// Each is a likely alias in generated SQL.
macro_rules! named {
    ($($name:ident in $table:literal)+) => {$(
        #[test]
        fn $name() {
            record! {
                #[derive(Debug, Clone, PartialEq)]
                struct Short in $table { #[key] id: i64, link: i64 }
            }
            record! {
                #[derive(Debug, Clone, PartialEq)]
                struct Other in "others" { #[key] id: i64, link: i64 }
            }
            let db = TestDb::new();
            let shorts = Collection::<Short>::define(&db).index(|s| s.link).create().unwrap();
            let others = Collection::<Other>::define(&db).index(|o| o.link).create().unwrap();
            let short = |id| Short { id, link: id + 1 };
            let other = |id| Other { id, link: id + 2 };
            shorts.add_all((1..=6).map(short)).unwrap();
            others.add_all((1..=6).map(other)).unwrap();

            let linked = others.filter(|o| o.id.is_among(&shorts.select(|s| s.link)));
            let twice = shorts.filter(|s| s.id.is_among(&linked.select(|o| o.link)));
            let own = shorts.filter(|s| s.link.is_among(&twice.select(|s| s.id)));
            assert_eq!(linked.find_many([1, 2]).unwrap(), [None, Some(other(2))]);
            assert_eq!(twice.to_vec().unwrap(), [4, 5, 6].map(short));
            assert_eq!(own.find_many([2, 3]).unwrap(), [None, Some(short(3))]);
            let falling = own.order_by(|s| s.link.desc()).limit(2);
            assert_eq!(falling.after(&short(5)).to_vec().unwrap(), [4, 3].map(short));

            let page = own.limit(1);
            let chain = page.join(&twice, |s| s.link).left_join(&linked, |s| s.link);
            let chain = chain.with_count(&shorts, |s| s.link).with_count(&own, |s| s.link);
            assert_eq!(
                chain.with_children(&others, |o| o.link).to_vec().unwrap(),
                [(short(3), short(4), Some(other(4)), 1, 0, vec![other(1)])]
            );
            let page = linked.after(&other(3)).limit(1);
            let chain = page.join(&twice, |o| o.link).left_join(&own, |o| o.link);
            let chain = chain.with_count(&own, |s| s.link).with_children(&own, |s| s.link);
            assert_eq!(chain.to_vec().unwrap(), [(other(4), short(6), None, 1, vec![short(3)])]);
            assert_eq!(own.delete_all().unwrap(), 3);
        }
    )+};
}

named!(l in "l" r in "r" r1 in "r1" d in "d" k in "k" i in "i");
