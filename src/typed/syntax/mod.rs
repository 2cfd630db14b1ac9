//! The `.walt` language as it is written. Trees live in a bump arena, so a deep one drops without recursion.

pub(crate) mod build;
mod lexer;
mod parser;
pub(crate) mod print;

pub(crate) use parser::{parse_file, parse_term, parse_watched};

use crate::base::source::Span;
use crate::base::stack::deep;
use bumpalo::Bump;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Modality {
    Bang,
    Dollar,
}

impl Modality {
    /// `layers` of this modality, as they are written before an atom.
    pub fn prefix(self, layers: u32) -> String {
        match (self, layers) {
            (Modality::Bang, _) => "!".repeat(layers as usize),
            (Modality::Dollar, 0..=1) => "$".repeat(layers as usize),
            (Modality::Dollar, _) => format!("$^{layers} "),
        }
    }

    pub fn sign(self) -> &'static str {
        if self == Modality::Bang { "!" } else { "$" }
    }
}

/// `-o` or `-*`. It also tells the tensors apart: `<A, B>` is linear and `{A, B}` eager.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arrow {
    Linear,
    Eager,
}

impl Arrow {
    pub fn sign(self) -> &'static str {
        if self == Arrow::Linear { "-o" } else { "-*" }
    }

    pub fn brackets(self) -> (char, char) {
        if self == Arrow::Linear { ('<', '>') } else { ('{', '}') }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum TypeKind<'a> {
    /// A variable, or an alias with its arguments.
    Name(&'a str, &'a [&'a Type<'a>]),
    Modal(Modality, u32, &'a Type<'a>),
    Arrow(Arrow, &'a Type<'a>, &'a Type<'a>),
    Forall(&'a str, &'a Type<'a>),
    Tensor(Arrow, &'a [&'a Type<'a>]),
}

#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
    pub form: Form,
}

/// How a term stands in the text, which decides how a box can be written around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// A box sign may go straight before it.
    Atom,
    /// It needs parentheses first.
    Loose,
    /// It starts at a later binder of `\x y. M` or `/\a b. M`.
    LaterBinder,
}

#[derive(Clone, Copy)]
pub(crate) enum TermKind<'a> {
    Name(&'a str),
    Numeral(u32),
    /// The digits, least significant first.
    Word(&'a [bool]),
    Lam(Pattern<'a>, &'a Term<'a>),
    TypeLam(&'a str, &'a Term<'a>),
    App(&'a Term<'a>, &'a Term<'a>),
    Instance(&'a Term<'a>, &'a Type<'a>),
    Box(Modality, u32, &'a Term<'a>),
    Tuple(Arrow, &'a [&'a Term<'a>]),
    Annotated(&'a Term<'a>, &'a Type<'a>),
}

#[derive(Clone, Copy)]
pub(crate) enum Pattern<'a> {
    Simple(&'a Binder<'a>),
    Tuple(Arrow, &'a [Binder<'a>]),
}

#[derive(Clone, Copy)]
pub(crate) struct Binder<'a> {
    pub name: &'a str,
    pub span: Span,
    pub annotation: Option<&'a Type<'a>>,
    /// Written with `:*`.
    pub eager: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    /// For an import, the module or the path.
    pub name: &'a str,
    pub span: Span,
    pub kind: ItemKind<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum ItemKind<'a> {
    ImportModule,
    ImportFile,
    Alias(&'a [&'a str], &'a Type<'a>),
    Def(Option<&'a Type<'a>>, &'a Term<'a>),
    /// A definition or alias that did not parse. Its users are passed over in silence.
    Broken,
}

impl<'a> Pattern<'a> {
    pub fn binders(self) -> &'a [Binder<'a>] {
        match self {
            Pattern::Simple(binder) => std::slice::from_ref(binder),
            Pattern::Tuple(_, binders) => binders,
        }
    }

    /// The same pattern with as many other binders.
    pub fn with_binders(self, binders: &'a [Binder<'a>]) -> Pattern<'a> {
        match self {
            Pattern::Simple(_) => Pattern::Simple(&binders[0]),
            Pattern::Tuple(arrow, _) => Pattern::Tuple(arrow, binders),
        }
    }
}

impl<'a> Term<'a> {
    pub fn each_child(&self, mut visit: impl FnMut(&'a Term<'a>)) {
        match self.kind {
            TermKind::Name(_) | TermKind::Numeral(_) | TermKind::Word(_) => {}
            TermKind::Lam(_, inner)
            | TermKind::TypeLam(_, inner)
            | TermKind::Instance(inner, _)
            | TermKind::Box(_, _, inner)
            | TermKind::Annotated(inner, _) => visit(inner),
            TermKind::App(function, argument) => [function, argument].into_iter().for_each(visit),
            TermKind::Tuple(_, items) => items.iter().copied().for_each(visit),
        }
    }

    /// The same kind of term with other children, which are asked for in the order of `each_child`.
    pub fn map_children(&self, arena: &'a Bump, mut map: impl FnMut(&'a Term<'a>) -> &'a Term<'a>) -> TermKind<'a> {
        match self.kind {
            TermKind::Name(_) | TermKind::Numeral(_) | TermKind::Word(_) => self.kind,
            TermKind::Lam(pattern, body) => TermKind::Lam(pattern, map(body)),
            TermKind::TypeLam(name, body) => TermKind::TypeLam(name, map(body)),
            TermKind::App(function, argument) => TermKind::App(map(function), map(argument)),
            TermKind::Instance(function, ty) => TermKind::Instance(map(function), ty),
            TermKind::Box(sign, layers, inner) => TermKind::Box(sign, layers, map(inner)),
            TermKind::Tuple(arrow, items) => {
                TermKind::Tuple(arrow, arena.alloc_slice_fill_iter(items.iter().map(|item| map(item))))
            }
            TermKind::Annotated(inner, ty) => TermKind::Annotated(map(inner), ty),
        }
    }

    /// A copy with `edit` applied to each part, from the inside out.
    pub fn edited(&self, arena: &'a Bump, edit: &mut impl FnMut(&Term<'a>) -> TermKind<'a>) -> &'a Term<'a> {
        let kind = deep(|| self.map_children(arena, |child| child.edited(arena, edit)));
        arena.alloc(Term { kind: edit(&Term { kind, ..*self }), ..*self })
    }

    pub fn has_boxes(&self) -> bool {
        self.any(|part| matches!(part.kind, TermKind::Box(..)))
    }

    pub fn without_boxes(&self, arena: &'a Bump) -> &'a Term<'a> {
        self.edited(arena, &mut |part| if let TermKind::Box(_, _, inner) = part.kind { inner.kind } else { part.kind })
    }

    /// Visits this term and all that are inside it.
    pub fn each_part(&self, mut visit: impl FnMut(&Term<'a>)) {
        self.any(|part| {
            visit(part);
            false
        });
    }

    /// Whether `test` holds of this term or of one inside it.
    pub fn any(&self, mut test: impl FnMut(&Term<'a>) -> bool) -> bool {
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if test(term) {
                return true;
            }
            term.each_child(|child| pending.push(child));
        }
        false
    }
}

/// `None` if it is no decimal number. A long one is read in halves, since digit by digit takes quadratic time.
pub(crate) fn decimal_number(digits: &str) -> Option<num_bigint::BigUint> {
    if digits.len() <= 2000 || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return digits.parse().ok();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    Some(decimal_number(high)? * num_bigint::BigUint::from(10_u8).pow(low.len() as u32) + decimal_number(low)?)
}

/// The digits of a number, least significant first. Zero has none.
pub(crate) fn word_digits(number: &num_bigint::BigUint) -> Vec<bool> {
    (0..number.bits()).map(|place| number.bit(place)).collect()
}

/// A word as it is written: in decimal, unless it has leading zeros.
pub(crate) fn word_literal(digits: &[bool]) -> String {
    let values: Vec<u8> = digits.iter().map(|&digit| u8::from(digit)).collect();
    if digits.last() == Some(&false) {
        return format!("0b{}w", values.iter().rev().map(|&digit| char::from(b'0' + digit)).collect::<String>());
    }
    format!("{}w", num_bigint::BigUint::from_radix_le(&values, 2).unwrap_or_default())
}
