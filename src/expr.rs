//! One term of a program, ready to be measured, erased or reduced.

use crate::error::Error;
use crate::meter::{Limits, Meter, Observer};
use crate::reduce::{self, Answer, Options};
use crate::source::{Name, Sources};
use crate::term::{Shape, Term};
use crate::tree::{Levelled, Tree};
use crate::typed::{Measures, Typed};

/// A term, typed or plain, with the definitions that it uses. It does not borrow its [`Program`](crate::Program).
pub struct Expr {
    pub(crate) name: Option<Name>,
    pub(crate) sources: Sources,
    pub(crate) shape: Shape,
    body: Body,
}

enum Body {
    Typed(Typed),
    Plain(Tree),
}

impl Expr {
    pub(crate) fn from_typed(typed: Typed, shape: Shape, sources: &Sources) -> Expr {
        Expr { name: None, sources: sources.clone(), shape, body: Body::Typed(typed) }
    }

    pub(crate) fn from_plain(tree: Tree, name: Option<Name>, sources: &Sources) -> Expr {
        Expr { name, sources: sources.clone(), shape: Shape::Term, body: Body::Plain(tree) }
    }

    /// The derivation, for something that `needs` one.
    pub(crate) fn typed(&self, needs: &str) -> Result<&Typed, Error> {
        match &self.body {
            Body::Typed(typed) => Ok(typed),
            Body::Plain(_) => Err(Error::usage(format!(
                "{needs} needs a typed term, and this one is plain; give it a type, as in `(\\x. x : forall a. a -o a)`"
            ))),
        }
    }

    pub(crate) fn plain(&self) -> Option<&Tree> {
        if let Body::Plain(tree) = &self.body { Some(tree) } else { None }
    }

    /// The term with levels: the depths of a typed term, and inferred ones for a plain term.
    pub(crate) fn levelled(&self) -> Result<Levelled, Error> {
        match &self.body {
            Body::Typed(typed) => Ok(typed.erase()),
            Body::Plain(tree) => crate::levels::infer(tree).map_err(|error| Error::rejected(&self.sources, [error])),
        }
    }

    /// Reduces to the β normal form.
    ///
    /// # Errors
    /// If a limit is reached first, or the chosen engine cannot take this term.
    pub fn reduce(&self, options: &Options) -> Result<Answer, Error> {
        self.reduce_observed(options, &mut ())
    }

    /// The same, with an observer.
    ///
    /// # Errors
    /// Also if the observer asks to stop.
    pub fn reduce_observed(&self, options: &Options, observer: &mut dyn Observer) -> Result<Answer, Error> {
        reduce::reduce(self, options, &mut Meter::new(options.limits, observer))
    }

    /// The depth, partial sizes and widths.
    ///
    /// # Errors
    /// If the term is plain, or a limit is reached.
    pub fn measure(&self, limits: &Limits) -> Result<Measures, Error> {
        Ok(self.typed("`measure`")?.measure(&mut Meter::new(*limits, &mut ()))?)
    }

    /// The plain λ-term, unreduced, with its definitions expanded.
    ///
    /// # Errors
    /// If a limit is reached, as it is by definitions that each use the one before twice.
    pub fn erase(&self, limits: &Limits) -> Result<Term, Error> {
        let mut unobserved = ();
        let meter = &mut Meter::new(*limits, &mut unobserved);
        Ok(match self.plain() {
            Some(tree) => tree.expand(meter)?,
            None => self.levelled()?.tree.expand(meter)?,
        })
    }
}
