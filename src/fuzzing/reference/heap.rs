//! The reference evaluator's heap, with a copying collector.

use crate::term::Token;

/// The index of a cell.
pub(super) type Ref = u32;

/// The empty environment.
pub(super) const EMPTY: Ref = 0;

#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// Code in an environment. It is a value if the code is an abstraction.
    Thunk(u32, Ref),
    /// A thunk that is being evaluated, and so no longer holds on to its environment.
    Busy,
    Variable(Token),
    /// A variable applied to arguments.
    Stuck(Ref, Ref),
    /// An environment: its innermost value, and the rest.
    Binding(Ref, Ref),
    /// Only during a collection: where the cell has gone.
    Moved(Ref),
}

pub(super) struct Heap {
    pub cells: Vec<Cell>,
    /// The space that the next collection copies into.
    spare: Vec<Cell>,
    /// The first cells never move: the empty environment, the definitions and the free variables.
    fixed: usize,
    threshold: usize,
}

/// Small enough to stay in the cache while little is live.
const NURSERY: usize = 1 << 16;

impl Heap {
    pub fn new(fixed: Vec<Cell>) -> Heap {
        Heap { fixed: fixed.len(), threshold: fixed.len() + NURSERY, cells: fixed, spare: Vec::new() }
    }

    #[inline]
    pub fn alloc(&mut self, cell: Cell) -> Ref {
        self.cells.push(cell);
        self.cells.len() as Ref - 1
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.cells.len() >= self.threshold
    }

    /// Counts the room that a collection may need.
    pub fn bytes(&self) -> usize {
        2 * crate::base::meter::bytes_of(&self.cells)
    }

    /// Keeps what `roots` reach, and updates them.
    pub fn collect<'r>(&mut self, roots: impl Iterator<Item = &'r mut Ref>) {
        self.spare.clear();
        self.spare.extend_from_slice(&self.cells[..self.fixed]);
        let mut root_count = 0;
        for root in roots {
            *root = self.keep(*root);
            root_count += 1;
        }
        let mut scanned = 0;
        while let Some(&cell) = self.spare.get(scanned) {
            self.spare[scanned] = match cell {
                Cell::Thunk(code, environment) => Cell::Thunk(code, self.keep(environment)),
                Cell::Stuck(function, argument) => Cell::Stuck(self.keep(function), self.keep(argument)),
                Cell::Binding(value, rest) => Cell::Binding(self.keep(value), self.keep(rest)),
                Cell::Busy | Cell::Variable(_) | Cell::Moved(_) => cell,
            };
            scanned += 1;
        }
        std::mem::swap(&mut self.cells, &mut self.spare);
        self.threshold = 4 * self.cells.len() + root_count + NURSERY;
    }

    #[inline]
    fn keep(&mut self, old: Ref) -> Ref {
        match self.cells[old as usize] {
            _ if (old as usize) < self.fixed => old,
            Cell::Moved(new) => new,
            cell => {
                let new = self.spare.len() as Ref;
                self.spare.push(cell);
                self.cells[old as usize] = Cell::Moved(new);
                new
            }
        }
    }
}
