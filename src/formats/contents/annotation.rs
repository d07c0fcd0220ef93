//! The `.param`, `.attr` and `.cname` lines that follow an instance in BLIF.

use crate::design::hierarchy::marks::Mark;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Keyword {
    Parameter,
    Attribute,
    Name,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Annotation<'a> {
    pub keyword: Keyword,
    pub name: &'a str,
    /// As it was written. It is empty for a value of no bits.
    pub value: &'a str,
}

impl<'a> Annotation<'a> {
    /// What `line` says, unless it lacks a name.
    pub fn parse(line: &'a str) -> Option<Self> {
        let (keyword, rest) = line.trim().split_once(char::is_whitespace)?;
        let keyword = match keyword {
            _ if keyword.eq_ignore_ascii_case(".param") => Keyword::Parameter,
            _ if keyword.eq_ignore_ascii_case(".cname") => Keyword::Name,
            _ => Keyword::Attribute,
        };
        let rest = rest.trim_start();
        let (name, value) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        Some(Self { keyword, name, value: value.trim_start() })
    }

    /// Whether it asks for its cell to stay.
    pub fn is_mark(&self) -> bool {
        self.keyword == Keyword::Attribute && Mark::of(self.name, || self.value.into()).is_some()
    }

    pub fn is_parameter(&self) -> bool {
        self.keyword == Keyword::Parameter
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_spacing_do_not_matter() {
        for (line, keyword, name, value) in [
            (".attr\tASYNC_REG  \"a  b\"", Keyword::Attribute, "ASYNC_REG", "\"a  b\""),
            (".PARAM  P ", Keyword::Parameter, "P", ""),
            (".cname\tfirst", Keyword::Name, "first", ""),
        ] {
            assert_eq!(Annotation::parse(line), Some(Annotation { keyword, name, value }));
        }
        assert_eq!(Annotation::parse(".param "), None);
    }
}
