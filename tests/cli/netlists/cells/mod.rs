//! What the user says of cells and wires, what is presumed of them, and how they are connected.

mod connections;
mod guesses;
mod marks;
