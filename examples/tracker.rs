//! The storage of an issue tracker, with no SQL. People see only the issues of their own teams.

use tablekeep::OnDelete::{Cascade, SetNull};
use tablekeep::{
    Collection, Database, Date, ImportOptions, Policy, Result, Timestamp, User, UserCollection,
    field_type, record,
};

const PAGE: usize = 25;

field_type! {
    #[derive(Debug, Clone, Copy, PartialEq)]
    enum Role { Developer, Lead }
}
record! {
    struct Team in "teams" { #[key] id: i64, name: String }
}
record! {
    struct Member in "members" { #[key] id: i64, team: i64, user: i64, role: Role }
}
record! {
    struct Issue in "issues" {
        #[key] id: i64, team: i64, title: String, body: String,
        assignee: Option<i64>, votes: u32, created: Timestamp,
    }
}
record! {
    struct Comment in "comments" { #[key] id: i64, issue: i64, text: String, written: Timestamp }
}
record! {
    struct Label in "labels" { #[key] id: i64, name: String }
}
record! {
    struct Labelling in "labellings" { #[key] id: i64, issue: i64, label: i64 }
}

struct Page {
    /// Each issue with its assignee and its number of comments.
    rows: Vec<(Issue, Option<User>, usize)>,
    /// For the link to the next page.
    next: Option<String>,
}

struct Dashboard {
    /// Each team's id, with its numbers of issues and of votes.
    teams: Vec<(i64, (usize, i64))>,
    unassigned: usize,
    /// The first day of each month, with the number of issues that were opened in it.
    months: Vec<(Date, usize)>,
}

struct Tracker {
    db: Database,
    users: UserCollection,
    teams: Collection<Team>,
    members: Collection<Member>,
    issues: Collection<Issue>,
    comments: Collection<Comment>,
    labels: Collection<Label>,
    labellings: Collection<Labelling>,
}

impl Tracker {
    fn open(db: Database, policy: Policy) -> Result<Self> {
        let users = UserCollection::new(&db).with_policy(policy);
        let teams = Collection::<Team>::define(&db).unique(|t| t.name.ignoring_case()).create()?;
        let members = Collection::<Member>::define(&db)
            .unique(|m| (m.team, m.user))
            .references(&teams, |m| m.team, Cascade)
            .references(&users, |m| m.user, Cascade)
            .create()?;
        let issues = Collection::<Issue>::define(&db)
            .index(|i| (i.team, i.created))
            .searchable(|i| (i.title, i.body))
            .default(|i| i.body, "")
            .check("has a title", |i| i.title.ne(""))
            .references(&teams, |i| i.team, Cascade)
            .references(&users, |i| i.assignee, SetNull)
            .create()?;
        let comments = Collection::<Comment>::define(&db)
            .references(&issues, |c| c.issue, Cascade)
            .create()?;
        let labels =
            Collection::<Label>::define(&db).unique(|l| l.name.ignoring_case()).create()?;
        let labellings = Collection::<Labelling>::define(&db)
            .unique(|l| (l.issue, l.label))
            .references(&issues, |l| l.issue, Cascade)
            .references(&labels, |l| l.label, Cascade)
            .create()?;
        Ok(Self { db, users, teams, members, issues, comments, labels, labellings })
    }

    fn add_team(&self, name: &str) -> Result<i64> {
        self.teams.add_new(|id| Team { id, name: name.into() })
    }

    /// Adds a member, or changes their role.
    fn enrol(&self, team: i64, user: i64, role: Role) -> Result<i64> {
        self.members.upsert_by(|m| (m.team, m.user), |id| Member { id, team, user, role })
    }

    /// The rule of who sees what, in one place. To this view, other teams' issues do not exist,
    /// and no write can put an issue among them.
    fn visible(&self, me: i64) -> Collection<Issue> {
        let my_teams = self.members.filter(|m| m.user.eq(me)).select(|m| m.team);
        self.issues.filter(|i| i.team.is_among(&my_teams)).confined()
    }

    fn issue(&self, me: i64, id: i64) -> Collection<Issue> {
        self.visible(me).filter(|i| i.id.eq(id))
    }

    /// The newest first, in one statement.
    fn list(&self, me: i64, cursor: Option<&str>) -> Result<Page> {
        let newest = self.visible(me).order_by(|i| i.created.desc()).order_by(|i| i.id.desc());
        let page = cursor.map_or(newest.clone(), |cursor| newest.after_cursor(cursor)).limit(PAGE);
        let rows = page
            .left_join(&self.users, |i| i.assignee)
            .with_count(&self.comments, |c| c.issue)
            .to_vec()?;
        let next = rows.get(PAGE - 1).map(|(last, ..)| page.cursor(last)).transpose()?;
        Ok(Page { rows, next })
    }

    /// Each with its labels, from A to Z.
    fn most_discussed(&self, me: i64) -> Result<Vec<(Issue, Vec<Label>)>> {
        let by_name = self.labels.order_by(|l| l.name.ignoring_case().asc());
        self.visible(me)
            .order_by(|i| i.id.count_in(&self.comments, |c| c.issue).desc())
            .limit(PAGE)
            .with_linked(&self.labellings, |l| l.issue, &by_name, |l| l.label)
            .to_vec()
    }

    fn thread(&self, me: i64, id: i64) -> Result<Option<(Issue, Vec<Comment>)>> {
        let oldest_first = self.comments.order_by(|c| c.written.asc());
        Ok(self.issue(me, id).with_children(&oldest_first, |c| c.issue).to_vec()?.pop())
    }

    /// One snapshot, so that the figures agree while others write.
    fn dashboard(&self, me: i64) -> Result<Dashboard> {
        self.db.snapshot(|tx| {
            let issues = self.visible(me).within(tx);
            Ok(Dashboard {
                teams: issues.totals_by(|i| i.team, |i| (i.id.count(), i.votes.sum()))?,
                unassigned: issues.filter(|i| i.assignee.is_null()).len()?,
                months: issues.count_by(|i| i.created.month())?,
            })
        })
    }

    /// The best first.
    fn search(&self, me: i64, words: &str) -> Result<Vec<(Issue, Team)>> {
        self.visible(me).search(words).limit(PAGE).join(&self.teams, |i| i.team).to_vec()
    }

    /// This and the next two say whether the person could see the issue.
    fn vote(&self, me: i64, id: i64) -> Result<bool> {
        Ok(self.issue(me, id).update_all(|i| [i.votes.increase_by(1)])? == 1)
    }

    fn take(&self, me: i64, id: i64) -> Result<bool> {
        Ok(self.issue(me, id).update_all(|i| [i.assignee.set(me)])? == 1)
    }

    fn comment(&self, me: i64, issue: i64, text: &str) -> Result<bool> {
        let comment = |id| Comment { id, issue, text: text.into(), written: self.db.now() };
        self.db.transaction(|tx| {
            if self.issue(me, issue).within(tx).is_empty()? {
                return Ok(false);
            }
            self.comments.within(tx).add_new(comment).map(|_| true)
        })
    }

    /// Gives `Error::OutsideView` if the person cannot see the issue.
    fn label(&self, me: i64, issue: i64, name: &str) -> Result<i64> {
        let in_sight = self.visible(me).select(|i| i.id);
        let labellings = self.labellings.filter(|l| l.issue.is_among(&in_sight)).confined();
        self.db.transaction(|tx| {
            let label = self
                .labels
                .within(tx)
                .upsert_by(|l| l.name, |id| Label { id, name: name.into() })?;
            labellings
                .within(tx)
                .upsert_by(|l| (l.issue, l.label), |id| Labelling { id, issue, label })
        })
    }

    /// Adds the issues in a CSV or JSON file, and counts them. `None` unless the person leads the team.
    fn upload(&self, me: i64, team: i64, file: &[u8]) -> Result<Option<u64>> {
        let seat = self.members.filter(|m| m.team.eq(team).and(m.user.eq(me)));
        if seat.filter(|m| m.role.eq(Role::Lead)).is_empty()? {
            return Ok(None);
        }
        // The file gives the titles and the bodies, and has no say in the rest.
        let options = ImportOptions::new()
            .new_keys(true)
            .fix("team", team)
            .fix("assignee", None::<i64>)
            .fix("votes", 0)
            .fix("created", self.db.now());
        Ok(Some(self.visible(me).import(file, options)?.added))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let db = Database::open(folder.path().join("tracker.db"))?;
    let tracker = Tracker::open(db, Policy::recommended())?;
    let ada = tracker.users.create_user("Ada", "ada@example.com", "plums on a slate roof")?;
    let team = tracker.add_team("Engine")?;
    tracker.enrol(team, ada, Role::Lead)?;

    tracker.upload(ada, team, b"title,body\nCrash on start,The log is empty\nSlow export,\n")?;
    tracker.take(ada, 1)?;
    tracker.vote(ada, 1)?;
    tracker.comment(ada, 1, "Only on Mondays")?;
    tracker.label(ada, 1, "bug")?;

    let Page { rows, next } = tracker.list(ada, None)?;
    for (issue, assignee, comments) in rows {
        let assignee = assignee.as_ref().map_or("nobody", User::name);
        println!("#{} {}: {assignee}, comments: {comments}", issue.id, issue.title);
    }
    println!("Next page: {}", next.as_deref().unwrap_or("none"));
    if let Some((issue, comments)) = tracker.thread(ada, 1)? {
        comments.iter().for_each(|comment| println!("On #{}: {}", issue.id, comment.text));
    }
    for (issue, team) in tracker.search(ada, "empty log")? {
        println!("Found in {}: {}", team.name, issue.title);
    }
    for (issue, labels) in tracker.most_discussed(ada)? {
        let labels: Vec<_> = labels.into_iter().map(|label| label.name).collect();
        println!("Discussed: {} {labels:?}", issue.title);
    }
    let Dashboard { teams, unassigned, months } = tracker.dashboard(ada)?;
    println!("Issues and votes by team: {teams:?}, unassigned: {unassigned}");
    println!("Issues by month: {months:?}");
    Ok(())
}

#[cfg(test)]
#[path = "../tests/examples/tracker.rs"]
mod tests;
