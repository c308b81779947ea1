//! Full-text search, and how its index follows the table.

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug)] struct Post in "posts" { #[key] id: i64, title: String, body: Option<String>, slug: String } }
record! { struct Page in "pages" { #[key] path: String, text: String } }

fn define(db: &Database) -> Definition<Post> {
    Collection::<Post>::define(db).unique(|p| p.slug)
}

fn searchable(db: &Database) -> Definition<Post> {
    define(db).searchable(|p| (p.title, p.body))
}

fn filled(definition: Definition<Post>) -> Collection<Post> {
    let posts = definition.create().unwrap();
    let texts = [
        ("A long title in which a crash is named once", Some("Write to a@b.c")),
        ("Crash, crash", None),
        ("Übersicht", Some("foo-bar and a crash NEAR the end")),
    ];
    let post = |((title, body), id): ((&str, Option<&str>), i64)| Post {
        id,
        title: title.into(),
        body: body.map(Into::into),
        slug: id.to_string(),
    };
    posts.add_all(texts.into_iter().zip(1..).map(post)).unwrap();
    posts
}

fn hits(view: &Collection<Post>, text: &str) -> Vec<i64> {
    view.search(text).to_vec().unwrap().iter().map(|post| post.id).collect()
}

#[track_caller]
fn assert_sound(db: &Database) {
    assert_eq!(db.check().unwrap().problems, [""; 0]);
}

#[test]
fn the_best_hit_comes_first_unless_there_is_an_order() {
    let db = TestDb::new();
    let posts = filled(searchable(&db));
    assert_eq!(hits(&posts, "crash"), [2, 3, 1]);
    assert_eq!(hits(&posts.order_by(|p| p.id.asc()), "crash"), [1, 2, 3]);
    assert_eq!(hits(&posts.limit(2), "crash"), [2, 1]);
    assert_eq!(hits(&posts.search("ubersicht"), "crash"), [3]);
    let ranked = posts.search("crash");
    assert_eq!(ranked.get(1).unwrap().unwrap().id, 3);
    assert_eq!(Vec::from_iter(ranked.iter().map(|post| post.unwrap().id)), [2, 3, 1]);
    let joined = ranked.with_count(&posts, |p| p.id).to_vec().unwrap();
    assert_eq!(Vec::from_iter(joined.iter().map(|(post, _)| post.id)), [2, 3, 1]);
    assert_err!(ranked.cursor(&joined[0].0), Error::InvalidQuery { .. });
    assert_err!(ranked.after(&joined[0].0).to_vec(), Error::InvalidQuery { .. });
    assert_eq!(ranked.limit(1).delete_all().unwrap(), 1);
    assert_eq!(hits(&posts, "crash").len(), 2);
}

#[test]
fn what_a_person_types_is_words() {
    let db = TestDb::new();
    let posts = filled(searchable(&db));
    for text in [
        "foo-bar",
        "bar foo",
        "\"foo",
        "NEAR(foo)",
        "foo AND bar",
        "^foo*",
        "-foo",
        "bar—foo 🙂",
        "foo\0bar",
        "U\u{308}BERSICHT",
    ] {
        assert_eq!(hits(&posts, text), [3], "{text}");
    }
    assert_eq!(hits(&posts, "a@b.c"), [1]);
    for text in ["", " ", "*", "\"\"", "🙂", "foo OR crash", "c0:crash", "cras"] {
        assert_eq!(hits(&posts, text), [0; 0], "{text}");
    }
    assert!(hits(&posts, &(0..2000).map(|word| format!("{word} ")).collect::<String>()).is_empty());
    assert_err!(posts.search(&"a".repeat(10_001)).len(), Error::InvalidQuery { .. });
}

#[test]
fn a_mistake_says_what_to_declare() {
    let db = TestDb::new();
    assert_contains(filled(define(&db)).search("crash").len().unwrap_err(), "add `.searchable(…)`");
    assert_contains(define(&db).searchable(|p| p.id).create().unwrap_err(), "`id` is not text");
    assert_eq!(hits(&define(&db).searchable(|p| p.title).create().unwrap(), "crash"), [2, 1]);
    assert_contains(
        define(&db).searchable(|p| p.body).create().unwrap_err(),
        "`title` no longer is",
    );
    searchable(&db).create().unwrap();
    assert_eq!(hits(&define(&db).create().unwrap(), "foo"), [3]);
    searchable(&db).version(1).create().unwrap();
    assert_contains(define(&db).version(1).create().unwrap_err(), "raise it");
}

#[test]
#[ignore = "needs the sqlite3 shell"]
fn the_index_follows_the_shell_and_a_dump() {
    let db = TestDb::new();
    let posts = filled(searchable(&db));
    let pages = Collection::<Page>::define(&db).searchable(|p| p.text).create().unwrap();
    db.in_shell(
        "REPLACE INTO posts VALUES (2, 'calm', NULL, '2'); REPLACE INTO posts VALUES (4, 'calm', NULL, '1');
         UPDATE posts SET rowid = 9 WHERE id = 3;
         INSERT INTO pages VALUES ('z', 'gone'), ('y', 'old'), ('x', 'moved'); DELETE FROM pages WHERE path = 'z';
         REPLACE INTO pages VALUES ('y', 'new'); UPDATE OR IGNORE pages SET path = 'w' WHERE path = 'x'; VACUUM",
    );
    let reloaded = TestDb::restored(&db.in_shell(".dump"));
    for (db, posts, pages) in
        [(&db, posts, pages), (&reloaded, Collection::new(&reloaded), Collection::new(&reloaded))]
    {
        assert_eq!((hits(&posts, "crash"), hits(&posts, "calm")), (vec![9], vec![2, 4]));
        let path = |text: &str| {
            pages.search(text).get(0).unwrap().map(|page| page.path).unwrap_or_default()
        };
        assert_eq!(["gone", "old", "new", "moved"].map(path), ["", "", "y", "w"]);
        assert_eq!(searchable(db).sql().unwrap(), "");
        assert_sound(db);
    }
}

#[test]
fn the_index_follows_a_new_version() {
    record! { struct Renamed in "posts" { #[key] id: i64, name: String, body: Option<String> } }
    record! { struct Short in "posts" { #[key] id: i64, name: String } }
    let db = TestDb::new();
    filled(searchable(&db));
    let second = || {
        Collection::<Renamed>::define(&db)
            .renamed(|p| p.name, "title")
            .dropped("slug")
            .searchable(|p| (p.name, p.body))
    };
    assert!(!second().version(2).sql().unwrap().contains("VIRTUAL"));
    let posts = second().version(2).create().unwrap();
    posts.add(Renamed { id: 4, name: "crash".into(), body: None }).unwrap();
    assert_eq!(posts.search("crash").len().unwrap(), 4);
    assert_sound(&db);

    let calm = |old: String| Ok::<_, String>(old.replace("crash", "calm"));
    let posts = second().version(3).converted(|p| p.name, calm).create().unwrap();
    assert_eq!(posts.search("calm").len().unwrap(), 3);
    let short = || Collection::<Short>::define(&db).dropped("body");
    assert!(
        short()
            .version(4)
            .searchable(|p| p.name)
            .create()
            .unwrap()
            .search("foo")
            .is_empty()
            .unwrap()
    );
    assert_sound(&db);
    short().version(5).create().unwrap();
    db.assert_schema_is_new(&["posts"]);
    assert_eq!(db.value::<i64>("SELECT count(*) FROM sqlite_schema WHERE tbl_name = 'posts'"), 1);
}

#[test]
fn check_finds_a_stale_index_and_repair_rebuilds_it() {
    let db = TestDb::new();
    let posts = filled(searchable(&db));
    db.sql("UPDATE tablekeep_search_posts_index SET c0 = 'other' WHERE rowid = 2");
    assert_eq!(
        db.check().unwrap().problems,
        ["the search index of `posts` is stale in 1 of its rows"]
    );
    assert!(!db.repair().unwrap().signed_everyone_out);
    assert_eq!(hits(&posts, "crash"), [2, 3, 1]);

    db.sql(
        "DROP TRIGGER tablekeep_search_posts_update; UPDATE posts SET title = 'calm' WHERE id = 2",
    );
    assert_contains(&db.check().unwrap().problems[0], "has lost a table or a trigger");
    assert_eq!(hits(&searchable(&db).create().unwrap(), "calm"), [2]);
    assert_sound(&db);
}

#[test]
fn an_index_that_has_changed_since_a_search_is_sound() {
    let db = TestDb::new();
    let posts = filled(searchable(&db));
    assert_eq!(hits(&posts, "foo"), [3]);
    posts.delete(1).unwrap();
    assert_sound(&db);
}

#[test]
fn words_end_where_a_reader_sees_them_end() {
    let db = TestDb::new();
    let pages = Collection::<Page>::define(&db).searchable(|p| p.text).create().unwrap();
    pages
        .add(Page {
            path: "/".into(),
            text: "it works🙂 ❤\u{fe0f}thanks🤔 100₽ किताब cafe\u{301}".into(),
        })
        .unwrap();
    let is_hit = |text: &&str| pages.search(text).len().unwrap() == 1;
    let texts = ["works 🤔", "thanks！it", "100→works", "किताब", "café", "ताब", "कताब"];
    assert_eq!(Vec::from_iter(texts.into_iter().filter(is_hit)), texts[..5]);
}
