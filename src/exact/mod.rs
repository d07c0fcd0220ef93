//! Exact synthesis: the cheapest circuit for a relation, as a QBF miter.
