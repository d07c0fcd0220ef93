//! The commands on text that `molt` lacks.

use super::words::{Listed, Options, fail, range};
use crate::formats::file::quote;
use molt::{Interp, MoltResult, Value};

/// Runs the command `name`, if it is one of these.
pub fn call(interp: &mut Interp, name: &str, words: &[Value]) -> Option<MoltResult> {
    Some(match (name, words) {
        ("format", [template, values @ ..]) => format(template.as_str(), values),
        ("regexp", _) => regexp(interp, words),
        ("regsub", _) => regsub(interp, words),
        ("split", [text]) => Ok(split(text.as_str(), " \t\n\r")),
        ("split", [text, separators]) => Ok(split(text.as_str(), separators.as_str())),
        ("format" | "split", _) => fail(format!("wrong number of arguments to `{name}`")),
        ("string", [verb, words @ ..])
            if !["cat", "compare", "equal", "length"].contains(&verb.as_str()) =>
        {
            string(verb.as_str(), words)
        }
        _ => return None,
    })
}

fn split(text: &str, separators: &str) -> Value {
    Value::from(match (text, separators) {
        ("", _) | (_, "") => Vec::from_iter(text.chars().map(|one| Value::from(one.to_string()))),
        _ => text.split(|next| separators.contains(next)).map(Value::from).collect(),
    })
}

fn string(verb: &str, words: &[Value]) -> MoltResult {
    let position =
        |text: &str, at: Option<usize>| at.map_or(-1, |at| text[..at].chars().count() as i64);
    let part = |text: &str, first, last| {
        let characters = Vec::from_iter(text.chars());
        Ok(String::from_iter(&characters[range(first, last, characters.len())?]).into())
    };
    let texts = Vec::from_iter(words.iter().map(Value::as_str));
    Ok(match (verb, &texts[..]) {
        ("first", [needle, text]) => position(text, text.find(needle)).into(),
        ("last", [needle, text]) => position(text, text.rfind(needle)).into(),
        ("index", [text, _]) => return part(text, &words[1], &words[1]),
        ("range", [text, _, _]) => return part(text, &words[1], &words[2]),
        ("tolower", [text]) => text.to_lowercase().into(),
        ("toupper", [text]) => text.to_uppercase().into(),
        ("trim" | "trimleft" | "trimright", [text, set @ ..]) if set.len() < 2 => {
            let goes =
                |next: char| set.first().map_or(next.is_whitespace(), |set| set.contains(next));
            let text = if verb == "trimright" { text } else { text.trim_start_matches(goes) };
            if verb == "trimleft" { text } else { text.trim_end_matches(goes) }.into()
        }
        ("is", [class @ ("integer" | "double"), strict @ .., text])
            if matches!(strict, [] | ["-strict"]) =>
        {
            let is_real = *class == "double" && Value::get_float(text).is_ok();
            (is_real || Value::get_int(text).is_ok() || text.is_empty() && strict.is_empty()).into()
        }
        ("match", [.., glob, text]) => {
            Options::split(words, "-nocase", 2)?.0.matcher(glob, "-glob")?.is_match(text).into()
        }
        ("map", [_, text]) => map(&words[0].items()?, text).into(),
        _ => {
            return fail(format!(
                "{} is not supported with these arguments",
                quote(&format!("string {verb}"))
            ));
        }
    })
}

/// `text` with the first of each of the `pairs` replaced by the second.
fn map(pairs: &[Value], mut text: &str) -> String {
    let mut mapped = String::new();
    while let Some(first) = text.chars().next() {
        let pairs = pairs.chunks_exact(2).map(|pair| (pair[0].as_str(), pair[1].as_str()));
        let mut found = pairs.filter(|(old, _)| !old.is_empty() && text.starts_with(old));
        let (old, new) =
            found.next().unwrap_or((&text[..first.len_utf8()], &text[..first.len_utf8()]));
        mapped += new;
        text = &text[old.len()..];
    }
    mapped
}

fn regexp(interp: &mut Interp, words: &[Value]) -> MoltResult {
    let (options, words) = Options::split(words, "-nocase -all -inline", 2)?;
    let matcher = options.matcher(words[0].as_str(), "-regexp")?;
    let most = if options.has("-all") { usize::MAX } else { 1 };
    let groups = |found: regex_lite::Captures| {
        Vec::from_iter(
            found.iter().map(|group| Value::from(group.map_or("", |group| group.as_str()))),
        )
    };
    let found = Vec::from_iter(matcher.captures_iter(words[1].as_str()).take(most).map(groups));
    if let Some(last) = found.last() {
        for (at, name) in words[2..].iter().enumerate() {
            interp.set_var(name, last.get(at).cloned().unwrap_or_else(Value::empty))?;
        }
    }
    Ok(if options.has("-inline") { found.concat().into() } else { (found.len() as i64).into() })
}

fn regsub(interp: &mut Interp, words: &[Value]) -> MoltResult {
    let (options, words) = Options::split(words, "-nocase -all", 3)?;
    let (matcher, mut count) = (options.matcher(words[0].as_str(), "-regexp")?, 0_i64);
    let replace = |found: &regex_lite::Captures| {
        let group = |at: u32| found.get(at as usize).map_or("", |group| group.as_str());
        let (mut text, mut template) = (String::new(), words[2].as_str().chars());
        while let Some(next) = template.next() {
            match (next, if next == '\\' { template.next() } else { None }) {
                ('&', _) => text += group(0),
                (_, Some(digit @ '0'..='9')) => text += group(digit as u32 - '0' as u32),
                (_, Some(escaped @ ('&' | '\\'))) => text.push(escaped),
                (_, other) => text.extend([next].into_iter().chain(other)),
            }
        }
        count += 1;
        text
    };
    let most = usize::from(!options.has("-all"));
    let text = Value::from(&*matcher.replacen(words[1].as_str(), most, replace));
    match words.get(3) {
        Some(name) => interp.set_var(name, text).map(|()| count.into()),
        None => Ok(text),
    }
}

fn format(mut template: &str, values: &[Value]) -> MoltResult {
    let (mut text, mut values) = (String::new(), values.iter());
    while let Some((before, after)) = template.split_once('%') {
        text += before;
        let rest =
            after.trim_start_matches(|next: char| next.is_ascii_digit() || "-.".contains(next));
        let (shape, mut letters) = (&after[..after.len() - rest.len()], rest.chars());
        let letter = letters.next();
        template = letters.as_str();
        if letter == Some('%') {
            text.push('%');
            continue;
        }
        let Some(value) = values.next() else { return fail("`format` has too few values") };
        let (width, digits) = shape.split_once('.').map_or((shape, None), |(a, b)| (a, Some(b)));
        let size =
            |text: &str| usize::from(text.trim_start_matches('-').parse::<u8>().unwrap_or(0));
        let (width, digits, real) =
            (size(width), digits.map(size), || Value::get_float(value.as_str()));
        let field = match letter {
            Some('s') => value.as_str().chars().take(digits.unwrap_or(usize::MAX)).collect(),
            Some('d' | 'i') => value.as_int()?.to_string(),
            Some('x') => format!("{:x}", value.as_int()?),
            Some('f') => format!("{:.*}", digits.unwrap_or(6), real()?),
            Some('e') => format!("{:.*e}", digits.unwrap_or(6), real()?),
            Some('g') => {
                Value::get_float(&format!("{:.*e}", digits.unwrap_or(6).max(1) - 1, real()?))?
                    .to_string()
            }
            _ => return fail(format!("`format` does not support {}", quote(&format!("%{after}")))),
        };
        text += &match (shape.chars().next(), field.strip_prefix('-')) {
            (Some('-'), _) => format!("{field:<width$}"),
            (Some('0'), Some(digits)) => format!("-{digits:0>0$}", width.saturating_sub(1)),
            (Some('0'), None) => format!("{field:0>width$}"),
            _ => format!("{field:>width$}"),
        };
    }
    Ok((text + template).into())
}
