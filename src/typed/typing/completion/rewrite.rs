//! Writes a solution into the term: as a tree for the checker, and as insertions into the user's text.
//!
//! A part that is shallower than its place becomes a variable, bound by a `let` just outside the box that leaves the
//! part's level. A polynomial variable crosses only one box, so a second `let` takes it further. But one
//! that is written inside two boxes is left as it is, since that breaks rule 2 as it stands.

use super::notation::Notation;
use super::parts::{Part, PartId, Role};
use super::solve::Solution;
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::build::Build;
use crate::typed::syntax::{Binder, Form, Modality, Pattern, Term, TermKind, Type, print};
use crate::typed::typing::elaborate::Context;
use crate::typed::typing::insertion::{Insertion, Piece};
use crate::typed::typing::types::Bounded;
use bumpalo::Bump;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Which binders get their types written. A `let` hides from its value what the body wants of it, and the checker
/// cannot guess a type that has a quantifier inside.
#[derive(Clone, Copy)]
pub(super) enum Hints {
    None,
    /// The new `let`s, but for those whose bit is set.
    Lets(u32),
    All,
}

pub(super) struct Rewritten<'a> {
    pub term: &'a Term<'a>,
    pub insertions: Vec<Insertion>,
    pub lets: usize,
}

pub(super) fn rewrite<'a>(
    context: &mut Context,
    arena: &'a Bump,
    solution: &Solution<'_, 'a>,
    hints: Hints,
) -> Bounded<Rewritten<'a>> {
    let parts = &solution.parts.parts;
    let names =
        parts.iter().filter_map(|part| if let TermKind::Name(name) = part.term.kind { Some(name) } else { None });
    let taken = names.chain(solution.parts.variables.iter().map(|it| it.binder.name)).collect();
    let mut rewriter = Rewriter {
        context,
        arena,
        solution,
        hints,
        taken,
        names: 0,
        lets: 0,
        open: Vec::new(),
        eager_from: 0,
        insertions: Vec::new(),
    };
    let term = rewriter.child(solution.parts.whole(), true)?;
    Ok(Rewritten { term, insertions: rewriter.insertions, lets: rewriter.lets })
}

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Atom,
    Application,
    Let,
}

/// A term both as a tree and as text.
struct Built<'a> {
    term: &'a Term<'a>,
    pieces: VecDeque<Piece>,
    shape: Shape,
}

impl Built<'_> {
    fn enclose(&mut self, before: impl Into<String>, after: &str) {
        self.pieces.push_front(Piece::Text(before.into()));
        self.pieces.push_back(Piece::Text(after.to_owned()));
    }

    fn parenthesise(&mut self) {
        self.enclose("(", ")");
        self.shape = Shape::Atom;
    }
}

struct Let<'a> {
    level: u32,
    binder: Binder<'a>,
    value: Built<'a>,
}

/// Boxes that stand directly inside each other, from level `from` to level `to`.
struct Boxes<'a> {
    from: u32,
    to: u32,
    /// Whether the outermost is a `!`-box.
    bang: bool,
    /// Whether they stand in the user's text.
    written: bool,
    lets: Vec<Let<'a>>,
    eager_from: usize,
}

struct Rewriter<'r, 'c, 'p, 'a> {
    context: &'r mut Context<'c>,
    arena: &'a Bump,
    solution: &'r Solution<'p, 'a>,
    hints: Hints,
    taken: FxHashSet<&'a str>,
    names: usize,
    lets: usize,
    /// The boxes around this place, outermost first.
    open: Vec<Boxes<'a>>,
    /// How many of them lie outside the nearest argument of `-*`. A `let` among those must be eager, by rule 5.
    eager_from: usize,
    insertions: Vec<Insertion>,
}

impl<'p, 'a> Rewriter<'_, '_, 'p, 'a> {
    fn make(&self, kind: TermKind<'a>, like: &Term) -> &'a Term<'a> {
        self.arena.alloc(Term { kind, span: like.span, form: Form::Loose })
    }

    fn notation(&mut self, span: Span) -> Notation<'_, 'p, 'a> {
        Notation::new(self.context.types, self.context.scope, self.solution, Build { arena: self.arena, span })
    }

    /// Rewrites a part where it stands in the text. It is `alone` where a `let` needs no parentheses.
    fn child(&mut self, id: PartId, alone: bool) -> Bounded<&'a Term<'a>> {
        let Term { span, form, .. } = *self.solution.parts[id].term;
        let mut built = deep(|| self.placed(id))?;
        if built.shape == Shape::Let && !alone {
            built.parenthesise();
        }
        if !matches!(built.pieces.make_contiguous(), [Piece::Inside(_)]) {
            self.insertions.push(Insertion { span, form, pieces: built.pieces.into() });
        }
        Ok(built.term)
    }

    /// A part with the boxes that its place asks for.
    fn placed(&mut self, id: PartId) -> Bounded<Built<'a>> {
        self.context.types.tick(self.arena.allocated_bytes() + self.solution.parts.bytes())?;
        let solution = self.solution;
        let part = &solution.parts[id];
        let [place, level, root] = [part.place, part.own.level, part.own.root].map(|it| solution.level(it));
        let is_variable = matches!(part.role, Role::Variable(_));
        let is_bang = solution.is_bang(part.own.front);
        let wants_bang = solution.is_bang(part.wanted);
        let inside = if part.opened {
            root
        } else if is_bang && (is_variable || !wants_bang || level != place) {
            // Its `!` comes off by crossing a box.
            place.max(level + 1)
        } else if !is_bang && (is_variable || level < place) && self.context.types.modality(part.own.core)?.is_none() {
            // Figure 1 uses a variable only under all its modalities.
            root
        } else {
            place.max(level)
        };
        let outer = self.eager_from;
        if part.eager {
            self.eager_from = self.open.len();
        }
        self.open_boxes(place, inside, wants_bang, false);
        let mut built = if is_variable || level == inside { self.own(part)? } else { self.lifted(part, level)? };
        if is_bang && inside > level + 1 && !(is_variable && self.is_written(level) && self.is_written(level + 1)) {
            built = self.bind(part, level + 1, built)?;
        }
        self.eager_from = outer;
        Ok(self.close_boxes(built))
    }

    /// The boxes that go from `level` to the next. There are some, since the place at hand is deeper.
    fn host(&self, level: u32) -> usize {
        self.open.partition_point(|boxes| boxes.from <= level) - 1
    }

    fn is_written(&self, level: u32) -> bool {
        self.open[self.host(level)].written
    }

    #[inline(never)]
    fn lifted(&mut self, part: &Part<'a>, level: u32) -> Bounded<Built<'a>> {
        let host = self.host(level);
        let left = self.open.split_off(host + 1);
        let eager_from = if host < self.eager_from { host + 1 } else { self.open[host].eager_from };
        let outer = std::mem::replace(&mut self.eager_from, eager_from);
        let mut value = self.own(part)?;
        self.eager_from = outer;
        self.open.extend(left);
        if let (TermKind::App(..) | TermKind::Instance(..), Form::Atom) = (part.term.kind, part.term.form)
            && !part.needs_type
        {
            // The value of a `let` needs no parentheses.
            let Span { start, end } = part.term.span;
            value.pieces = [Piece::Inside(Span { start: start + 1, end: end - 1 })].into();
        }
        self.bind(part, level, value)
    }

    /// Binds `value`, which is `part` as it is at `level`, and returns the variable.
    #[inline(never)]
    fn bind(&mut self, part: &Part<'a>, level: u32, value: Built<'a>) -> Bounded<Built<'a>> {
        let host = self.host(level);
        let bang = self.solution.is_bang(part.own.front) && level == self.solution.level(part.own.level);
        let eager = host < self.eager_from && !bang;
        let hinted = match self.hints {
            Hints::None => false,
            Hints::Lets(spared) => spared.checked_shr(self.lets as u32).unwrap_or(0) & 1 == 0,
            Hints::All => true,
        };
        let mut annotation = None;
        if hinted || eager {
            let layers = self.solution.level(part.own.root) - level;
            let mut notation = self.notation(part.term.span);
            let core = notation.ty(part.own.core)?;
            annotation = Some(notation.modal(bang, layers, core));
        }
        let name = self.fresh_name();
        self.lets += 1;
        let binder = Binder { name, span: part.term.span, annotation, eager };
        self.open[host].lets.push(Let { level, binder, value });
        let pieces = [Piece::Text(name.to_owned())].into();
        Ok(Built { term: self.make(TermKind::Name(name), part.term), pieces, shape: Shape::Atom })
    }

    /// `z`, `z1`, `z2` and so on, but for those that the term has.
    fn fresh_name(&mut self) -> &'a str {
        loop {
            let name = if self.names == 0 { "z".to_owned() } else { format!("z{}", self.names) };
            self.names += 1;
            if !self.taken.contains(&*name) {
                return self.arena.alloc_str(&name);
            }
        }
    }

    /// A part without the boxes of its place.
    fn own(&mut self, part: &Part<'a>) -> Bounded<Built<'a>> {
        let term = part.term;
        let level = self.solution.level(part.own.level);
        let shape = if term.form == Form::Loose { Shape::Application } else { Shape::Atom };
        let pieces = [Piece::Inside(term.span)].into();
        if part.role == Role::InnerBang {
            self.open_boxes(level, level + 1, true, false);
            let content = deep(|| self.placed(part.children[0]))?;
            return Ok(self.close_boxes(content));
        }
        if let Role::Written(sign, layers) = part.role {
            self.open_boxes(level, level + layers, sign == Modality::Bang, true);
            let content = self.child(part.children[0], false)?;
            let whole = Built { term: self.make(TermKind::Box(sign, layers, content), term), pieces, shape };
            return Ok(self.close_written(whole, content, self.solution.parts[part.children[0]].term.span));
        }
        let mut children = Vec::new();
        for &child in &part.children {
            let inner = self.solution.parts[child].term;
            let alone = match term.kind {
                // The value of a `let` is written inside its abstraction.
                TermKind::App(function, _) => !children.is_empty() && inner.span.start < function.span.end,
                TermKind::Instance(..) => false,
                _ => true,
            };
            children.push(self.child(child, alone)?);
        }
        let mut children = children.into_iter();
        let mut kind = term.map_children(self.arena, |old| children.next().unwrap_or(old));
        if let (TermKind::Lam(pattern, body), Hints::All) = (kind, self.hints) {
            kind = TermKind::Lam(self.annotated(pattern, part)?, body);
        }
        let built = Built { term: self.make(kind, term), pieces, shape };
        if part.needs_type && !matches!(self.hints, Hints::None) { self.with_type(built, part) } else { Ok(built) }
    }

    #[inline(never)]
    fn with_type(&mut self, mut built: Built<'a>, part: &Part<'a>) -> Bounded<Built<'a>> {
        let ty = self.notation(part.term.span).slot(part.own)?;
        built.enclose("(", &type_after(ty, false));
        Ok(Built { term: self.make(TermKind::Annotated(built.term, ty), part.term), shape: Shape::Atom, ..built })
    }

    #[inline(never)]
    fn annotated(&mut self, pattern: Pattern<'a>, part: &Part<'a>) -> Bounded<Pattern<'a>> {
        let mut binders = pattern.binders().to_vec();
        for (binder, variable) in
            binders.iter_mut().zip(part.binds.iter().copied()).filter(|it| it.0.annotation.is_none())
        {
            let slot = self.solution.parts[variable].slot;
            let ty = self.notation(binder.span).slot(slot)?;
            binder.annotation = Some(ty);
            self.insertions.push(Insertion::around(binder.span, Form::Atom, "(".to_owned(), type_after(ty, false)));
        }
        Ok(pattern.with_binders(self.arena.alloc_slice_copy(&binders)))
    }

    fn open_boxes(&mut self, from: u32, to: u32, bang: bool, written: bool) {
        self.open.push(Boxes { from, to, bang, written, lets: Vec::new(), eager_from: self.eager_from });
    }

    /// Puts the innermost open boxes around `built`, with the `let`s that have come to stand between them.
    #[inline(never)]
    fn close_boxes(&mut self, mut built: Built<'a>) -> Built<'a> {
        let Some(Boxes { from, mut to, bang, mut lets, .. }) = self.open.pop() else { return built };
        lets.sort_by_key(|it| it.level);
        loop {
            let level = lets.last().map_or(from, |it| it.level);
            let bangs = u32::from(bang && level == from && to > from);
            self.boxed(&mut built, Modality::Dollar, to - level - bangs);
            self.boxed(&mut built, Modality::Bang, bangs);
            to = level;
            let Some(next) = lets.pop() else { return built };
            self.let_in(next, &mut built);
        }
    }

    /// The same for written boxes, whose text stays unless a `let` has to stand between them.
    #[inline(never)]
    fn close_written(&mut self, whole: Built<'a>, content: &'a Term<'a>, span: Span) -> Built<'a> {
        if let Some(boxes) = self.open.last_mut()
            && boxes.lets.iter().all(|it| it.level == boxes.from)
        {
            boxes.to = boxes.from;
            return self.close_boxes(whole);
        }
        self.close_boxes(Built { term: content, pieces: [Piece::Whole(span)].into(), shape: Shape::Application })
    }

    fn boxed(&self, built: &mut Built<'a>, sign: Modality, layers: u32) {
        if layers == 0 {
            return;
        }
        if built.shape != Shape::Atom {
            built.parenthesise();
        }
        built.pieces.push_front(Piece::Text(sign.prefix(layers)));
        built.term = self.make(TermKind::Box(sign, layers, built.term), built.term);
    }

    fn let_in(&self, Let { binder, mut value, .. }: Let<'a>, body: &mut Built<'a>) {
        let written = match binder.annotation {
            Some(ty) => format!("({}{}", binder.name, type_after(ty, binder.eager)),
            None => binder.name.to_owned(),
        };
        value.enclose(format!("let {written} = "), " in ");
        value.pieces.into_iter().rev().for_each(|piece| body.pieces.push_front(piece));
        let function = self.make(TermKind::Lam(Pattern::Simple(self.arena.alloc(binder)), body.term), body.term);
        body.term = self.make(TermKind::App(function, value.term), body.term);
        body.shape = Shape::Let;
    }
}

/// What follows a binder or a term to give it a type.
fn type_after(ty: &Type, eager: bool) -> String {
    format!(" {} {})", if eager { ":*" } else { ":" }, print::ty(ty))
}
