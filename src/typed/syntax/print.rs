//! Syntax trees back to `.walt` text that parses to the same trees.

use super::{Arrow, Binder, Item, ItemKind, Pattern, Term, TermKind, Type, TypeKind, word_literal};
use crate::base::stack::deep;

/// Lines are broken after a comma once they are this long.
const WIDTH: usize = 100;

pub(crate) fn items(items: &[Item]) -> String {
    let mut printer = Printer::default();
    items.iter().for_each(|item| printer.item(item));
    printer.out
}

pub(crate) fn term(term: &Term) -> String {
    let mut printer = Printer::default();
    printer.term(term, Place::Alone);
    printer.out
}

pub(crate) fn ty(ty: &Type) -> String {
    let mut printer = Printer::default();
    printer.ty(ty, Place::Alone);
    printer.out
}

/// Where a term or type stands, from the loosest place to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Alone,
    Left,
    Atom,
}

#[derive(Default)]
struct Printer {
    out: String,
    line_start: usize,
}

impl Printer {
    fn put(&mut self, parts: &[&str]) {
        self.out.extend(parts.iter().copied());
    }

    fn new_line(&mut self, indent: &str) {
        self.out.push('\n');
        self.line_start = self.out.len();
        self.out.push_str(indent);
    }

    fn item(&mut self, item: &Item) {
        match item.kind {
            ItemKind::ImportModule => self.put(&["import ", item.name]),
            ItemKind::ImportFile => self.put(&["import \"", item.name, "\""]),
            ItemKind::Alias(parameters, body) => {
                self.put(&["type ", item.name]);
                parameters.iter().for_each(|parameter| self.put(&[" ", parameter]));
                self.put(&[" = "]);
                self.ty(body, Place::Alone);
            }
            ItemKind::Def(declared, body) => {
                self.put(&["def ", item.name]);
                if let Some(declared) = declared {
                    self.put(&[" : "]);
                    self.ty(declared, Place::Alone);
                }
                self.put(&[" ="]);
                self.new_line("  ");
                self.term(body, Place::Alone);
            }
            ItemKind::Broken => return,
        }
        self.put(&[";"]);
        self.new_line("");
    }

    fn list<T>(&mut self, arrow: Arrow, items: &[T], each: impl Fn(&mut Self, &T)) {
        let (open, close) = arrow.brackets();
        self.out.push(open);
        for (index, item) in items.iter().enumerate() {
            if index > 0 && self.out.len() - self.line_start > WIDTH {
                self.put(&[","]);
                self.new_line("    ");
            } else if index > 0 {
                self.put(&[", "]);
            }
            each(self, item);
        }
        self.out.push(close);
    }

    fn grouped(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        self.put(&[if needed { "(" } else { "" }]);
        deep(|| inside(self));
        self.put(&[if needed { ")" } else { "" }]);
    }

    fn ty(&mut self, mut ty: &Type, place: Place) {
        let loosest = match ty.kind {
            TypeKind::Arrow(..) | TypeKind::Forall(..) => Place::Alone,
            TypeKind::Name(_, [_, ..]) => Place::Left,
            _ => Place::Atom,
        };
        self.grouped(place > loosest, |this| match ty.kind {
            TypeKind::Name(name, arguments) => {
                this.put(&[name]);
                for argument in arguments {
                    this.put(&[" "]);
                    this.ty(argument, Place::Atom);
                }
            }
            TypeKind::Modal(sign, layers, inner) => {
                this.put(&[&sign.prefix(layers)]);
                this.ty(inner, Place::Atom);
            }
            TypeKind::Arrow(arrow, domain, result) => {
                this.ty(domain, Place::Left);
                this.put(&[" ", arrow.sign(), " "]);
                this.ty(result, Place::Alone);
            }
            TypeKind::Forall(..) => {
                this.put(&["forall"]);
                while let TypeKind::Forall(name, body) = ty.kind {
                    this.put(&[" ", name]);
                    ty = body;
                }
                this.put(&[". "]);
                this.ty(ty, Place::Alone);
            }
            TypeKind::Tensor(arrow, items) => this.list(arrow, items, |this, item| this.ty(item, Place::Alone)),
        });
    }

    fn binder(&mut self, binder: &Binder) {
        let Some(annotation) = binder.annotation else { return self.put(&[binder.name]) };
        self.put(&["(", binder.name, if binder.eager { " :* " } else { " : " }]);
        self.ty(annotation, Place::Alone);
        self.put(&[")"]);
    }

    fn term(&mut self, mut term: &Term, place: Place) {
        let loosest = match term.kind {
            TermKind::Lam(..) | TermKind::TypeLam(..) => Place::Alone,
            TermKind::App(..) | TermKind::Instance(..) => Place::Left,
            _ => Place::Atom,
        };
        self.grouped(place > loosest, |this| match term.kind {
            TermKind::Name(name) => this.put(&[name]),
            TermKind::Numeral(count) => this.put(&[&count.to_string(), "n"]),
            TermKind::Word(digits) => this.put(&[&word_literal(digits)]),
            TermKind::Lam(..) => {
                let mut before = "\\";
                while let TermKind::Lam(pattern, body) = term.kind {
                    this.put(&[before]);
                    match pattern {
                        Pattern::Simple(binder) => this.binder(binder),
                        Pattern::Tuple(arrow, binders) => this.list(arrow, binders, Self::binder),
                    }
                    term = body;
                    before = " ";
                }
                this.put(&[". "]);
                this.term(term, Place::Alone);
            }
            TermKind::TypeLam(name, body) => {
                this.put(&["/\\", name, ". "]);
                this.term(body, Place::Alone);
            }
            TermKind::App(function, argument) => {
                this.term(function, Place::Left);
                this.put(&[" "]);
                this.term(argument, Place::Atom);
            }
            TermKind::Instance(function, argument) => {
                this.term(function, Place::Left);
                this.put(&[" ["]);
                this.ty(argument, Place::Alone);
                this.put(&["]"]);
            }
            TermKind::Box(sign, layers, inner) => {
                this.put(&[&sign.prefix(layers)]);
                this.term(inner, Place::Atom);
            }
            TermKind::Tuple(arrow, items) => this.list(arrow, items, |this, item| this.term(item, Place::Alone)),
            TermKind::Annotated(inner, ty) => this.grouped(true, |this| {
                this.term(inner, Place::Alone);
                this.put(&[" : "]);
                this.ty(ty, Place::Alone);
            }),
        });
    }
}
