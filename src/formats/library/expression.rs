//! Boolean expressions over named pins, as Liberty, genlib and basis files write them.
//!
//! From tightest to loosest: NOT (`!A`, `~A`, `A'`), XOR (`^`), AND (`*`, `&`, or nothing at all
//! between two operands), OR (`+`, `|`). The constants are `0`, `1`, `CONST0` and `CONST1`.
//! Genlib alone binds AND tighter than XOR.

use crate::truth::Truth;

/// The most parentheses that may be open at once.
const MAX_NESTING: usize = 100;

/// What is wrong with an expression. Each message reads on from `… has function "…", which `.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExpressionError {
    #[error("is empty")]
    Empty,
    #[error("ends after an operator")]
    EndsEarly,
    #[error("has `{0}` where an operand should be")]
    MissingOperand(char),
    #[error("has a stray `{0}`")]
    Stray(char),
    #[error("leaves a parenthesis open")]
    Unclosed,
    #[error("names `{0}`, not one of the inputs")]
    UnknownPin(String),
    #[error("nests more than {MAX_NESTING} parentheses")]
    TooDeep,
    #[error("has more than {} inputs", Truth::MAX_INPUTS)]
    TooWide,
}

/// Which of AND and XOR binds tighter.
#[derive(Clone, Copy, PartialEq)]
enum Tighter {
    And,
    Xor,
}

/// The function that `text` describes, with `pins[i]` as input `i`. XOR binds tighter than AND.
///
/// # Errors
/// If `text` is malformed or names something else, or if there are more than six pins.
pub fn parse(text: &str, pins: &[impl AsRef<str>]) -> Result<Truth, ExpressionError> {
    over_pins(text, pins, Tighter::Xor)
}

/// As [`parse`], but AND binds tighter than XOR, which is how ABC reads a genlib file.
pub(crate) fn parse_genlib(text: &str, pins: &[&str]) -> Result<Truth, ExpressionError> {
    over_pins(text, pins, Tighter::And)
}

fn over_pins(
    text: &str,
    pins: &[impl AsRef<str>],
    tighter: Tighter,
) -> Result<Truth, ExpressionError> {
    if pins.len() > Truth::MAX_INPUTS {
        return Err(ExpressionError::TooWide);
    }
    let lookup = &mut |name| pins.iter().position(|pin| pin.as_ref() == name).map(Truth::var);
    Parser { rest: text, lookup, tighter, nesting: 0 }.whole()
}

/// The pins that `text` names, each once, in order of first appearance. There may be any number.
///
/// # Errors
/// If `text` is malformed.
pub fn pins(text: &str) -> Result<Vec<&str>, ExpressionError> {
    let (mut names, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    evaluate(text, &mut |name| {
        constant(name).or_else(|| {
            if seen.insert(name) {
                names.push(name);
            }
            Some(Truth::ZERO)
        })
    })?;
    Ok(names)
}

/// Whether an expression can refer to a pin called `name`.
pub fn is_pin_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(in_name) && constant(name).is_none()
}

type Lookup<'a, 'text> = &'a mut dyn FnMut(&'text str) -> Option<Truth>;

pub(crate) fn evaluate<'text>(
    text: &'text str,
    lookup: Lookup<'_, 'text>,
) -> Result<Truth, ExpressionError> {
    Parser { rest: text, lookup, tighter: Tighter::Xor, nesting: 0 }.whole()
}

fn constant(name: &str) -> Option<Truth> {
    match name {
        "0" | "CONST0" => Some(Truth::ZERO),
        "1" | "CONST1" => Some(Truth::ONE),
        _ => None,
    }
}

fn in_name(character: char) -> bool {
    character.is_alphanumeric() || "_[]<>.$".contains(character)
}

struct Parser<'a, 'text> {
    rest: &'text str,
    lookup: Lookup<'a, 'text>,
    tighter: Tighter,
    nesting: usize,
}

impl Parser<'_, '_> {
    /// The next character, after any spaces, backslashes and quotes, which Liberty's functions may
    /// hold.
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || "\\\"".contains(c));
        self.rest.chars().next()
    }

    /// Consumes the next character if it is one of the ASCII characters in `set`.
    fn take(&mut self, set: &str) -> bool {
        let found = self.peek().is_some_and(|next| set.contains(next));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn whole(mut self) -> Result<Truth, ExpressionError> {
        if self.peek().is_none() {
            return Err(ExpressionError::Empty);
        }
        let function = self.sum()?;
        self.peek().map_or(Ok(function), |next| Err(ExpressionError::Stray(next)))
    }

    fn sum(&mut self) -> Result<Truth, ExpressionError> {
        let term = if self.tighter == Tighter::And { Self::parity } else { Self::product };
        let mut function = term(self)?;
        while self.take("+|") {
            function = function | term(self)?;
        }
        Ok(function)
    }

    fn product(&mut self) -> Result<Truth, ExpressionError> {
        let factor = if self.tighter == Tighter::And { Self::literal } else { Self::parity };
        let mut function = factor(self)?;
        while self.take("*&") || self.peek().is_some_and(|c| in_name(c) || "(!~".contains(c)) {
            function = function & factor(self)?;
        }
        Ok(function)
    }

    fn parity(&mut self) -> Result<Truth, ExpressionError> {
        let term = if self.tighter == Tighter::And { Self::product } else { Self::literal };
        let mut function = term(self)?;
        while self.take("^") {
            function = function ^ term(self)?;
        }
        Ok(function)
    }

    fn literal(&mut self) -> Result<Truth, ExpressionError> {
        let mut inverted = false;
        while self.take("!~") {
            inverted = !inverted;
        }
        let operand = self.operand()?;
        while self.take("'") {
            inverted = !inverted;
        }
        Ok(operand ^ Truth::constant(inverted))
    }

    fn operand(&mut self) -> Result<Truth, ExpressionError> {
        if self.take("(") {
            return self.group();
        }
        let next = self.peek().ok_or(ExpressionError::EndsEarly)?;
        let end = self.rest.find(|c| !in_name(c)).unwrap_or(self.rest.len());
        if end == 0 {
            return Err(ExpressionError::MissingOperand(next));
        }
        let name;
        (name, self.rest) = self.rest.split_at(end);
        let function = (self.lookup)(name).or_else(|| constant(name));
        function.ok_or_else(|| ExpressionError::UnknownPin(name.into()))
    }

    fn group(&mut self) -> Result<Truth, ExpressionError> {
        if self.nesting == MAX_NESTING {
            return Err(ExpressionError::TooDeep);
        }
        self.nesting += 1;
        let function = self.sum()?;
        self.nesting -= 1;
        if self.take(")") {
            return Ok(function);
        }
        Err(self.peek().map_or(ExpressionError::Unclosed, ExpressionError::Stray))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PINS: [&str; 3] = ["A", "B", "C[0]"];

    #[test]
    fn operators_bind_as_in_liberty() {
        let [a, b, c] = std::array::from_fn(Truth::var);
        for (text, function) in [
            ("A B", a & b),
            ("A'B + !C[0]", !a & b | !c),
            ("A B ^ C[0]", a & (b ^ c)),
            ("A^B*C[0]", (a ^ b) & c),
            ("(A|B)'(C[0]) \\\n & 1", !(a | b) & c),
            ("A !B", a & !b),
            ("!~A'' + CONST0", a),
        ] {
            assert_eq!(parse(text, &PINS), Ok(function), "{text}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (text, message) in [
            (" ", "is empty"),
            ("A B +", "ends after an operator"),
            ("A + * B", "has `*` where an operand should be"),
            ("A)", "has a stray `)`"),
            ("(A € B)", "has a stray `€`"),
            ("(A", "leaves a parenthesis open"),
            ("A IQ", "names `IQ`, not one of the inputs"),
            (&"(".repeat(100_000), "nests more than 100 parentheses"),
        ] {
            assert_eq!(parse(text, &PINS).unwrap_err().to_string(), message);
        }
    }

    #[test]
    fn pins_come_in_order_of_appearance() {
        assert_eq!(pins("!(b*a)+b*CONST1"), Ok(vec!["b", "a"]));
    }
}
