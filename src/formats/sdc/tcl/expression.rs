//! The functions of Tcl's `expr` that Jim lacks, spelled with what it has.

/// Whether `expression` may call such a function.
pub fn needs_rewriting(expression: &str) -> bool {
    ["max", "min", "entier", "bool"].iter().any(|name| expression.contains(name))
}

/// `expression` without `max`, `min`, `entier` and `bool`. Their arguments become expressions of
/// their own, and are rewritten when those run.
pub fn rewrite(expression: &str) -> String {
    let (bytes, mut rewritten) = (expression.as_bytes(), String::new());
    let (mut copied, mut at) = (0, 0);
    while at < bytes.len() {
        let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$:".contains(byte);
        let length = bytes[at..].iter().take_while(|byte| is_name(byte)).count();
        if length == 0 {
            at = skip(bytes, at);
            continue;
        }
        // A colon also divides the two results of a condition.
        let start = at + usize::from(bytes[at] == b':');
        let name = &expression[start..at + length];
        at += length;
        let open = at + bytes[at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        if !matches!(name, "max" | "min" | "entier" | "bool") || bytes.get(open) != Some(&b'(') {
            continue;
        }
        let Some((arguments, end)) = arguments(expression, open) else { break };
        let values = Vec::from_iter(arguments.iter().map(|text| format!("[expr {{{text}}}]")));
        let values = values.join(" ");
        rewritten += &expression[copied..start];
        rewritten += &match name {
            "max" => format!("[lindex [lsort -real [list {values}]] end]"),
            "min" => format!("[lindex [lsort -real [list {values}]] 0]"),
            "entier" => format!("wide({values})"),
            _ => format!("(!!{values})"),
        };
        (copied, at) = (end, end);
    }
    rewritten + &expression[copied..]
}

/// The position after the byte at `at`, or after the string, command or escape that it opens.
fn skip(bytes: &[u8], at: usize) -> usize {
    let (open, close) = match bytes[at] {
        b'\\' => return at + 2,
        b'{' => (b'{', b'}'),
        b'[' => (b'[', b']'),
        b'"' => (b'"', b'"'),
        _ => return at + 1,
    };
    let (mut depth, mut at) = (1, at + 1);
    while depth > 0 && at < bytes.len() {
        match bytes[at] {
            b'\\' => at += 1,
            byte if byte == close => depth -= 1,
            byte if byte == open => depth += 1,
            _ => {}
        }
        at += 1;
    }
    at
}

/// The arguments in the parentheses that start at `open`, and the position after them.
fn arguments(expression: &str, open: usize) -> Option<(Vec<&str>, usize)> {
    let (bytes, mut found) = (expression.as_bytes(), Vec::new());
    let (mut start, mut at, mut depth) = (open + 1, open + 1, 0);
    loop {
        match *bytes.get(at)? {
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            byte @ (b',' | b')') if depth == 0 => {
                found.push(&expression[start..at]);
                start = at + 1;
                if byte == b')' {
                    return Some((found, start));
                }
            }
            _ => {}
        }
        at = skip(bytes, at);
    }
}
