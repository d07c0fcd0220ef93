//! Reads the expressions that a netlist has: wires, constants, concatenations and bitwise logic.

use super::gates;
use super::lexer::Kind;
use super::literal;
use super::lower::{Expression, Operator};
use super::scope::Scope;
use crate::Result;
use crate::design::cells::words::WIDEST_LUT;
use crate::formats::document::model::{Bit, Bits, Cell};
use crate::formats::file::quote;
use crate::formats::limits;

/// The operators between two operands, loosest first, with whether they work on truth values.
const LEVELS: [(&[(&str, Operator)], bool); 5] = [
    (&[("||", Operator::Or)], true),
    (&[("&&", Operator::And)], true),
    (&[("|", Operator::Or)], false),
    (&[("^", Operator::Xor), ("~^", Operator::Xnor), ("^~", Operator::Xnor)], false),
    (&[("&", Operator::And)], false),
];

const ARITHMETIC: [&str; 11] = ["+", "-", "*", "/", "%", "<", ">", "==", "!=", "<<", ">>"];

impl Scope<'_> {
    /// Takes an expression that is `depth` levels inside others.
    pub fn expression(&mut self, depth: usize) -> Result<Expression> {
        let first = self.operand(depth)?;
        // Nearly every expression of a netlist is one operand.
        if matches!(self.lexer.token.text, ")" | "," | ";" | "}") {
            return Ok(first);
        }
        let condition = self.chain(first, 0, depth)?;
        if !self.lexer.take("?")? {
            return Ok(condition);
        }
        let (select, attributes) = (self.truth(condition)?, self.attributes()?);
        let high = self.expression(depth + 1)?;
        self.lexer.expect(":")?;
        Ok(Expression::Choice(select, Box::new([self.expression(depth + 1)?, high]), attributes))
    }

    /// Takes the operators of `level` and above that follow the operand `first`.
    fn chain(&mut self, first: Expression, level: usize, depth: usize) -> Result<Expression> {
        let Some(&(operators, is_logical)) = LEVELS.get(level) else {
            return self.shift(first, depth);
        };
        let (mut first, mut rest) = (self.chain(first, level + 1, depth)?, Vec::new());
        while let Some(&(_, operator)) = operators.iter().find(|(text, _)| self.lexer.is(text)) {
            self.lexer.advance()?;
            let (attributes, operand) = (self.attributes()?, self.operand(depth)?);
            let mut operand = self.chain(operand, level + 1, depth)?;
            if is_logical {
                first = Expression::bit(self.truth(first)?);
                operand = Expression::bit(self.truth(operand)?);
            }
            rest.push((operator, attributes, operand));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        let chain = Expression::Chain(Box::new(first), rest);
        if is_logical { self.truth(chain).map(Expression::bit) } else { Ok(chain) }
    }

    /// Takes the rest of a LUT, which Yosys writes as its table shifted by its inputs.
    fn shift(&mut self, left: Expression, depth: usize) -> Result<Expression> {
        let token = self.lexer.token;
        if !ARITHMETIC.iter().any(|operator| self.lexer.is(operator)) {
            return Ok(left);
        }
        let table = match &left {
            Expression::Bits(bits, false) if self.lexer.take(">>")? => {
                bits.iter().rev().map(|bit| bit.digit()).collect::<Option<String>>()
            }
            _ => None,
        };
        let refusal = |scope: &Self| scope.lexer.needs_yosys(token, "is behavioural code");
        let table = table.ok_or_else(|| refusal(self))?;
        let (attributes, index) = (self.attributes()?, self.operand(depth)?);
        let inputs = self.bits_of(index)?;
        if inputs.len() > WIDEST_LUT || ARITHMETIC.iter().any(|operator| self.lexer.is(operator)) {
            return Err(refusal(self));
        }
        let (rows, output) = (1_usize << inputs.len(), self.module.new_bit());
        self.spend(rows)?;
        let table = format!("{:0>rows$}", &table[table.len().saturating_sub(rows)..]);
        self.module.cells.push(Cell { attributes, ..gates::lut(&table, inputs, output) });
        Ok(Expression::Lookup(output))
    }

    /// The bit that says whether `expression` is other than zero.
    fn truth(&mut self, expression: Expression) -> Result<Bit> {
        let bits = self.bits_of(expression)?;
        self.tree([&gates::OR, &gates::OR], bits)
    }

    fn operand(&mut self, depth: usize) -> Result<Expression> {
        if depth > limits::NESTING.most {
            limits::NESTING.check(depth, self.lexer.place())?;
        }
        let token = self.lexer.token;
        let reduction = match (token.kind, token.text) {
            (Kind::Word, cast @ ("$signed" | "$unsigned")) => {
                self.lexer.advance()?;
                self.lexer.expect("(")?;
                let inner = self.expression(depth + 1)?;
                self.lexer.expect(")")?;
                return Ok(Expression::Bits(self.bits_of(inner)?, cast == "$signed"));
            }
            (Kind::Word | Kind::Escaped, _) => {
                return self.reference().map(|(bits, is_signed)| Expression::Bits(bits, is_signed));
            }
            (Kind::Number, _) => return self.number(),
            (Kind::Symbol, "{") => {
                return Ok(Expression::Bits(self.concatenation(depth + 1)?, false));
            }
            (Kind::Symbol, "(") => {
                self.lexer.advance()?;
                let inner = self.expression(depth + 1)?;
                return self.lexer.expect(")").map(|()| inner);
            }
            (Kind::Symbol, "~") => None,
            (Kind::Symbol, "&") => Some([&gates::AND, &gates::AND]),
            (Kind::Symbol, "~&") => Some([&gates::AND, &gates::NAND]),
            (Kind::Symbol, "|") => Some([&gates::OR, &gates::OR]),
            (Kind::Symbol, "~|" | "!") => Some([&gates::OR, &gates::NOR]),
            (Kind::Symbol, "^") => Some([&gates::XOR, &gates::XOR]),
            (Kind::Symbol, "~^" | "^~") => Some([&gates::XOR, &gates::XNOR]),
            (Kind::Symbol, "-" | "+") => {
                return Err(self.lexer.needs_yosys(token, "is behavioural code"));
            }
            _ => return Err(self.lexer.unexpected("a wire or a constant")),
        };
        self.lexer.advance()?;
        let (attributes, inner) = (self.attributes()?, self.operand(depth + 1)?);
        let Some(reduction) = reduction else {
            return Ok(Expression::Not(Box::new(inner), attributes));
        };
        let (bits, cells) = (self.bits_of(inner)?, self.module.cells.len());
        let output = self.tree(reduction, bits)?;
        self.module.cells[cells..]
            .last_mut()
            .into_iter()
            .for_each(|root| root.attributes.clone_from(&attributes));
        Ok(Expression::bit(output))
    }

    fn number(&mut self) -> Result<Expression> {
        let text = self.lexer.token.text;
        let Some(number) = literal::number(text) else {
            let most = limits::WIDTH.most;
            return self
                .lexer
                .fail(format!("{} is no whole number of 1 to {most} bits", quote(text)));
        };
        self.spend(number.digits.len())?;
        self.lexer.advance()?;
        let bits = number.digits.bytes().rev().filter_map(Bit::of_digit).collect();
        Ok(if number.is_sized { Expression::Bits } else { Expression::Unsized }(
            bits,
            number.is_signed,
        ))
    }

    fn concatenation(&mut self, depth: usize) -> Result<Bits> {
        self.lexer.expect("{")?;
        let mut ahead = self.lexer;
        if ahead.advance()?.kind == Kind::Number && ahead.is("{") {
            let count = self.integer()?.unsigned_abs() as usize;
            let inner = self.operand(depth)?;
            let bits = self.bits_of(inner)?;
            self.spend(count.saturating_mul(bits.len()))?;
            if count == 0 {
                return self.lexer.fail("a replication needs a count above 0");
            }
            return self.lexer.expect("}").map(|()| bits.repeat(count).into());
        }
        let mut bits = Bits::new();
        loop {
            let part = self.expression(depth)?;
            bits.extend(self.bits_of(part)?.into_iter().rev());
            if !self.lexer.take(",")? {
                bits.reverse();
                return self.lexer.expect("}").map(|()| bits);
            }
        }
    }

    /// Takes wires that are to be driven.
    pub fn target(&mut self) -> Result<Bits> {
        let (start, cells) = (self.lexer.token.start, self.module.cells.len());
        match self.operand(0)? {
            Expression::Bits(bits, _)
                if self.module.cells.len() == cells && bits.iter().all(|bit| bit.is_wire()) =>
            {
                Ok(bits)
            }
            _ => self.lexer.place_of(start).fail("only wires can be driven"),
        }
    }
}
