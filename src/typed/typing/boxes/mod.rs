//! Box inference, for a definition that has a type and no box.
//!
//! One pass of elaboration turns the term into equations over how many boxes stand around each of its parts. Each
//! solution is then elaborated like written boxes and goes through the side conditions, so nothing here is trusted.

mod counting;
mod equations;

pub(crate) use counting::Usage;
pub(crate) use equations::{Count, Equations};

use super::elaborate::{Context, elaborate};
use super::types::Ty;
use super::{Accepted, Failure};
use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span};
use crate::typed::syntax::{Form, Modality, Term};
use equations::{End, Search};
use rustc_hash::FxHashMap;

/// Placements to check before giving up, for each of the two orders of search.
const CANDIDATES: usize = 48;
/// Boxes whose kind no type shows. Each doubles the candidates, so only the first few are tried both ways.
const GUESSES: u32 = 4;

/// Where elaboration gets its boxes from. Terms are known by their addresses.
pub(super) enum Boxes {
    Written,
    /// Collects each term with the unknown number of boxes around it.
    Counting(Vec<(usize, Count)>),
    Placed(Placement),
}

pub(super) struct Placement {
    layers: FxHashMap<usize, u32>,
    /// Bit `n` says that the `n`th box of unknown kind is a `!`-box.
    guesses: u32,
    guessed: u32,
    insertions: Vec<Insertion>,
}

/// Boxes to be written around a term. For one term, the outer come first.
#[derive(Clone)]
pub(crate) struct Insertion {
    span: Span,
    form: Form,
    signs: String,
}

fn address(term: &Term) -> usize {
    std::ptr::from_ref(term).addr()
}

impl Boxes {
    pub fn layers(&self, term: &Term) -> u32 {
        let Boxes::Placed(placement) = self else { return 0 };
        placement.layers.get(&address(term)).copied().unwrap_or(0)
    }

    pub fn guess(&mut self) -> Modality {
        let Boxes::Placed(placement) = self else { return Modality::Dollar };
        placement.guessed += 1;
        let bang = placement.guessed <= GUESSES && placement.guesses >> (placement.guessed - 1) & 1 == 1;
        if bang { Modality::Bang } else { Modality::Dollar }
    }

    pub fn record(&mut self, term: &Term, sign: Modality, layers: u32) {
        let Boxes::Placed(Placement { insertions, .. }) = self else { return };
        match insertions.last_mut() {
            Some(last) if last.span == term.span && last.form == term.form => last.signs += &sign.prefix(layers),
            _ => insertions.push(Insertion { span: term.span, form: term.form, signs: sign.prefix(layers) }),
        }
    }
}

/// Finds boxes that give `term` the type `wanted`, light ones if it can.
pub(super) fn infer<'a>(context: &mut Context, term: &'a Term<'a>, wanted: Ty) -> Result<Accepted, Failure> {
    let mark = context.types.mark();
    let mut counting = Boxes::Counting(Vec::new());
    context.types.equations = Some(Equations::new());
    let counted = elaborate(context, term, wanted, &mut counting);
    let equations = context.types.equations.take();
    context.types.release(mark);
    counted?;
    let (Some(equations), Boxes::Counting(sites)) = (equations, counting) else { return Err(Failure::Inherited) };

    let mut trial = Trial { context, term, wanted, capturing: None, refusal: None };
    let mut end = End::GaveUp;
    for inwards in [false, true] {
        let mut search = Search::new(&equations, inwards);
        end = End::GaveUp;
        for _ in 0..CANDIDATES {
            if let Err(reason) = search.next_solution() {
                end = reason;
                break;
            }
            let layers = sites.iter().map(|&(term, count)| (term, search.value(count))).filter(|site| site.1 > 0);
            if let Some(light) = trial.try_layers(layers.collect()) {
                return Ok(light);
            }
        }
        if end != End::GaveUp {
            break;
        }
    }
    trial.capturing.ok_or_else(|| Failure::Shown(explain(end, trial.refusal, term.span)))
}

struct Trial<'t, 'c, 'a> {
    context: &'t mut Context<'c>,
    term: &'a Term<'a>,
    wanted: Ty,
    /// The first placement that is valid but captures.
    capturing: Option<Accepted>,
    /// What the checker said of the first placement.
    refusal: Option<Diagnostic>,
}

impl Trial<'_, '_, '_> {
    /// Returns a light derivation with so many boxes at each term, if there is one.
    fn try_layers(&mut self, layers: FxHashMap<usize, u32>) -> Option<Accepted> {
        let (mut guesses, mut most_guessed) = (0, 0);
        while guesses < 1 << most_guessed.min(GUESSES) {
            let mut boxes =
                Boxes::Placed(Placement { layers: layers.clone(), guesses, guessed: 0, insertions: Vec::new() });
            let mark = self.context.types.mark();
            let result = super::accept(self.context, self.term, self.wanted, &mut boxes);
            self.context.types.release(mark);
            let Boxes::Placed(Placement { guessed, insertions, .. }) = boxes else { return None };
            match result {
                Ok(accepted) if accepted.liberties.capture.is_none() => {
                    return Some(Accepted { insertions, ..accepted });
                }
                Ok(accepted) => drop(self.capturing.get_or_insert(Accepted { insertions, ..accepted })),
                Err(Failure::Shown(refusal)) => drop(self.refusal.get_or_insert(refusal)),
                Err(_) => {}
            }
            (guesses, most_guessed) = (guesses + 1, most_guessed.max(guessed));
        }
        None
    }
}

fn explain(end: End, refusal: Option<Diagnostic>, term: Span) -> Diagnostic {
    const NONE: &str = "no placement of boxes gives this term its type";
    match (end, refusal) {
        (End::GaveUp, Some(refusal)) => {
            refusal.within("the search for boxes gave up, so write them by hand; in the first placement it tried")
        }
        (End::GaveUp, None) => Diagnostic::new("the search for boxes gave up")
            .at(term, "a placement may still exist")
            .help("write the boxes by hand, or split the term into smaller definitions with types"),
        (_, Some(refusal)) => refusal.within(NONE),
        (End::Exhausted(Some(variable)), None) => Diagnostic::new(NONE)
            .at(variable, "this variable is in the way")
            .note(
                "rules 1 and 2: a variable loses one modality for each box that it crosses, and one that is used twice \
                 has a `!`-type and crosses exactly one",
            )
            .help("change the modalities of its type, or coerce it to the depth where it is needed"),
        (End::Exhausted(None), None) => Diagnostic::new(NONE)
            .at(term, "the modalities of its parts do not add up")
            .help("nothing takes a term out of a box, so the type may need another `$`"),
    }
}

/// The text of `source` with the boxes written in.
pub(crate) fn insert(source: &Source, insertions: &[Insertion]) -> String {
    // At one offset, closing parentheses come first, and then the boxes from the outermost in.
    let mut edits: Vec<(usize, usize, String)> = Vec::new();
    for Insertion { span, form, signs } in insertions {
        let range = source.range(*span);
        let order = usize::MAX - range.end;
        match form {
            Form::Atom => edits.push((range.start, order, signs.clone())),
            Form::Loose => edits.extend([(range.start, order, format!("{signs}(")), (range.end, 0, ")".to_owned())]),
            Form::LaterBinder => {
                let before = &source.text[..range.start];
                let lambda = before.chars().rfind(|letter| matches!(letter, 'λ' | '\\')).unwrap_or('\\');
                // The dot goes straight after the binder before, unless a line break, and so perhaps a comment, is between.
                let last = before.trim_end_matches([' ', '\t']);
                let (dot, text) = if last.ends_with('\n') { (range.start, ". ") } else { (last.len(), ".") };
                edits.extend([(dot, 1, text.to_owned()), (range.start, order, format!("{signs}{lambda}"))]);
            }
        }
    }
    edits.sort();
    let (mut text, mut copied) = (String::new(), 0);
    for (offset, _, inserted) in edits {
        text.extend([&source.text[copied..offset], &inserted]);
        copied = offset;
    }
    text + &source.text[copied..]
}
