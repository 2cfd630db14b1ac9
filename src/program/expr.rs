//! One term of a program, ready to be measured, erased or reduced.

use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::figures::grouped;
use crate::base::message::{Message, Severity};
use crate::base::meter::{Limits, Stop};
use crate::base::source::{Name, Sources, Span};
use crate::compilers::machine::table::Machine;
use crate::compilers::machine::{Configuration, gap};
use crate::engines::observer::{Meter, Observer};
use crate::program::reduce::{self, Answer, Options};
use crate::term::Term;
use crate::term::tree::{Folded, Levelled, Tree};
use crate::typed::linked::{Measures, Typed};
use crate::typed::shape::Shape;
use crate::typed::typing::derivation::DefId;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// A term, typed or plain, with the definitions that it uses. It does not borrow its [`Program`](crate::Program).
pub struct Expr {
    pub(crate) name: Option<Name>,
    /// For one of a file's several terms: its number, from 1, and where it starts.
    pub(crate) among_others: Option<(usize, Span)>,
    /// For an elsa block: the term that it says has the same normal form, and its place.
    pub(crate) claim: Option<(Box<Expr>, Span)>,
    /// For a term of a `.walt` program: what the checker knows it as.
    pub(crate) checked: Option<DefId>,
    /// For a binary program that is to run on a stream: what followed it in its file.
    pub(crate) input: Vec<u8>,
    pub(crate) sources: Sources,
    pub(crate) shape: Reading,
    /// Whether it is a machine that was given no clock, and is to be run until it halts.
    pub(crate) doubles_clock: bool,
    body: Body,
}

enum Body {
    Typed(Typed),
    Plain(Tree),
}

/// How a normal form is shown.
#[derive(Clone, Debug)]
pub(crate) enum Reading {
    ByType(Shape),
    /// A word as a bare number, as `.srn` writes it.
    Number,
    /// A configuration of this machine, after this many ticks.
    Machine(Arc<Machine>, u64),
}

impl Reading {
    pub fn configuration(&self, term: &Term) -> Option<Configuration> {
        if let Reading::Machine(machine, _) = self { Configuration::read(machine, term) } else { None }
    }

    /// A term that does not have the expected form is shown as a term.
    pub fn show(&self, term: &Term, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.configuration(term)) {
            (_, Some(configuration)) => write!(out, "{configuration}"),
            (Reading::Machine(..), None) => write!(out, "{term}"),
            (Reading::ByType(shape), _) => shape.show(term, out),
            (Reading::Number, _) => {
                let word = fmt::from_fn(|out| Shape::Word.show(term, out)).to_string();
                out.write_str(word.strip_suffix('w').unwrap_or(&word))
            }
        }
    }
}

impl Expr {
    fn new(body: Body, shape: Reading, sources: &Sources) -> Expr {
        let sources = sources.clone();
        Expr {
            name: None,
            among_others: None,
            claim: None,
            checked: None,
            input: Vec::new(),
            sources,
            shape,
            doubles_clock: false,
            body,
        }
    }

    pub(crate) fn from_typed(typed: Typed, shape: Reading, sources: &Sources) -> Expr {
        Expr::new(Body::Typed(typed), shape, sources)
    }

    pub(crate) fn from_plain(tree: Tree, name: Option<Name>, sources: &Sources) -> Expr {
        Expr { name, ..Expr::new(Body::Plain(tree), Reading::ByType(Shape::Term), sources) }
    }

    pub(crate) fn checked_as(self, checked: Option<DefId>) -> Expr {
        Expr { checked, ..self }
    }

    /// The name of its block in an elsa file.
    ///
    /// ```
    /// use walt::{Error, Format, Program};
    ///
    /// let block = Program::parse(Format::Lc, "eval first : a")?.main()?.remove(0);
    /// assert_eq!((block.name(), block.is_typed()), (Some("first"), false));
    /// assert_eq!(block.blame(Error::usage("no good")).to_string(), "error: block `first`: no good");
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Keeps a machine that was given no clock to its [default](crate::Program::default_clock), which is short enough
    /// to trace, and gives those ticks. It does nothing to any other term.
    pub fn keep_default_clock(&mut self) -> Option<u32> {
        std::mem::take(&mut self.doubles_clock).then_some(super::machine::FIRST_CLOCK)
    }

    /// Makes an error say which term it is about, if the file has several or names them.
    pub fn blame(&self, error: Error) -> Error {
        match (&self.name, self.among_others) {
            (Some(name), _) => error.within(&format!("block `{name}`")),
            (None, Some((number, start))) => {
                error.within(&format!("term {number}, at {}", self.sources.place(start).unwrap_or_default()))
            }
            (None, None) => error,
        }
    }

    /// The term with its boxes dropped and its definitions kept.
    pub(crate) fn tree(&self) -> Cow<'_, Tree> {
        match &self.body {
            Body::Typed(typed) => Cow::Owned(typed.erase().tree),
            Body::Plain(tree) => Cow::Borrowed(tree),
        }
    }

    /// A warning, if the term is an elsa block whose last term does not have the normal form of `answer`. A true
    /// claim is mostly nearer to that form than the first term is, so a few times that work is enough for it.
    pub(crate) fn doubt(&self, answer: &Answer, options: &Options, observer: &mut dyn Observer) -> Option<Message> {
        let (claim, span) = self.claim.as_ref()?;
        let budget = (answer.interactions + answer.abandoned_steps).saturating_mul(10).saturating_add(1_000_000);
        let steps = Some(options.limits.steps.map_or(budget, |most| most.min(budget)));
        let options = Options { limits: Limits { steps, ..options.limits }, ..Options::default() };
        let fault = match claim.reduce_observed(&options, observer) {
            Ok(claimed) if claimed.term != answer.term => "has another normal form than its first".to_owned(),
            Err(error) if error.kind() == ErrorKind::Stopped(Stop::Steps(budget)) => {
                format!("does not reach the normal form of its first in {} steps", grouped(budget))
            }
            _ => return None,
        };
        let name = self.name.as_deref().unwrap_or_default();
        let warning = Diagnostic::new(format!("the last term of the block `{name}` {fault}"));
        Some(Message::new(Severity::Warning, warning.at(*span, "this is claimed"), &self.sources))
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

    /// Whether the term has a type. If not, it is a plain λ-term.
    ///
    /// ```
    /// assert!(walt::Program::library().expr("add 1n 2n")?.is_typed());
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn is_typed(&self) -> bool {
        self.plain().is_none()
    }

    pub(crate) fn plain(&self) -> Option<&Tree> {
        if let Body::Plain(tree) = &self.body { Some(tree) } else { None }
    }

    /// The term with levels: the depths of a typed term, and inferred ones for a plain term.
    pub(crate) fn levelled(&self) -> Result<Levelled, Error> {
        match &self.body {
            Body::Typed(typed) => Ok(typed.erase()),
            Body::Plain(tree) => {
                crate::term::levels::infer(tree).map_err(|error| Error::rejected(&self.sources, [error]))
            }
        }
    }

    /// The same for a typed term, with no literal of `shortest` calls or more written out.
    pub(crate) fn folded(&self, shortest: usize) -> Option<Folded> {
        if let Body::Typed(typed) = &self.body { Some(typed.fold(shortest)) } else { None }
    }

    /// Reduces to the β normal form. For a Turing machine with no clock, a constant one is doubled until the machine
    /// has halted; with no limit on steps or time, that ends at a built-in limit on steps.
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
        let doubles = self.doubles_clock && observer.watches().is_none();
        let meter = &mut Meter::new(options.limits, observer);
        let run = if doubles { crate::program::doubling::run } else { reduce::reduce };
        let mut answer = run(self, options, meter)?;
        if let Reading::Machine(machine, _) = &self.shape
            && answer.configuration.as_ref().is_some_and(|it| it.halted)
        {
            answer.notes.extend(gap::note(machine).map(Message::note));
        }
        Ok(answer)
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
        Ok(self.tree().expand(meter)?)
    }
}

/// A plain term to reduce.
///
/// ```
/// use walt::{Expr, Node, Options, Term};
///
/// let term = Term::from_nodes([Node::Application, Node::Abstraction, Node::Bound(0), Node::Free("y")])?;
/// assert_eq!(Expr::from(&term).reduce(&Options::default())?.to_string(), "y");
/// # Ok::<(), walt::Error>(())
/// ```
impl From<&Term> for Expr {
    fn from(term: &Term) -> Expr {
        Expr::from_plain(term.to_tree(), None, &Sources::default())
    }
}
