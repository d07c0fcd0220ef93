//! The values of parameters and attributes, kept as their file spelled them.

use super::verilog::literal;
use crate::design::hierarchy::marks::Mark;
use std::borrow::Cow;
use std::sync::Arc;

/// How Yosys 0.23 writes a value of no bits in Verilog.
const NO_BITS: &str = "{0{1'b0}}";

/// The most bits of a LUT's table. A signed number fills them with its sign.
const TABLE_BITS: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// Digits 0, 1, x and z, highest first.
    Bits(Arc<str>),
    Text(Arc<str>),
    /// A number in JSON.
    Number(Arc<str>),
    /// An expression in Verilog. It is empty for an attribute that has only a name.
    Verilog(Arc<str>),
    /// No attribute, but a field in JSON that qsynth has no use for and hands on.
    Field(Arc<str>),
}

/// What a value comes to.
#[derive(Debug, PartialEq)]
pub(crate) enum Constant<'a> {
    /// The digits, and whether they are signed.
    Bits(Cow<'a, str>, bool),
    Text(Cow<'a, str>),
    /// A real number or an expression, as it was written.
    Other(&'a str),
}

pub(crate) fn is_bits(text: &str) -> bool {
    text.bytes().all(|digit| b"01xz".contains(&digit))
}

impl Value {
    /// What follows the name on a `.param` or `.attr` line. `store` may share equal strings.
    pub fn from_blif(text: &str, store: impl FnOnce(&str) -> Arc<str>) -> Self {
        match literal::string(text) {
            Some(string) => Self::Text(store(&string)),
            None if is_bits(text) => Self::Bits(store(text)),
            None => Self::Text(store(text)),
        }
    }

    /// Verilog has no number of no bits, so that becomes the empty string.
    pub fn to_verilog(&self) -> String {
        match (self, self.constant()) {
            (Self::Verilog(text) | Self::Number(text), _) => text.to_string(),
            (_, Constant::Bits(digits, _)) if !digits.is_empty() => literal::sized(&digits),
            (_, Constant::Bits(text, _) | Constant::Text(text)) => literal::quoted(&text),
            (_, Constant::Other(text)) => literal::quoted(text),
        }
    }

    pub fn constant(&self) -> Constant<'_> {
        let integer = |number: i32| Constant::Bits(format!("{number:032b}").into(), true);
        match self {
            Self::Bits(digits) => Constant::Bits(Cow::Borrowed(digits), false),
            Self::Text(text) => Constant::Text(Cow::Borrowed(text)),
            Self::Number(text) => match text.parse::<i64>() {
                Ok(number @ -0x8000_0000..=0xFFFF_FFFF) => integer(number as i32),
                _ => Constant::Other(text),
            },
            Self::Verilog(text) if text.is_empty() => integer(1),
            Self::Verilog(text) if **text == *NO_BITS => Constant::Bits("".into(), false),
            Self::Verilog(text) => match (literal::string(text), literal::number(text)) {
                (Some(string), _) => Constant::Text(string.into()),
                (_, Some(number)) => Constant::Bits(number.digits.into(), number.is_signed),
                _ => Constant::Other(text),
            },
            Self::Field(text) => Constant::Other(text),
        }
    }

    /// As the parameter of an instance has it.
    pub fn spell(&self) -> String {
        match self.constant() {
            Constant::Bits(digits, true) if !digits.is_empty() => {
                digits[..1].repeat(TABLE_BITS.saturating_sub(digits.len())) + &digits
            }
            Constant::Bits(digits, _) => digits.into_owned(),
            // Verilog cannot tell this from a value of no bits.
            Constant::Text(text) if text.is_empty() => String::new(),
            Constant::Text(text) => format!("\"{text}"),
            Constant::Other(text) => format!("\"{text}"),
        }
    }

    /// Whether it sets a flag.
    pub fn is_true(&self) -> bool {
        match self.constant() {
            Constant::Bits(digits, _) => digits.contains('1'),
            Constant::Text(text) => !text.is_empty() && !text.eq_ignore_ascii_case("false"),
            Constant::Other(_) => !self.is_field(),
        }
    }

    pub fn is_field(&self) -> bool {
        matches!(self, Self::Field(_))
    }
}

/// Parameters or attributes, in their file's order.
pub(crate) type Values = Vec<(Arc<str>, Value)>;

pub(crate) fn find<'a>(values: &'a Values, name: &str) -> Option<&'a Value> {
    values.iter().find(|(key, value)| **key == *name && !value.is_field()).map(|found| &found.1)
}

/// Whether the flag `name` is set.
pub(crate) fn has(values: &Values, name: &str) -> bool {
    find(values, name).is_some_and(Value::is_true)
}

/// The value of a flag that is set, as Yosys spells it.
pub(crate) fn set() -> Value {
    Value::Bits(format!("{:032b}", 1).into())
}

/// The mark that an attribute sets, if any.
pub(crate) fn mark_of((name, value): &(Arc<str>, Value)) -> Option<Mark> {
    Mark::of(name, || value.spell()).filter(|_| !value.is_field())
}

/// The strongest mark among `attributes`.
pub(crate) fn mark(attributes: &Values) -> Option<Mark> {
    attributes.iter().filter_map(mark_of).max()
}
