//! The constants that the search is tuned by.

/// The area of the cheapest cell that combines two signals. Temperatures are shares of it.
pub const UNIT: i32 = 1200;

/// Delays that differ by less than this share are sums of the same times in another order.
pub(crate) const ROUNDING: f32 = 4e-6;
