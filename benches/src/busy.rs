//! A file that is never at rest: reads that overlap, a writer that does not pause, and a second
//! process that writes now and then.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Result, ensure};
use tablekeep::{Collection, Database, Error, record};

use crate::data::Data;
use crate::measure::{duration, print_figure};

pub const CHILD_FLAG: &str = "--second-writer";
const READERS: usize = 4;
const ROWS: i64 = 2000;
const PAUSE: Duration = Duration::from_millis(100);

record! { struct Counter in "counters" { #[key] id: i64, count: i64, text: String } }

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("busy.db");
    let counters = Collection::<Counter>::define(&Database::open(&path)?).create()?;
    counters.add_all((0..ROWS).map(|id| Counter { id, count: 0, text: format!("{id:0100}") }))?;

    let (length, started) = (length()?, Instant::now());
    let goes_on = || started.elapsed() < length;
    let mut second = Command::new(env::current_exe()?);
    second.arg(CHILD_FLAG).arg(&path).stderr(Stdio::inherit());
    let read = || -> Result<()> {
        while goes_on() {
            ensure!(counters.to_vec()?.len() == ROWS as usize);
        }
        Ok(())
    };
    let write = || -> Result<i64> {
        let mut writes = 0;
        while goes_on() {
            increase(&counters, writes * 7919 % ROWS)?;
            writes += 1;
        }
        Ok(writes)
    };
    let (largest, writes, second) = thread::scope(|scope| -> Result<_> {
        let readers: Vec<_> = (0..READERS).map(|_| scope.spawn(read)).collect();
        let (writer, second) = (scope.spawn(write), scope.spawn(|| second.output()));
        let mut largest = 0;
        while goes_on() {
            largest = largest.max(fs::metadata(data.path("busy.db-wal"))?.len());
            thread::sleep(Duration::from_millis(5));
        }
        readers.into_iter().try_for_each(finished)?;
        Ok((largest, finished(writer)?, finished(second)?))
    })?;
    ensure!(second.status.success(), "the second process failed");
    let (accepted, refused, longest): (u32, u32, f64) = serde_json::from_slice(&second.stdout)?;

    let print = |work: &str, figure: String| print_figure(work, &figure, "", "");
    print("the log at its largest", format!("{:.1} MiB", largest as f64 / f64::from(1 << 20)));
    print("a second process's writes", format!("{accepted} accepted, {refused} refused"));
    print("its longest wait", duration(longest));
    print("the first's writes a second", format!("{:.0}", writes as f64 / length.as_secs_f64()));
    Ok(())
}

/// The second process. It prints its accepted and refused writes, and its longest wait.
pub fn second_writer(path: &Path) -> Result<()> {
    let (length, started) = (length()?, Instant::now());
    let counters = Collection::<Counter>::new(&Database::open(path)?);
    let (mut accepted, mut refused, mut longest) = (0, 0, Duration::ZERO);
    while started.elapsed() < length {
        let asked = Instant::now();
        match increase(&counters, 0) {
            Ok(_) => accepted += 1,
            Err(Error::Busy) => refused += 1,
            Err(error) => return Err(error.into()),
        }
        longest = longest.max(asked.elapsed());
        thread::sleep(PAUSE);
    }
    println!("{}", serde_json::json!([accepted, refused, longest.as_secs_f64()]));
    Ok(())
}

/// Two minutes, unless `TABLEKEEP_BUSY_SECONDS` says otherwise.
fn length() -> Result<Duration> {
    let seconds = env::var("TABLEKEEP_BUSY_SECONDS").map_or(Ok(120), |text| text.parse())?;
    Ok(Duration::from_secs(seconds))
}

fn increase(counters: &Collection<Counter>, id: i64) -> tablekeep::Result<usize> {
    counters.filter(|c| c.id.eq(id)).update_all(|c| [c.count.increase_by(1)])
}

fn finished<T>(thread: thread::ScopedJoinHandle<'_, T>) -> T {
    thread.join().expect("the work does not panic")
}
