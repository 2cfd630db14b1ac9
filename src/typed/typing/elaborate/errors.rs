//! What elaboration says when types do not fit. Where only their modalities differ, `completion` has the last word.

use super::{Bound, Elaborator};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::typed::syntax::{Arrow, Modality};
use crate::typed::typing::Failure;
use crate::typed::typing::derivation::BinderId;
use crate::typed::typing::show::{Printer, SHOWN};
use crate::typed::typing::types::Ty;
use crate::typed::typing::unify::Clash;

impl Elaborator<'_, '_> {
    fn show(&self, ty: Ty) -> String {
        Printer::new(self.types, SHOWN).show(ty)
    }

    #[cold]
    pub(super) fn mismatch(&self, clash: Clash, found: Ty, wanted: Ty, span: Span) -> Failure {
        let mut printer = Printer::new(self.types, SHOWN);
        let wanted_text = printer.show(wanted);
        let found_text = printer.show(found);
        let error = Diagnostic::new(format!("expected `{wanted_text}`, but found `{found_text}`"))
            .at(span, format!("this has type `{found_text}`"));
        Failure::Shown(match clash {
            Clash::TooLarge => return Failure::TooLarge,
            Clash::Circular => error
                .note("the type would have to contain itself; a term that is applied to itself needs a `forall` type"),
            Clash::Escapes => error.note("a quantified variable would leave the scope of its `forall`"),
            Clash::Different => error,
        })
    }

    #[cold]
    pub(super) fn unwanted(&self, what: &str, span: Span, wanted: Ty) -> Diagnostic {
        Diagnostic::new(format!("expected `{}`, but found {what}", self.show(wanted))).at(span, "here")
    }

    #[cold]
    pub(super) fn unwanted_abstraction(&self, bound: Bound, span: Span, wanted: Ty) -> Failure {
        Failure::Shown(match bound {
            Bound::Hidden("z", _) => self.unwanted("a tuple", span, wanted),
            _ => self.unwanted("an abstraction", span, wanted).note("it has more binders than its type has arrows"),
        })
    }

    #[cold]
    pub(super) fn wrong_tuple(&self, arrow: Arrow, width: usize, span: Span, wanted: Ty) -> Failure {
        let (open, close) = arrow.brackets();
        let error = self.unwanted(&format!("a tuple `{open}...{close}` of {width}"), span, wanted);
        error.note("a tuple has the brackets of its type, and a component for each of its").into()
    }

    #[cold]
    pub(super) fn wrong_box(&self, sign: Modality, layers: u32, span: Span, wanted: Ty) -> Failure {
        let what =
            if layers == 1 { format!("a `{}`-box", sign.sign()) } else { format!("{layers} `{}`-boxes", sign.sign()) };
        self.unwanted(&what, span, wanted).into()
    }

    #[cold]
    pub(super) fn not_eager(&self, bound: Bound, wanted: Ty) -> Failure {
        let (Bound::Written(&crate::typed::syntax::Binder { span, .. }, _) | Bound::Hidden(_, span)) = bound;
        self.unwanted("an eager binder", span, wanted)
            .note("`:*` and braces go with `-*`; `:` and `<...>` go with `-o`")
            .into()
    }

    #[cold]
    pub(super) fn too_many_boxes(&self, id: BinderId, span: Span, boxes: u32) -> Failure {
        let binder = self.derivation.binder(id);
        let ty = self.show(self.locals[id.0 as usize].ty);
        Diagnostic::new(format!("`{}` is used inside more boxes than its type has modalities", binder.name))
            .at(span, format!("used inside {boxes} {}", if boxes == 1 { "box" } else { "boxes" }))
            .at(binder.span, format!("bound with type `{ty}`"))
            .note("rule 2: each box between a binder and an occurrence takes one modality off the variable's type")
            .into()
    }

    #[cold]
    pub(super) fn not_a_function(&self, ty: Ty, span: Span) -> Failure {
        Diagnostic::new(format!("a term of type `{}` is applied, but is not a function", self.show(ty)))
            .at(span, "applied here")
            .note("it is given more arguments than its type has arrows")
            .into()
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
        Failure::Shown(match crate::typed::typing::names::for_term(self.scope, name, self.names.names()) {
            Some(help) => error.help(help),
            None => error.note("a definition may use only earlier ones, and never itself"),
        })
    }
}
