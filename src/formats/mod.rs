//! Readers and writers of netlists and libraries.
