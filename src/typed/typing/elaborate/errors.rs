//! What elaboration says when types do not fit.

use super::{Bound, Elaborator};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::typed::syntax::{Arrow, Modality};
use crate::typed::typing::Failure;
use crate::typed::typing::derivation::BinderId;
use crate::typed::typing::show::Printer;
use crate::typed::typing::types::Ty;
use crate::typed::typing::unify::Clash;

/// Bytes of a type in a message.
const SHOWN: usize = 300;

impl Elaborator<'_, '_> {
    fn show(&self, ty: Ty) -> String {
        Printer::new(self.types, SHOWN).show(ty)
    }

    fn sign(&mut self, ty: Ty) -> Option<Modality> {
        self.types.modality(ty).ok().flatten().map(|(sign, ..)| sign)
    }

    #[cold]
    pub(super) fn mismatch(&mut self, clash: Clash, found: Ty, wanted: Ty, span: Span) -> Failure {
        let mut printer = Printer::new(self.types, SHOWN);
        let (wanted_text, found_text) = (printer.show(wanted), printer.show(found));
        let error = Diagnostic::new(format!("expected `{wanted_text}`, but found `{found_text}`"))
            .at(span, format!("this has type `{found_text}`"));
        Failure::Shown(match (clash, self.sign(found), self.sign(wanted)) {
            (Clash::TooLarge, ..) => return Failure::TooLarge,
            (Clash::Circular, ..) => error.note("the type would have to contain itself").help("a term that is applied to itself needs a `forall` type"),
            (Clash::Escapes, ..) => error
                .note("a quantified variable would leave the scope of its `forall`")
                .help("give the instance by hand, as `M [T]`, or move the `forall` outwards"),
            (_, None, Some(sign)) => error.help(format!("put it in a box: `{}(...)`", sign.sign())),
            (_, Some(_), None) => error
                .note("nothing takes a term out of a box")
                .help("bind it to a variable and use that inside a box, as in `(\\z. $(... z ...)) M`; the result is then boxed too"),
            (_, Some(ours), Some(theirs)) if ours != theirs => error.help("`(\\x. $x) M` turns a `!` into a `$`; nothing turns a `$` into a `!`"),
            _ => error.help("change the term or the declared type so that the two agree"),
        })
    }

    #[cold]
    pub(super) fn unwanted(&self, what: &str, span: Span, wanted: Ty) -> Diagnostic {
        Diagnostic::new(format!("expected `{}`, but found {what}", self.show(wanted))).at(span, "here")
    }

    #[cold]
    pub(super) fn unwanted_abstraction(&mut self, bound: Bound, span: Span, wanted: Ty) -> Failure {
        let error =
            self.unwanted(if let Bound::Hidden("z", _) = bound { "a tuple" } else { "an abstraction" }, span, wanted);
        Failure::Shown(match self.sign(wanted) {
            Some(sign) => error.help(format!("put it in a box, by writing `{}` before it", sign.sign())),
            None => error.help("it has more binders than its type has arrows"),
        })
    }

    #[cold]
    pub(super) fn wrong_tuple(&self, arrow: Arrow, width: usize, span: Span, wanted: Ty) -> Failure {
        let (open, close) = arrow.brackets();
        let error = self.unwanted(&format!("a tuple `{open}...{close}` of {width}"), span, wanted);
        error.help("a tuple has the brackets of its type, and a component for each of its").into()
    }

    #[cold]
    pub(super) fn wrong_box(&mut self, sign: Modality, layers: u32, span: Span, wanted: Ty) -> Failure {
        let what =
            if layers == 1 { format!("a `{}`-box", sign.sign()) } else { format!("{layers} `{}`-boxes", sign.sign()) };
        let error = self.unwanted(&what, span, wanted);
        Failure::Shown(match self.sign(wanted) {
            Some(other) if other != sign => {
                error.help(format!("write `{}` in place of `{}`", other.sign(), sign.sign()))
            }
            Some(_) => error.help("write as many boxes as the type has modalities"),
            None => error.help(format!("take the box away, or put a `{}` in the type", sign.sign())),
        })
    }

    #[cold]
    pub(super) fn not_eager(&self, bound: Bound, wanted: Ty) -> Failure {
        let (Bound::Written(&crate::typed::syntax::Binder { span, .. }, _) | Bound::Hidden(_, span)) = bound;
        self.unwanted("an eager binder", span, wanted)
            .help("`:*` and braces go with `-*`; `:` and `<...>` go with `-o`")
            .into()
    }

    #[cold]
    pub(super) fn too_many_boxes(&self, id: BinderId, span: Span, boxes: u32) -> Failure {
        let (binder, ty) = (self.derivation.binder(id), self.show(self.locals[id.0 as usize].ty));
        Diagnostic::new(format!("`{}` is used inside more boxes than its type has modalities", binder.name))
            .at(span, format!("used inside {boxes} {}", if boxes == 1 { "box" } else { "boxes" }))
            .at(binder.span, format!("bound with type `{ty}`"))
            .note("rule 2: each box between a binder and an occurrence takes one modality off the variable's type")
            .help("put a `$` before its type, or coerce it into the box")
            .into()
    }

    #[cold]
    pub(super) fn not_a_function(&mut self, ty: Ty, span: Span) -> Failure {
        let error = Diagnostic::new(format!("a term of type `{}` is applied, but is not a function", self.show(ty)))
            .at(span, "applied here");
        Failure::Shown(match self.sign(ty) {
            Some(_) => error
                .note("rule 2: a variable loses a modality only by crossing a box")
                .help("bind it to a variable if it is not one, and apply that inside a box, as in `$(f x)`"),
            None => error.help("it is given more arguments than its type has arrows"),
        })
    }

    #[cold]
    pub(super) fn not_quantified(&self, ty: Ty, function: Span, argument: Span) -> Failure {
        Diagnostic::new(format!("a term of type `{}` is given a type argument", self.show(ty)))
            .at(argument, "the type argument")
            .at(function, "its type does not start with `forall`")
            .into()
    }

    #[cold]
    pub(super) fn undefined(&self, name: &str, span: Span) -> Failure {
        let error = Diagnostic::new(format!("`{name}` is not defined")).at(span, "not defined");
        let known = self.names.names().map(|it| it as &str).chain(self.scope.definitions.keys().map(|it| &**it));
        Failure::Shown(match (crate::typed::library::module_defining(name), self.scope.closest(name, known)) {
            (Some(module), _) => error.help(format!("the library has it: add `import {module};` to the file")),
            (None, Some(close)) => error.help(format!("did you mean `{close}`?")),
            (None, None) => error.help("a definition may use only earlier ones, and never itself"),
        })
    }
}
