//! A result as people would write it, with numerals, Booleans, tuples, lists and the program's own names.
//!
//! A typed result is read by its type, and gets a name only where the type says nothing. A plain one is read by its
//! form, and there a name comes first. It takes time in line with the result, and no recursion.

mod forms;
mod glossary;

pub use glossary::Glossary;

use super::expr::{Expr, Reading};
use super::reduce::Answer;
use crate::base::limits;
use crate::base::source::Name;
use crate::term::tree::{Node, Tree};
use crate::term::{Symbol, Term, Token};
use crate::typed::shape::{Shape, token};
use crate::typed::syntax::word_literal;
use forms::{Forms, Part};
use rustc_hash::FxHashSet;
use std::fmt::{self, Write};

fn show<'p>(expr: &'p Expr, answer: &'p Answer, glossary: &'p Glossary) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        let term = &answer.term;
        let guide = match &expr.shape {
            _ if term.size() > limits::TERM_NODES => return write!(out, "{answer}"),
            // The tables of `Forms` would be most of the memory that a large numeral takes.
            _ if expr.plain().is_some() && term.size() > glossary::MOST_NODES && is_numeral(term) => {
                return write!(out, "{}n", (term.size() - 3) / 2);
            }
            _ if expr.plain().is_some() => Guide::Form,
            Reading::ByType(Shape::Numeral | Shape::Word) | Reading::Number | Reading::Machine(..) => {
                return write!(out, "{answer}");
            }
            Reading::ByType(shape) => Guide::Type(shape),
        };
        Printer::new(expr, term, glossary).print(guide, out)
    })
}

fn tokens(term: &Term) -> Vec<Token> {
    term.symbols().map(|symbol| token(symbol, 0)).collect()
}

fn is_numeral(term: &Term) -> bool {
    let steps = std::iter::repeat_n([Symbol::App, Symbol::Bound(0)], (term.size() - 3) / 2).flatten();
    term.symbols().eq([Symbol::Lam; 2].into_iter().chain(steps).chain([Symbol::Bound(1)]))
}

/// How a part is read.
#[derive(Clone, Copy)]
enum Guide<'p> {
    Type(&'p Shape),
    Form,
    /// By its form, as the second of a pair that is no list. So it is none either.
    NoList,
    /// As a term.
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Alone,
    Function,
    Argument,
}

enum Task<'p> {
    Letter(char),
    /// A part, and how many binders have been printed around it.
    Part(Part, u32, Position, Guide<'p>),
}

enum Shown<'p> {
    Word(String),
    Items((char, char), Vec<(Part, Guide<'p>)>),
}

struct Printer<'p> {
    forms: Forms,
    free: &'p [Name],
    glossary: &'p Glossary,
    /// The free variables that occur.
    occurring: FxHashSet<&'p str>,
    /// The definitions that the term uses.
    used: FxHashSet<Name>,
    /// The definition that the term is nothing but.
    itself: Option<Name>,
    /// Whether `\x y. y` is taken for `false`, and not for `0n`.
    has_booleans: bool,
    /// For each binder around the part at hand, its number among those that are printed.
    numbers: Vec<u32>,
}

impl<'p> Printer<'p> {
    fn new(expr: &Expr, term: &'p Term, glossary: &'p Glossary) -> Self {
        let tree = expr.tree();
        let tokens = tokens(term);
        let name = |token: &Token| {
            if let Symbol::Free(name) = token.symbol() { Some(&*term.free[name as usize]) } else { None }
        };
        let occurring = tokens.iter().filter_map(name).collect();
        let forms = Forms::new(tokens);
        let has_true = forms.abstractions().any(|part| forms.boolean(part) == Some(true));
        let has_numeral = forms.abstractions().any(|part| forms.numeral(part) > Some(0));
        Printer {
            free: &term.free,
            glossary,
            occurring,
            used: tree.defs.iter().map(|def| def.name.clone()).collect(),
            itself: if let Node::Def(def) = tree.node(tree.root()) { Some(tree.defs[def].name.clone()) } else { None },
            has_booleans: has_true || (!has_numeral && has_true_written(&tree)),
            numbers: Vec::new(),
            forms,
        }
    }

    fn print(&mut self, guide: Guide<'p>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tasks = vec![Task::Part(Part { at: 0, depth: 0 }, 0, Position::Alone, guide)];
        while let Some(task) = tasks.pop() {
            let (part, binders, position, guide) = match task {
                Task::Letter(letter) => {
                    out.write_char(letter)?;
                    continue;
                }
                Task::Part(part, binders, position, guide) => (part, binders, position, guide),
            };
            match self.read(part, guide) {
                Some(Shown::Word(word)) => out.write_str(&word)?,
                Some(Shown::Items((open, close), items)) => {
                    out.write_char(open)?;
                    tasks.push(Task::Letter(close));
                    for (index, (item, guide)) in items.into_iter().enumerate().rev() {
                        tasks.push(Task::Part(item, binders, Position::Alone, guide));
                        tasks.extend([' ', ','].map(Task::Letter).into_iter().filter(|_| index > 0));
                    }
                }
                None => {
                    let inner = if matches!(guide, Guide::Form | Guide::NoList) { Guide::Form } else { Guide::Nothing };
                    self.print_node(part, binders, position, inner, &mut tasks, out)?;
                }
            }
        }
        Ok(())
    }

    /// Prints the first node of a part as it is, and leaves its children as tasks.
    fn print_node(
        &mut self,
        part: Part,
        binders: u32,
        position: Position,
        inner: Guide<'p>,
        tasks: &mut Vec<Task<'p>>,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let symbol = self.forms.symbol(part);
        if (symbol == Symbol::Lam && position != Position::Alone)
            || (symbol, position) == (Symbol::App, Position::Argument)
        {
            out.write_char('(')?;
            tasks.push(Task::Letter(')'));
        }
        match symbol {
            Symbol::Lam => {
                self.numbers.resize(part.depth as usize, 0);
                self.numbers.push(binders);
                tasks.push(Task::Part(part.under(1), binders + 1, Position::Alone, inner));
                write!(out, "\\{}. ", self.binder_name(binders))
            }
            Symbol::App => {
                let (function, argument) = self.forms.sides(part);
                tasks.push(Task::Part(argument, binders, Position::Argument, inner));
                tasks.push(Task::Letter(' '));
                tasks.push(Task::Part(function, binders, Position::Function, inner));
                Ok(())
            }
            Symbol::Bound(depth) => out.write_str(&self.binder_name(self.numbers[depth as usize])),
            Symbol::Free(name) => out.write_str(&self.free[name as usize]),
        }
    }

    fn is_taken(&self, name: &str) -> bool {
        self.occurring.contains(name) || self.glossary.defined.contains(name)
    }

    fn binder_name(&self, number: u32) -> String {
        let mut name = format!("x{number}");
        while self.is_taken(&name) {
            name.push('\'');
        }
        name
    }

    fn read(&self, part: Part, guide: Guide<'p>) -> Option<Shown<'p>> {
        // A closed normal form is an abstraction, and so is every form that is looked for.
        if self.forms.symbol(part) != Symbol::Lam {
            return None;
        }
        match guide {
            Guide::Type(shape) => self.by_type(part, shape),
            Guide::Form | Guide::NoList => self
                .name(part)
                .or_else(|| self.constant(part))
                .map(Shown::Word)
                .or_else(|| self.collection(part, matches!(guide, Guide::Form))),
            Guide::Nothing => None,
        }
    }

    fn by_type(&self, part: Part, shape: &'p Shape) -> Option<Shown<'p>> {
        let forms = &self.forms;
        Some(match shape {
            Shape::Term => Shown::Word(self.name(part)?),
            Shape::Numeral => Shown::Word(format!("{}n", forms.numeral(part)?)),
            Shape::Word => Shown::Word(word_literal(&forms.word(part)?)),
            Shape::Boolean => Shown::Word(forms.boolean(part)?.to_string()),
            Shape::Tensor(arrow, components) => {
                let items = forms.tuple(part).filter(|items| items.len() == components.0.len())?;
                Shown::Items(arrow.brackets(), items.into_iter().zip(components.0.iter().map(Guide::Type)).collect())
            }
            Shape::List(element) => list(forms.fold(part)?, Guide::Type(&element.0[0])),
        })
    }

    /// Of several definitions, a value comes before a computation, and one that the term uses before the others.
    fn name(&self, part: Part) -> Option<String> {
        let meanings = self.glossary.meanings(self.forms.tokens(part), part.depth).iter();
        let telling = meanings.filter(|it| it.is_written_out || self.itself.as_ref() != Some(&it.name));
        let unambiguous = telling.filter(|it| !self.occurring.contains(&*it.name));
        unambiguous.min_by_key(|it| (!it.is_written_out, !self.used.contains(&it.name))).map(|it| it.name.to_string())
    }

    fn constant(&self, part: Part) -> Option<String> {
        let boolean = self.forms.boolean(part).map(|truth| truth.to_string());
        let numeral = self.forms.numeral(part).map(|count| format!("{count}n"));
        let words = if self.has_booleans { [boolean, numeral] } else { [numeral, boolean] };
        words.into_iter().flatten().find(|word| !self.is_taken(word))
    }

    fn collection(&self, part: Part, may_be_cells: bool) -> Option<Shown<'p>> {
        let cells = may_be_cells.then(|| self.forms.cells(part)).flatten();
        let cells =
            cells.filter(|(items, end)| items.len() > 1 || items.iter().any(|&only| self.is_list_of(only, *end)));
        if let Some(items) = cells.map(|it| it.0).or_else(|| self.forms.fold(part)).filter(|items| !items.is_empty()) {
            return Some(list(items, Guide::Form));
        }
        let items = self.forms.tuple(part).filter(|items| items.len() > 1)?;
        let guide = |index: usize| if (index, items.len()) == (1, 2) { Guide::NoList } else { Guide::Form };
        Some(Shown::Items(('<', '>'), items.iter().enumerate().map(|(index, &item)| (item, guide(index))).collect()))
    }

    /// Whether a pair of `only` and `\x y. y` is a list. The file's name for that term tells, and else its neighbour.
    fn is_list_of(&self, only: Part, end: Part) -> bool {
        match self.glossary.meanings(self.forms.tokens(end), end.depth) {
            [] => self.forms.boolean(only).is_none(),
            meanings => meanings.iter().any(|it| ["nil", "empty"].contains(&&*it.name.to_lowercase())),
        }
    }
}

fn list(items: Vec<Part>, guide: Guide<'_>) -> Shown<'_> {
    Shown::Items(('[', ']'), items.into_iter().map(|item| (item, guide)).collect())
}

/// Whether `\t f. t` stands anywhere in a program.
fn has_true_written(tree: &Tree) -> bool {
    tree.nodes.iter().any(|&node| match node {
        Node::Lam(first, body) => {
            matches!(tree.node(body), Node::Lam(_, inner) if tree.node(inner) == Node::Var(first))
        }
        _ => false,
    })
}
