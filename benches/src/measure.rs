//! Timing contestants fairly, and printing the result.

use std::time::Instant;

use anyhow::Result;

pub type Contestant<'a> = &'a mut dyn FnMut() -> Result<()>;

/// Each contestant's median seconds. They take turns, so that a slow moment costs them alike, and
/// a first round warms the caches and is not counted.
pub fn race<const N: usize>(
    rounds: usize,
    mut contestants: [Contestant<'_>; N],
) -> Result<[f64; N]> {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..=rounds {
        for (contestant, times) in contestants.iter_mut().zip(&mut times) {
            let started = Instant::now();
            contestant()?;
            times.push(started.elapsed().as_secs_f64());
        }
    }
    Ok(times.map(|mut times| median(&mut times[1..])))
}

pub fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs `work` once on each of two threads, and tells it which.
pub fn on_two_threads(work: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
    std::thread::scope(|scope| {
        let other = scope.spawn(|| work(1));
        work(0).and(other.join().expect("the work does not panic"))
    })
}

pub fn print_heading(group: &str) {
    println!(
        "\n## {group}\n\n| Work | tablekeep | Beside | Its figure | Ratio |\n|---|---|---|---|---|"
    );
}

pub fn print_ratio(work: &str, ours: f64, peer: &str, theirs: f64) {
    let ratio = ours / theirs;
    println!("| {work} | {} | {peer} | {} | {ratio:.3} |", duration(ours), duration(theirs));
}

/// For a figure that is no time, or has no peer.
pub fn print_figure(work: &str, ours: &str, peer: &str, theirs: &str) {
    println!("| {work} | {ours} | {peer} | {theirs} | |");
}

/// How many times as much two threads do as one, given the time that each takes for its share.
pub fn speedup(alone: f64, together: f64) -> String {
    format!("{:.2} ×", 2.0 * alone / together)
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}
