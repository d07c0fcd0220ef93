//! Expressions. Those of `molt` lack most functions, and print 5.0 as the integer 5.

use super::rewrite;
use super::words::{Listed, fail};
use crate::formats::file::quote;
use crate::formats::limits;
use molt::{Exception, MoltResult, Value};
use std::cmp::Ordering;

/// The binary operators and how tightly each binds. None starts with one before it.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 23] = [
    ("**", 13), ("*", 12), ("/", 12), ("%", 12), ("+", 11), ("-", 11), ("<<", 10), (">>", 10),
    ("<=", 9), (">=", 9), ("<", 9), (">", 9), ("==", 8), ("!=", 8), ("eq", 7), ("ne", 7),
    ("in", 6), ("ni", 6), ("&&", 2), ("||", 1), ("&", 5), ("^", 4), ("|", 3),
];
const UNARY: u8 = 14;

#[derive(Clone, Copy)]
enum Number {
    Whole(i64),
    Real(f64),
}
use Number::{Real, Whole};

impl Number {
    fn of(value: &Value) -> Result<Self, Exception> {
        let text = value.as_str().trim();
        let whole =
            text.strip_prefix("0x").map_or(text.parse(), |hex| i64::from_str_radix(hex, 16));
        let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(Real);
        let number = whole.ok().map(Whole).or_else(real);
        number.map_or_else(|| fail(format!("{} is not a number", quote(text))), Ok)
    }

    fn real(self) -> f64 {
        match self {
            Whole(whole) => whole as f64,
            Real(real) => real,
        }
    }

    fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Whole(a), Whole(b)) => a.cmp(&b),
            _ => self.real().partial_cmp(&other.real()).unwrap_or(Ordering::Equal),
        }
    }

    fn value(self) -> MoltResult {
        match self {
            Whole(whole) => Ok(whole.to_string().into()),
            Real(real) if real.is_finite() => Ok(format!("{real:?}").into()),
            Real(_) => fail("the result is not a finite number"),
        }
    }
}

/// Whether `value` is true.
pub fn truth(value: &Value) -> Result<bool, Exception> {
    Number::of(value).map(|number| number.real() != 0.0).or_else(|_| value.as_bool())
}

/// The value of `text`, which is on `line`. `substitute` gives that of a rewritten word.
pub fn evaluate(
    text: &str,
    line: usize,
    substitute: &mut dyn FnMut(&str) -> MoltResult,
) -> MoltResult {
    let mut parser = Parser { whole: text, rest: text, line, depth: 0, substitute };
    let value = parser.expression(0, true)?;
    if parser.rest.trim().is_empty() { Ok(value) } else { parser.malformed() }
}

/// Its methods take whether their part `counts`. One that does not is parsed, and runs nothing.
struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
    line: usize,
    depth: usize,
    substitute: &'a mut dyn FnMut(&str) -> MoltResult,
}

impl Parser<'_> {
    fn malformed<T>(&self) -> Result<T, Exception> {
        fail(format!("{} is not an expression", quote(self.whole)))
    }

    fn takes(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), Exception> {
        if self.takes(token) { Ok(()) } else { self.malformed() }
    }

    /// An expression whose operators bind at `least` so tightly.
    fn expression(&mut self, least: u8, counts: bool) -> MoltResult {
        self.depth += 1;
        if self.depth > limits::NESTING.most {
            return fail(format!("more than {} levels of nesting", limits::NESTING.most));
        }
        let mut left = self.operand(counts)?;
        while let Some(&(operator, binding)) = OPERATORS
            .iter()
            .find(|(operator, _)| self.rest.trim_start().starts_with(operator))
            .filter(|found| found.1 >= least)
        {
            self.takes(operator);
            let is_decided = counts && binding <= 2 && truth(&left)? == (operator == "||");
            let right =
                self.expression(binding + u8::from(operator != "**"), counts && !is_decided)?;
            if is_decided {
                left = (operator == "||").into();
            } else if counts {
                left = binary(operator, &left, &right)?;
            }
        }
        if least == 0 && self.takes("?") {
            let is_first = counts && truth(&left)?;
            let first = self.expression(0, is_first)?;
            self.expect(":")?;
            let second = self.expression(0, counts && !is_first)?;
            left = if is_first { first } else { second };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, counts: bool) -> MoltResult {
        self.rest = self.rest.trim_start();
        if let Some(sign) = ["-", "+", "!", "~"].into_iter().find(|sign| self.takes(sign)) {
            let value = self.expression(UNARY, counts)?;
            return match sign {
                _ if !counts => Ok(value),
                "!" => Ok((!truth(&value)?).into()),
                "~" => binary("^", &"-1".into(), &value),
                _ => binary(sign, &"0".into(), &value),
            };
        } else if self.takes("(") {
            let value = self.expression(0, counts)?;
            return self.expect(")").map(|()| value);
        } else if self.rest.starts_with(['$', '[', '"', '{']) {
            let (word, rest) =
                rewrite::operand(self.rest, self.line).or_else(|fault| fail(fault.1))?;
            self.rest = rest;
            return if counts { (self.substitute)(&word) } else { Ok(Value::empty()) };
        }
        let is_decimal = self.rest.starts_with(|first: char| !first.is_alphabetic())
            && !self.rest.starts_with("0x");
        let ends = |&(at, next): &(usize, char)| {
            let is_exponent =
                is_decimal && "+-".contains(next) && self.rest[..at].ends_with(['e', 'E']);
            !(next.is_alphanumeric() || next == '.' || is_exponent)
        };
        let length = self.rest.char_indices().find(ends).map_or(self.rest.len(), |end| end.0);
        let word;
        (word, self.rest) = self.rest.split_at(length);
        if !self.takes("(") {
            let value = Value::from(word);
            return match Number::of(&value) {
                Ok(number) => number.value(),
                _ => truth(&value).map(|_| value).or_else(|_| self.malformed()),
            };
        }
        let mut arguments = vec![self.expression(0, counts)?];
        while self.takes(",") {
            arguments.push(self.expression(0, counts)?);
        }
        self.expect(")")?;
        if !counts {
            return Ok(Value::empty());
        }
        function(word, &arguments.iter().map(Number::of).collect::<Result<Vec<_>, _>>()?)?.value()
    }
}

fn binary(operator: &str, left: &Value, right: &Value) -> MoltResult {
    let numbers = Number::of(left).and_then(|left| Ok((left, Number::of(right)?)));
    let order = numbers.as_ref().map_or(left.as_str().cmp(right.as_str()), |(a, b)| a.compare(*b));
    Ok(Value::from(match operator {
        "&&" | "||" => truth(right)?,
        "eq" | "ne" => (left == right) == (operator == "eq"),
        "in" | "ni" => right.items()?.contains(left) == (operator == "in"),
        "==" | "!=" => order.is_eq() == (operator == "=="),
        "<" | ">=" => order.is_lt() == (operator == "<"),
        ">" | "<=" => order.is_gt() == (operator == ">"),
        _ => return arithmetic(operator, numbers?)?.value(),
    }))
}

fn arithmetic(operator: &str, (a, b): (Number, Number)) -> Result<Number, Exception> {
    if ["/", "%"].contains(&operator) && b.real() == 0.0 {
        return fail("division by zero");
    }
    let (Whole(a), Whole(b)) = (a, b) else {
        let (a, b) = (a.real(), b.real());
        return Ok(Real(match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "**" => a.powf(b),
            _ => return fail(format!("`{operator}` needs whole numbers")),
        }));
    };
    // A quotient is rounded down, so a remainder has the sign of the divisor.
    let remainder = || {
        a.checked_rem(b)
            .map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
    };
    let count = u32::try_from(b).ok();
    let whole = match operator {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => remainder().and_then(|rest| a.checked_sub(rest)?.checked_div(b)),
        "%" => remainder(),
        "**" => count.and_then(|count| a.checked_pow(count)),
        "<<" => count.and_then(|count| a.checked_mul(2_i64.checked_pow(count)?)),
        ">>" => count.map(|count| a >> count.min(63)),
        "&" => Some(a & b),
        "^" => Some(a ^ b),
        _ => Some(a | b),
    };
    whole.map_or_else(
        || fail(format!("`{a} {operator} {b}` is out of range")),
        |whole| Ok(Whole(whole)),
    )
}

fn function(name: &str, arguments: &[Number]) -> Result<Number, Exception> {
    let extreme = |wanted: Ordering| {
        arguments.iter().fold(
            arguments[0],
            |best, &next| if next.compare(best) == wanted { next } else { best },
        )
    };
    Ok(match (name, arguments) {
        ("min", _) => extreme(Ordering::Less),
        ("max", _) => extreme(Ordering::Greater),
        ("abs", &[Whole(a)]) => Whole(a.saturating_abs()),
        ("int" | "wide" | "entier" | "round", &[Whole(a)]) => Whole(a),
        ("int" | "wide" | "entier", &[Real(a)]) => Whole(a as i64),
        ("round", &[Real(a)]) => Whole(a.round() as i64),
        ("abs", [a]) => Real(a.real().abs()),
        ("double", [a]) => Real(a.real()),
        ("ceil", [a]) => Real(a.real().ceil()),
        ("floor", [a]) => Real(a.real().floor()),
        ("sqrt", [a]) => Real(a.real().sqrt()),
        ("exp", [a]) => Real(a.real().exp()),
        ("log", [a]) => Real(a.real().ln()),
        ("log10", [a]) => Real(a.real().log10()),
        ("pow", [a, b]) => Real(a.real().powf(b.real())),
        ("fmod", [a, b]) => Real(a.real() % b.real()),
        _ => {
            return fail(format!(
                "no function {} takes {} arguments",
                quote(name),
                arguments.len()
            ));
        }
    })
}
