//! Tables in which each value stands for a number, so that one plain model serves every field.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::time::{Duration, UNIX_EPOCH};

use tablekeep::*;

use super::views::nulls_last;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Column {
    Id,
    Team,
    Open,
    Kind,
    Stage,
    Rank,
    Score,
    Due,
    Weight,
    Link,
}

use Column::*;

impl Column {
    pub fn name(self) -> &'static str {
        ["id", "team", "open", "kind", "stage", "rank", "score", "due", "weight", "link"]
            [self as usize]
    }

    /// The field, chosen at run time. Indexes and subqueries do not depend on the type given here.
    pub fn field<R>(self) -> Field<R, i64> {
        Field::named(self.name())
    }

    /// How many values it has, if that is the same in a table of any size.
    pub fn values(self) -> Option<i64> {
        match self {
            Team => Some(4),
            Open => Some(2),
            Kind | Stage => Some(3),
            _ => None,
        }
    }

    pub fn is_optional(self) -> bool {
        matches!(self, Stage | Score | Due | Link)
    }

    /// The value that a number stands for, as `Filter::by_name` reads it.
    pub fn text(self, code: i64) -> String {
        match self {
            Open => (code > 0).to_string(),
            Kind => format!("kind {code}"),
            Due => time(code).to_string(),
            Weight => weight(code).to_string(),
            _ => code.to_string(),
        }
    }
}

/// Every other one has a fraction, so that as text they would be out of order.
pub fn time(code: i64) -> Timestamp {
    (UNIX_EPOCH + Duration::from_millis(500 * code.cast_unsigned())).try_into().unwrap()
}

pub fn weight(code: i64) -> f32 {
    code as f32 / 10.0
}

/// The number in each column of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Codes([Option<i64>; 10]);

impl Codes {
    /// Outside the columns with few values, a value is in at most two rows, and is at most `size`.
    pub fn table(size: i64) -> Vec<Self> {
        let row = |id: i64| {
            let random = |salt: u64, values: u64| {
                let mixed = (id.cast_unsigned() + (salt << 20)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                ((mixed ^ mixed >> 32).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 33) % values
            };
            let few = |salt, values| Some(random(salt, values).cast_signed());
            let many = |prime: i64| Some((id * prime % size) | 1);
            let optional = |salt, code: Option<i64>| code.filter(|_| random(salt, 4) > 0);
            Self([
                Some(id),
                few(1, 4),
                few(2, 2),
                few(3, 3),
                optional(4, few(5, 3)),
                many(7919),
                optional(6, many(6007)),
                optional(7, many(4391).map(|code| code + code / 2 % 2)),
                many(2789),
                optional(8, many(1153)),
            ])
        };
        (1..=size).map(row).collect()
    }

    pub fn get(&self, column: Column) -> Option<i64> {
        self.0[column as usize]
    }

    pub fn id(&self) -> i64 {
        self.get(Id).unwrap()
    }

    /// Each order is a column, and whether it falls.
    pub fn compare(&self, other: &Self, orders: &[(Column, bool)]) -> Ordering {
        for &(column, falls) in orders {
            let order = nulls_last(self.get(column), other.get(column), falls);
            if order.is_ne() {
                return order;
            }
        }
        self.id().cmp(&other.id())
    }
}

pub trait Coded: Editable<Key = i64> + Debug + Clone + PartialEq {
    fn from_codes(codes: &Codes) -> Self;
}

pub fn records<R: Coded>(rows: &[Codes]) -> Vec<R> {
    rows.iter().map(R::from_codes).collect()
}

pub fn ordered<R: Coded>(view: &Collection<R>, orders: &[(Column, bool)]) -> Collection<R> {
    orders.iter().fold(view.clone(), |view, &(column, falls)| {
        view.order_by(|_| if falls { column.field().desc() } else { column.field().asc() })
    })
}

/// Declares an index on up to five columns.
pub fn indexed<R: Coded>(definition: Definition<R>, columns: &[Column]) -> Definition<R> {
    match columns.iter().map(|column| column.field()).collect::<Vec<_>>()[..] {
        [] => definition,
        [a] => definition.index(|_| a),
        [a, b] => definition.index(|_| (a, b)),
        [a, b, c] => definition.index(|_| (a, b, c)),
        [a, b, c, d] => definition.index(|_| (a, b, c, d)),
        [a, b, c, d, e, ..] => definition.index(|_| (a, b, c, d, e)),
    }
}

macro_rules! coded {
    ($name:ident in $table:literal) => {
        tablekeep::record! {
            #[derive(Debug, Clone, PartialEq)]
            struct $name in $table {
                #[key] id: i64, team: i64, open: bool, kind: String, stage: Option<i64>, rank: i64,
                score: Option<i64>, due: Option<Timestamp>, weight: f32, link: Option<i64>,
            }
        }

        impl Coded for $name {
            fn from_codes(codes: &Codes) -> Self {
                let code = |column| codes.get(column).unwrap();
                Self {
                    id: codes.id(),
                    team: code(Team),
                    open: code(Open) > 0,
                    kind: Kind.text(code(Kind)),
                    stage: codes.get(Stage),
                    rank: code(Rank),
                    score: codes.get(Score),
                    due: codes.get(Due).map(time),
                    weight: weight(code(Weight)),
                    link: codes.get(Link),
                }
            }
        }
    };
}

pub(super) use coded;
