//! Makes a failing case as small as it can be while it still fails in the same way.

/// What went wrong. Shrinking keeps the `kind`.
#[derive(Debug)]
pub struct Fault {
    pub kind: &'static str,
    pub detail: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}: {}", self.kind, self.detail)
    }
}

/// Fails with a fault of `kind` unless the condition holds.
macro_rules! require {
    ($condition:expr, $kind:literal, $($detail:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::shrink::Fault { kind: $kind, detail: format!($($detail)*) });
        }
    };
}
pub(crate) use require;

pub trait Shrink: Sized {
    /// The case after simplification number `step`, or `None` past the last. Each is strictly simpler.
    fn simpler(&self, step: usize) -> Option<Self>;
}

pub fn shrink<C: Shrink>(
    mut case: C,
    mut fault: Fault,
    judge: impl Fn(&C) -> Result<(), Fault>,
) -> (C, Fault) {
    let (mut step, mut changed) = (0, false);
    loop {
        match case.simpler(step).map(|simpler| (judge(&simpler), simpler)) {
            Some((Err(again), simpler)) if again.kind == fault.kind => {
                (case, fault, changed) = (simpler, again, true)
            }
            Some(_) => step += 1,
            None if changed => (step, changed) = (0, false),
            None => return (case, fault),
        }
    }
}
