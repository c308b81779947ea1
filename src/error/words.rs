//! Wording that several messages share.

/// Joins items as "a, b and c".
pub(crate) fn listed<T: ToString>(items: &[T]) -> String {
    let mut words: Vec<String> = items.iter().map(T::to_string).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}
