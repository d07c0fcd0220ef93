//! The commands on lists that `molt` lacks, or has without `end`.

use super::words::{Listed, Options, fail, index, range};
use molt::{Exception, Interp, MoltResult, Value};

/// Runs the command `name`, if it is one of these.
pub fn call(interp: &mut Interp, name: &str, words: &[Value]) -> Option<MoltResult> {
    const NAMES: [&str; 9] = [
        "concat", "lassign", "lindex", "linsert", "lrange", "lreplace", "lreverse", "lsearch",
        "lsort",
    ];
    NAMES.contains(&name).then(|| run(interp, name, words))
}

/// `words` as one list or script.
pub fn concat(words: &[Value]) -> String {
    let texts = words.iter().map(|word| word.as_str().trim()).filter(|text| !text.is_empty());
    Vec::from_iter(texts).join(" ")
}

/// Copies of `words` that are text alone. A list of those is no deeper in memory than it looks.
pub fn as_text(words: &[Value]) -> Vec<Value> {
    words.iter().map(|word| word.as_str().into()).collect()
}

fn run(interp: &mut Interp, name: &str, words: &[Value]) -> MoltResult {
    match (name, words) {
        ("concat", _) => Ok(concat(words).into()),
        ("lassign", [list, names @ ..]) => {
            let mut items = list.items()?.to_vec().into_iter();
            for name in names {
                interp.set_var(name, items.next().unwrap_or_else(Value::empty))?;
            }
            Ok(Vec::from_iter(items).into())
        }
        ("lindex", [list, indices @ ..]) => indices.iter().try_fold(list.clone(), |list, word| {
            let items = list.items()?;
            let at = usize::try_from(index(word, items.len())?).ok();
            Ok(at.and_then(|at| items.get(at).cloned()).unwrap_or_else(Value::empty))
        }),
        ("linsert", [list, place, new @ ..]) => {
            let mut items = list.items()?.to_vec();
            let at = index(place, items.len() + 1)?.clamp(0, items.len() as i64) as usize;
            items.splice(at..at, as_text(new));
            Ok(items.into())
        }
        ("lrange", [list, first, last]) => {
            let items = list.items()?;
            Ok(items[range(first, last, items.len())?].into())
        }
        ("lreplace", [list, first, last, new @ ..]) => {
            let mut items = list.items()?.to_vec();
            items.splice(range(first, last, items.len())?, as_text(new));
            Ok(items.into())
        }
        ("lreverse", [list]) => Ok(Vec::from_iter(list.items()?.to_vec().into_iter().rev()).into()),
        ("lsearch", _) => search(words),
        ("lsort", _) => sort(words),
        _ => fail(format!("wrong number of arguments to `{name}`")),
    }
}

fn search(words: &[Value]) -> MoltResult {
    let known = "-all -inline -not -exact -glob -regexp -nocase";
    let (options, [list, wanted]) = Options::split(words, known, 2)? else {
        return fail("`lsearch` takes a list and a pattern");
    };
    let (matcher, items) = (options.matcher(wanted.as_str(), "-glob")?, list.items()?);
    let is_inline = options.has("-inline");
    let found = (0_i64..)
        .zip(&*items)
        .filter(|(_, item)| matcher.is_match(item.as_str()) != options.has("-not"));
    let mut found = found.map(|(at, item)| if is_inline { item.clone() } else { at.into() });
    Ok(match options.has("-all") {
        true => Vec::from_iter(found).into(),
        false => found.next().unwrap_or_else(|| if is_inline { "" } else { "-1" }.into()),
    })
}

fn sort(words: &[Value]) -> MoltResult {
    let known = "-ascii -dictionary -integer -real -increasing -decreasing -unique";
    let (options, [list]) = Options::split(words, known, 1)? else {
        return fail("`lsort` takes one list");
    };
    let key = |item: Value| -> Result<((f64, String), Value), Exception> {
        let text = item.as_str();
        let key = if options.has("-integer") || options.has("-real") {
            (Value::get_float(text)?, String::new())
        } else if options.has("-dictionary") {
            // Numbers of one width sort as text does.
            let runs = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
            let padded = runs.map(|run| {
                let width = if run[0].is_ascii_digit() { 20 } else { 0 };
                format!("{:0>width$}", String::from_utf8_lossy(run).to_lowercase())
            });
            (0.0, padded.collect::<String>() + " " + text)
        } else {
            (0.0, text.into())
        };
        Ok((key, item))
    };
    let mut keyed = list.items()?.to_vec().into_iter().map(key).collect::<Result<Vec<_>, _>>()?;
    keyed.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    if options.has("-unique") {
        keyed.dedup_by(|a, b| a.0 == b.0);
    }
    if options.has("-decreasing") {
        keyed.reverse();
    }
    Ok(Vec::from_iter(keyed.into_iter().map(|(_, item)| item)).into())
}
