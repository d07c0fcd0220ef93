//! Literals and clauses. Constants fold away as clauses are added.

use std::ops::Not;

/// A variable, its negation, or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub i32);

impl Lit {
    pub const TRUE: Self = Self(i32::MAX);
    pub const FALSE: Self = Self(-i32::MAX);

    pub fn constant(value: bool) -> Self {
        Self::TRUE.is(value)
    }

    pub fn is_constant(self) -> bool {
        self.0.abs() == i32::MAX
    }

    /// The literal that says `self` has `value`.
    pub fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Self;
    fn not(self) -> Self {
        Self(-self.0)
    }
}

/// A formula in conjunctive normal form. It only grows.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    variables: i32,
    clauses: usize,
    /// The clauses in a row, each ending in a zero.
    literals: Vec<i32>,
}

impl Cnf {
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    pub fn fresh_many(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub fn variables(&self) -> i32 {
        self.variables
    }

    pub fn clause_count(&self) -> usize {
        self.clauses
    }

    pub fn literals(&self) -> &[i32] {
        &self.literals
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[i32]> {
        self.literals.split_inclusive(|&literal| literal == 0).map(|c| &c[..c.len() - 1])
    }

    #[inline]
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let start = self.literals.len();
        for literal in clause {
            match literal {
                Lit::TRUE => return self.literals.truncate(start),
                Lit::FALSE => {}
                Lit(number) => self.literals.push(number),
            }
        }
        self.literals.push(0);
        self.clauses += 1;
    }

    /// Where `condition` holds, `a` equals `b`.
    #[inline]
    pub fn equal_if(&mut self, condition: Lit, a: Lit, b: Lit) {
        self.add([!condition, !a, b]);
        self.add([!condition, a, !b]);
    }

    /// A literal that equals the disjunction of `literals`.
    pub fn any(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let open: Vec<Lit> = literals.into_iter().filter(|&lit| lit != Lit::FALSE).collect();
        match open[..] {
            [] => Lit::FALSE,
            [only] => only,
            _ if open.contains(&Lit::TRUE) => Lit::TRUE,
            _ => {
                let any = self.fresh();
                open.iter().for_each(|&literal| self.add([!literal, any]));
                self.add(open.into_iter().chain([!any]));
                any
            }
        }
    }

    /// A literal that equals `high` where `condition` holds and `low` elsewhere.
    pub fn select(&mut self, condition: Lit, high: Lit, low: Lit) -> Lit {
        match (condition, high, low) {
            _ if high == low => high,
            (Lit::TRUE, ..) => high,
            (Lit::FALSE, ..) => low,
            (_, Lit::TRUE, Lit::FALSE) => condition,
            (_, Lit::FALSE, Lit::TRUE) => !condition,
            _ => {
                let result = self.fresh();
                self.equal_if(condition, result, high);
                self.equal_if(!condition, result, low);
                result
            }
        }
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a, !b, b)
    }

    pub fn at_most_one(&mut self, literals: &[Lit]) {
        if literals.len() > 24 {
            let (front, back) = literals.split_at(8);
            let any = self.any(front.iter().copied());
            self.at_most_one(front);
            return self.at_most_one(&[back, &[any]].concat());
        }
        for (index, &a) in literals.iter().enumerate() {
            literals[..index].iter().for_each(|&b| self.add([!a, !b]));
        }
    }

    /// The DIMACS header, then `prefix`, then the clauses.
    pub fn to_dimacs(&self, prefix: &str) -> String {
        let mut lines = String::new();
        // Some readers refuse an empty clause, so a spare variable and its negation stand for it.
        let (spare, mut count) = (self.variables + 1, self.clauses);
        for clause in self.clauses() {
            if clause.is_empty() {
                lines += &format!("{spare} 0\n-{spare} ");
                count += 1;
            }
            clause.iter().for_each(|literal| lines += &format!("{literal} "));
            lines += "0\n";
        }
        let variables = if count > self.clauses { spare } else { self.variables };
        format!("p cnf {variables} {count}\n{prefix}{lines}")
    }
}
