//! The expressions of `-filter`: comparisons of properties, joined by `&&`, `||` and `!`.

use super::properties::property;
use crate::formats::file::quote;
use crate::formats::limits;
use crate::formats::sdc::arguments::{Outcome, flag, unsure};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::Reader;
use wildmatch::WildMatch;

/// The longer comes before the shorter that it begins with.
const COMPARISONS: [&str; 8] = ["==", "!=", "=~", "!~", "<=", ">=", "<", ">"];

pub enum Filter<'a> {
    Any(Vec<Self>),
    All(Vec<Self>),
    Not(Box<Self>),
    /// A property, a comparison and a value.
    Test([&'a str; 3]),
}

/// The text that is still to be parsed.
struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn takes(&mut self, symbol: &str) -> bool {
        self.0.trim_start().strip_prefix(symbol).inspect(|rest| self.0 = rest).is_some()
    }

    /// The text up to the first character that `ends` it.
    fn word(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let (word, rest) = self.0.split_at(self.0.find(ends).unwrap_or(self.0.len()));
        self.0 = rest;
        word
    }

    fn list(
        &mut self,
        symbol: &str,
        item: impl Fn(&mut Self) -> Option<Filter<'a>>,
    ) -> Option<Vec<Filter<'a>>> {
        let mut items = vec![item(self)?];
        while self.takes(symbol) {
            items.push(item(self)?);
        }
        Some(items)
    }

    fn any(&mut self, depth: usize) -> Option<Filter<'a>> {
        let all = |this: &mut Self| this.list("&&", |this| this.term(depth)).map(Filter::All);
        self.list("||", all).map(Filter::Any)
    }

    fn term(&mut self, depth: usize) -> Option<Filter<'a>> {
        if depth > limits::NESTING.most {
            return None;
        } else if self.takes("!") {
            return Some(Filter::Not(Box::new(self.term(depth + 1)?)));
        } else if self.takes("(") {
            return self.any(depth + 1).filter(|_| self.takes(")"));
        }
        self.takes("");
        let name = Some(self.word(|c| !c.is_alphanumeric() && c != '_'))
            .filter(|name| !name.is_empty())?;
        let Some(comparison) = COMPARISONS.into_iter().find(|symbol| self.takes(symbol)) else {
            return Some(Filter::Test([name, "==", "1"]));
        };
        let value = match [("\"", '"'), ("{", '}')].into_iter().find(|quotes| self.takes(quotes.0))
        {
            Some((_, end)) => {
                Some(self.word(|c| c == end)).filter(|_| self.takes(&end.to_string()))?
            }
            None => {
                self.takes("");
                self.word(|c| c.is_whitespace() || "&|)".contains(c))
            }
        };
        Some(Filter::Test([name, comparison, value]))
    }
}

impl<'a> Filter<'a> {
    pub fn parse(text: &'a str) -> Outcome<Self> {
        let mut parser = Parser(text);
        let filter = parser.any(0).filter(|_| parser.0.trim().is_empty());
        filter.map_or_else(|| unsure(format!("the filter {} is not understood", quote(text))), Ok)
    }

    /// Those of `objects` that pass. Versions of OpenSTA differ in whether the `name` of a pin holds
    /// that of its cell, so a pin that passes in only one reading passes and is doubted.
    pub fn apply(&self, reader: &mut Reader, objects: Vec<Object>) -> Outcome<Vec<Object>> {
        let (mut found, mut doubted) = (Vec::new(), Vec::new());
        reader.work += objects.len();
        for object in objects {
            let passes = self.holds(reader, object, "name")?;
            let is_unsure =
                object.0 == Kind::Pin && self.holds(reader, object, "lib_pin_name")? != passes;
            found.extend((passes || is_unsure).then_some(object));
            doubted.extend(is_unsure.then(|| reader.objects.target(object)));
        }
        if !doubted.is_empty() {
            reader.doubt(
                doubted,
                "timers differ in the `name` of a pin, unlike in its `full_name` or `lib_pin_name`"
                    .into(),
            );
        }
        Ok(found)
    }

    /// `for_name` is the property that is read in the place of `name`.
    fn holds(&self, reader: &mut Reader, object: Object, for_name: &str) -> Outcome<bool> {
        let mut each = |filters: &[Self]| -> Outcome<Vec<bool>> {
            filters.iter().map(|filter| filter.holds(reader, object, for_name)).collect()
        };
        let [name, comparison, wanted] = match self {
            Self::Any(filters) => return Ok(each(filters)?.contains(&true)),
            Self::All(filters) => return Ok(!each(filters)?.contains(&false)),
            Self::Not(filter) => return Ok(!filter.holds(reader, object, for_name)?),
            Self::Test(test) => *test,
        };
        if name == "clocks" {
            return unsure("a filter on `clocks` is not followed");
        }
        let value = property(reader, object, if name == "name" { for_name } else { name })?;
        let wanted = match flag(wanted).filter(|_| name.to_ascii_lowercase().starts_with("is_")) {
            Some(truth) => u8::from(truth).to_string(),
            None => wanted.replace('\\', ""),
        };
        let numbers = value.parse::<f32>().ok().zip(wanted.parse::<f32>().ok());
        Ok(match (comparison, numbers) {
            ("=~" | "!~", _) => WildMatch::new(&wanted).matches(&value) == (comparison == "=~"),
            ("==" | "!=", _) => {
                numbers.map_or(value == wanted, |(a, b)| a == b) == (comparison == "==")
            }
            (_, Some((a, b))) if a == b => comparison.ends_with('='),
            (_, Some((a, b))) => (a < b) == comparison.starts_with('<'),
            (_, None) => return unsure(format!("{} is no number to compare", quote(name))),
        })
    }
}
