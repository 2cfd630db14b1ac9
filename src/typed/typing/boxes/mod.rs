//! Boxes alone, for a definition that has a type and no box. What they cannot mend is left to `completion`.
//!
//! One pass of elaboration turns the term into equations over how many boxes stand around each of its parts. Each
//! solution is then elaborated like written boxes and goes through the side conditions, so nothing here is trusted.

mod counting;
mod equations;

pub(crate) use counting::Usage;
pub(crate) use equations::{Count, Equations};

use super::Failure;
use super::accept::{Accepted, accept};
use super::elaborate::{Context, elaborate};
use super::insertion::Insertion;
use super::types::Ty;
use crate::base::source::Span;
use crate::typed::syntax::{Form, Modality, Term, Type};
use equations::{End, Search};
use rustc_hash::FxHashMap;

/// Placements to check before giving up, for each of the two orders of search.
const CANDIDATES: usize = 48;
/// Boxes whose kind no type shows. Each doubles the candidates, so only the first few are tried both ways.
const GUESSES: u32 = 4;

/// Where elaboration gets its boxes from.
pub(super) enum Boxes {
    Written,
    /// Collects each term with the unknown number of boxes around it.
    Counting(Vec<(Address, Count)>),
    Placed(Placement),
}

pub(super) struct Placement {
    layers: FxHashMap<Address, u32>,
    /// Bit `n` says that the `n`th box of unknown kind is a `!`-box.
    guesses: u32,
    guessed: u32,
    signs: Vec<Signs>,
}

/// Boxes to be written around a term, the outer first.
struct Signs {
    span: Span,
    form: Form,
    text: String,
}

impl Signs {
    fn insertion(self) -> Insertion {
        let (open, close) = if self.form == Form::Loose { ("(", ")") } else { ("", "") };
        Insertion::around(self.span, self.form, self.text + open, close.to_owned())
    }
}

/// A part of the term, known by where it lies in memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Address(usize);

impl Address {
    pub fn of(term: &Term) -> Address {
        Address(std::ptr::from_ref(term).addr())
    }
}

impl Boxes {
    pub fn layers(&self, term: &Term) -> u32 {
        let Boxes::Placed(placement) = self else { return 0 };
        placement.layers.get(&Address::of(term)).copied().unwrap_or(0)
    }

    pub fn guess(&mut self) -> Modality {
        let Boxes::Placed(placement) = self else { return Modality::Dollar };
        placement.guessed += 1;
        let bang = placement.guessed <= GUESSES && placement.guesses >> (placement.guessed - 1) & 1 == 1;
        if bang { Modality::Bang } else { Modality::Dollar }
    }

    pub fn record(&mut self, term: &Term, sign: Modality, layers: u32) {
        let Boxes::Placed(Placement { signs, .. }) = self else { return };
        match signs.last_mut() {
            Some(last) if last.span == term.span && last.form == term.form => last.text += &sign.prefix(layers),
            _ => signs.push(Signs { span: term.span, form: term.form, text: sign.prefix(layers) }),
        }
    }
}

/// The equations for a term with no box, and each of its parts with the count of boxes around it.
pub(super) struct Counted(Equations, Vec<(Address, Count)>);

/// Fails if the types do not fit whatever their modalities. With no type given, any will do.
pub(super) fn count<'a>(
    context: &mut Context,
    term: &'a Term<'a>,
    declared: Option<&Type>,
) -> Result<Counted, Failure> {
    let mark = context.types.mark();
    let mut counting = Boxes::Counting(Vec::new());
    context.types.equations = Some(Equations::new());
    let counted = context.wanted(declared).and_then(|wanted| elaborate(context, term, wanted, &mut counting));
    let equations = context.types.equations.take();
    context.types.release(mark);
    counted?;
    let (Some(equations), Boxes::Counting(sites)) = (equations, counting) else { return Err(Failure::Inherited) };
    Ok(Counted(equations, sites))
}

/// Finds boxes that give `term` the type `wanted`, light ones if it can.
pub(super) fn infer<'a>(context: &mut Context, term: &'a Term<'a>, wanted: Ty, counted: &Counted) -> Option<Accepted> {
    let Counted(equations, sites) = counted;
    let mut trial = Trial { context, term, wanted, capturing: None };
    for inwards in [false, true] {
        let mut search = Search::new(equations, inwards);
        for _ in 0..CANDIDATES {
            match search.next_solution(trial.context.types) {
                Ok(()) => {}
                Err(End::GaveUp) => break,
                Err(End::Exhausted) => return trial.capturing,
            }
            let layers = sites.iter().map(|&(term, count)| (term, search.value(count))).filter(|site| site.1 > 0);
            if let Some(light) = trial.try_layers(layers.collect()) {
                return Some(light);
            }
        }
    }
    trial.capturing
}

struct Trial<'t, 'c, 'a> {
    context: &'t mut Context<'c>,
    term: &'a Term<'a>,
    wanted: Ty,
    /// The first placement that is valid but captures.
    capturing: Option<Accepted>,
}

impl Trial<'_, '_, '_> {
    /// Returns a light derivation with so many boxes at each term, if there is one.
    fn try_layers(&mut self, layers: FxHashMap<Address, u32>) -> Option<Accepted> {
        let mut guesses = 0;
        let mut most_guessed = 0;
        while guesses < 1 << most_guessed.min(GUESSES) {
            let mut boxes = Boxes::Placed(Placement { layers: layers.clone(), guesses, guessed: 0, signs: Vec::new() });
            let mark = self.context.types.mark();
            let result = accept(self.context, self.term, self.wanted, &mut boxes);
            self.context.types.release(mark);
            let Boxes::Placed(Placement { guessed, signs, .. }) = boxes else { return None };
            if let Ok(mut accepted) = result {
                accepted.insertions = signs.into_iter().map(Signs::insertion).collect();
                if accepted.liberties.capture.is_none() {
                    return Some(accepted);
                }
                self.capturing.get_or_insert(accepted);
            }
            guesses += 1;
            most_guessed = most_guessed.max(guessed);
        }
        None
    }
}
