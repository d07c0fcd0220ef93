//! Tcl's lists, as text.

/// The items of `list`. Backslashes stay in them, since names use those to escape.
pub fn split(list: &str) -> Result<Vec<&str>, String> {
    let (bytes, mut items, mut at) = (list.as_bytes(), Vec::new(), 0);
    while let Some(&first) = bytes.get(at) {
        if first.is_ascii_whitespace() {
            at += 1;
            continue;
        }
        let is_enclosed = first == b'{' || first == b'"';
        let (start, mut depth) = (at + usize::from(is_enclosed), 0_usize);
        at = start;
        loop {
            match (first, bytes.get(at)) {
                (b'{' | b'"', None) => return Err("a list has no end to a brace or quote".into()),
                (_, None) => break,
                (_, Some(b'\\')) => at += usize::from(at + 1 < bytes.len()),
                (b'{', Some(b'{')) => depth += 1,
                (b'{', Some(b'}')) if depth > 0 => depth -= 1,
                (b'{', Some(b'}')) | (b'"', Some(b'"')) => break,
                (_, Some(byte)) if !is_enclosed && byte.is_ascii_whitespace() => break,
                _ => {}
            }
            at += 1;
        }
        items.push(&list[start..at]);
        at += 1;
    }
    Ok(items)
}

/// `items` as a list.
pub fn join(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quote = |item: &str| {
        let is_special = |c: char| c.is_ascii_whitespace() || "{}[]$;\"\\".contains(c);
        if !item.is_empty() && !item.contains(is_special) {
            item.to_owned()
        } else if !item.contains(['{', '}', '\\']) {
            format!("{{{item}}}")
        } else {
            item.chars()
                .flat_map(|c| is_special(c).then_some('\\').into_iter().chain([c]))
                .collect()
        }
    };
    Vec::from_iter(items.into_iter().map(|item| quote(item.as_ref()))).join(" ")
}
