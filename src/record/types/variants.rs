//! Finds an enum's variant by its name.

use serde_json::Value;

/// The variant that has exactly this name.
pub fn variant<T, const N: usize>(name: &str, variants: [(&str, T); N]) -> Result<T, String> {
    let names = variants.each_ref().map(|&(name, _)| name);
    let index = names.iter().position(|known| *known == name);
    let found = index.and_then(|index| variants.into_iter().nth(index));
    found.map(|(_, variant)| variant).ok_or_else(|| format!("is not one of {}", names.join(", ")))
}

/// A name, or a list of them, as it is declared. What fits no variant, or several, stays as it is.
pub(crate) fn respelled(json: &str, variants: &[&str]) -> Option<String> {
    let mut tree = serde_json::from_str(json).ok().filter(|_| !variants.is_empty())?;
    respell(&mut tree, variants);
    Some(tree.to_string())
}

fn respell(tree: &mut Value, variants: &[&str]) {
    match tree {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, variants)),
        Value::String(name) => {
            let folded = name.trim().to_lowercase();
            let mut fitting = variants.iter().filter(|variant| variant.to_lowercase() == folded);
            if let (Some(&only), None) = (fitting.next(), fitting.next()) {
                *name = only.into();
            }
        }
        _ => {}
    }
}
