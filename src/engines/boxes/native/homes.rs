//! Where each register of a plan lives: in a register of the processor, on the stack, or in both.
//!
//! A plan is a tree with no loop and no join, and each of its registers is written once. So one pass settles the
//! homes, and each arm goes on from a copy of them. A home is free as soon as its holder has been read for the last time.

use super::super::plan::{Atom, BlockId, Op, Plans, Register};
use super::assembler::{Assembler, GENERAL, Source, Word};
use dynasmrt::x64::Rq;

/// What the block in hand does with a register.
#[derive(Clone, Copy, Default)]
struct Use {
    /// The last operation that needs it, counted from one.
    last: u32,
    /// Its place in the first call that passes it.
    place: Option<u8>,
}

#[derive(Clone, Default)]
pub(super) struct Homes {
    /// By place in [`GENERAL`].
    holders: [Option<Register>; GENERAL.len()],
    /// The function's frame, with the latest push last.
    pushed: Vec<Register>,
    uses: Vec<Use>,
    /// The operation in hand.
    now: u32,
    /// How many places are given out.
    places: usize,
}

impl Homes {
    /// At the top of a plan.
    pub fn new(arguments: usize, is_cramped: bool) -> Homes {
        let holders = std::array::from_fn(|place| (place <= arguments).then_some(place as Register));
        Homes { holders, places: if is_cramped { 2 } else { GENERAL.len() }, ..Homes::default() }
    }

    pub fn begin_block(&mut self, plans: &Plans, block: BlockId) {
        self.now = 0;
        self.uses.clear();
        self.uses.resize(plans[block].registers as usize, Use::default());
        for (&op, index) in plans.ops(block).iter().zip(1..) {
            plans.each_register(op, |register| self.uses[register as usize].last = index);
            if let Op::Call { atoms, .. } | Op::TailCall(atoms) = op {
                for (atom, place) in plans.atoms(atoms).iter().zip(0..) {
                    if let Ok(register) = atom.unpack() {
                        self.uses[register as usize].place.get_or_insert(place);
                    }
                }
            }
        }
    }

    pub fn next_operation(&mut self) {
        self.now += 1;
    }

    pub fn pushes(&self) -> usize {
        self.pushed.len()
    }

    fn last_use(&self, holder: Option<Register>) -> u32 {
        holder.map_or(0, |register| self.uses[register as usize].last)
    }

    fn place_of(&self, register: Register) -> Option<usize> {
        self.holders.iter().position(|&holder| holder == Some(register))
    }

    pub fn has_home(&self, register: Register) -> bool {
        self.place_of(register).is_some() || self.pushed.contains(&register)
    }

    /// It holds until the next push.
    pub fn source(&self, atom: Atom) -> Source {
        let register = match atom.unpack() {
            Ok(register) => register,
            Err(constant) => return Source::Constant(constant.0),
        };
        self.place_of(register).map(|place| Source::Register(GENERAL[place])).unwrap_or_else(|| {
            let later = self.pushed.iter().rev().position(|&it| it == register);
            Source::Word(Word::Pushed(later.expect("a register that is read has a home")))
        })
    }

    /// Brings a register back from the stack, if it is only there.
    pub fn fetch(&mut self, a: &mut Assembler, register: Register) -> Rq {
        if let Some(place) = self.place_of(register) {
            return GENERAL[place];
        }
        let place = self.vacate(a, register, self.now);
        a.put(GENERAL[place], self.source(Atom::register(register)));
        self.holders[place] = Some(register);
        GENERAL[place]
    }

    /// A home for the result of an operation that has read all that it needs.
    pub fn write_last(&mut self, a: &mut Assembler, register: Register) -> Rq {
        let place = self.vacate(a, register, self.now + 1);
        self.holders[place] = Some(register);
        GENERAL[place]
    }

    /// A home for the result of an operation that has yet to ask for its [sources](Self::source).
    pub fn write_first(&mut self, a: &mut Assembler, register: Register) -> Rq {
        let place = self.vacate(a, register, self.now);
        self.holders[place] = Some(register);
        GENERAL[place]
    }

    /// Gives the home of `old`, which has been fetched and is read no more, to `new`.
    pub fn hand_over(&mut self, old: Register, new: Register) {
        assert_eq!(self.last_use(Some(old)), self.now, "a node that is given up is not read again");
        self.holders[self.place_of(old).expect("it has been fetched")] = Some(new);
    }

    /// A place for `register` whose holder is not needed from operation `from` on, or has been put on the stack.
    fn vacate(&mut self, a: &mut Assembler, register: Register, from: u32) -> usize {
        let wanted = self.uses[register as usize].place.map(usize::from).filter(|&place| place < self.places);
        let all = 0..self.places;
        // The first places are left for arguments.
        let places = || wanted.into_iter().chain(all.clone().rev());
        places().find(|&place| self.last_use(self.holders[place]) < from).unwrap_or_else(|| {
            let furthest = places().max_by_key(|&place| self.last_use(self.holders[place])).unwrap_or(0);
            self.save(a, furthest);
            furthest
        })
    }

    fn save(&mut self, a: &mut Assembler, place: usize) {
        let Some(register) = self.holders[place].filter(|it| !self.pushed.contains(it)) else { return };
        match self.pushed.iter().rposition(|&old| self.last_use(Some(old)) < self.now) {
            Some(index) => {
                a.store(Word::Pushed(self.pushed.len() - 1 - index), Source::Register(GENERAL[place]));
                self.pushed[index] = register;
            }
            None => {
                a.push(GENERAL[place]);
                self.pushed.push(register);
            }
        }
    }

    fn is_needed_later(&self, place: usize) -> bool {
        self.last_use(self.holders[place]) > self.now
    }

    /// The processor's registers that later operations read.
    pub fn in_use(&self) -> impl Iterator<Item = Rq> {
        (0..GENERAL.len()).filter(|&place| self.is_needed_later(place)).map(|place| GENERAL[place])
    }

    /// Puts on the stack all that is needed after a call.
    pub fn before_call(&mut self, a: &mut Assembler) {
        for place in 0..GENERAL.len() {
            if self.is_needed_later(place) {
                self.save(a, place);
            }
        }
    }

    pub fn after_call(&mut self, result: Register) {
        self.holders = std::array::from_fn(|place| (place == 0).then_some(result));
    }
}
