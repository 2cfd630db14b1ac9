//! Plain λ-terms: `.lam` in its dialects, elsa's `.lc`, and `.blc`. No reader recurses, so no nesting is too deep.

mod blc;
mod elsa;
mod lexer;
mod parser;

use crate::base::error::Diagnostic;
use crate::base::source::{Format, Name, Source, Span};
use crate::term::tree::{Node, Tree};
use lexer::{Lexer, Token};
use parser::{Dialect, Parser};
use rustc_hash::FxHashMap;

/// A file of plain terms. They and their definitions share one tree.
#[derive(Default)]
pub(crate) struct Plain {
    tree: Tree,
    /// Each term's root, with the name that its block has in an elsa file.
    pub terms: Vec<(Option<Name>, u32)>,
    /// The definitions at the top of the file, which an expression may name.
    pub named: FxHashMap<Name, u32>,
    free: FxHashMap<Name, u32>,
    pub warnings: Vec<Diagnostic>,
}

impl Plain {
    pub fn read(format: Format, source: &Source) -> Result<Plain, Diagnostic> {
        let mut plain = Plain::default();
        match format {
            Format::Blc => blc::read(&mut plain, source)?,
            Format::Lc => elsa::read(&mut plain, source)?,
            _ => return read_lam(source),
        }
        Ok(plain)
    }

    /// Reads one more term, which sees the file's definitions.
    pub fn expression(&mut self, source: &Source) -> Result<Tree, Diagnostic> {
        let mut parser = Parser::new(self, Lexer::new(source, &source.text), Dialect::Expression);
        let root = parser.whole_term()?;
        Ok(self.extract(root))
    }

    /// The term at `root`, with just the definitions and free variables that it uses.
    pub fn extract(&self, root: u32) -> Tree {
        let old = &self.tree;
        let mut tree = Tree::default();
        let (mut binders, mut defs, mut free) = (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
        let (mut pending, mut built) = (vec![(root, false)], Vec::new());
        while let Some((index, children_built)) = pending.pop() {
            let mut child = || built.pop().expect("each child leaves its node");
            let node = match (old.node(index), children_built) {
                (Node::Var(binder), _) => Node::Var(binders[&binder]),
                (Node::Free(name), _) => Node::Free(*free.entry(name).or_insert_with(|| {
                    tree.free.push(old.free[name as usize].clone());
                    tree.free.len() as u32 - 1
                })),
                (Node::Lam(binder, body), false) => {
                    binders.insert(binder, tree.bind(old.binders[binder as usize].clone()));
                    pending.extend([(index, true), (body, false)]);
                    continue;
                }
                (Node::App(function, argument), false) => {
                    pending.extend([(index, true), (argument, false), (function, false)]);
                    continue;
                }
                (Node::Def(def), false) if !defs.contains_key(&def) => {
                    pending.extend([(index, true), (old.defs[def as usize].root, false)]);
                    continue;
                }
                (Node::Def(def), _) => Node::Def(
                    *defs.entry(def).or_insert_with(|| tree.define(old.defs[def as usize].name.clone(), child())),
                ),
                (Node::Lam(binder, _), true) => Node::Lam(binders[&binder], child()),
                (Node::App(..), true) => {
                    let argument = child();
                    Node::App(child(), argument)
                }
            };
            built.push(tree.push(node, old.spans[index as usize]));
        }
        tree.define("main".into(), tree.nodes.len() as u32 - 1);
        tree
    }

    fn apply(&mut self, function: u32, argument: u32) -> u32 {
        let [one, other] = [function, argument].map(|node| self.tree.spans[node as usize]);
        self.tree.push(
            Node::App(function, argument),
            Span { start: one.start.min(other.start), end: one.end.max(other.end) },
        )
    }

    /// `\name. body`, for the terms that a reader adds of its own.
    fn abstraction(
        &mut self,
        name: &str,
        span: Span,
        body: impl FnOnce(&mut Plain, &dyn Fn(&mut Plain) -> u32) -> u32,
    ) -> u32 {
        let binder = self.tree.bind(name.into());
        let body = body(self, &|plain| plain.tree.push(Node::Var(binder), span));
        self.tree.push(Node::Lam(binder, body), span)
    }
}

/// A file holds one term for each line if every line starts in the first column and parses alone.
fn read_lam(source: &Source) -> Result<Plain, Diagnostic> {
    let has_code = |line: &&str| Lexer::new(source, line).token != Token::End;
    let lines: Vec<&str> = source.text.lines().filter(has_code).collect();
    if lines.len() > 1 && !lines.iter().any(|line| line.starts_with(char::is_whitespace)) {
        let mut plain = Plain::default();
        let mut each = lines.iter().map(|line| {
            let root = Parser::new(&mut plain, Lexer::new(source, line), Dialect::Lam).whole_term()?;
            plain.terms.push((None, root));
            Ok::<(), Diagnostic>(())
        });
        if each.all(|line| line.is_ok()) {
            warn_of_joined_reading(&mut plain);
            return Ok(plain);
        }
    }
    let mut plain = Plain::default();
    if !lines.is_empty() {
        let root = Parser::new(&mut plain, Lexer::new(source, &source.text), Dialect::Lam).term_or_definitions()?;
        plain.terms.extend(root.map(|root| (None, root)));
    }
    Ok(plain)
}

/// If a later line has a free variable that the first line binds, the file may have been meant as one term.
fn warn_of_joined_reading(plain: &mut Plain) {
    let (tree, first) = (&plain.tree, plain.terms[0].1);
    let mut open: rustc_hash::FxHashSet<&str> =
        plain.named.iter().filter(|it| tree.defs[*it.1 as usize].root < first).map(|it| &**it.0).collect();
    let mut node = first;
    while let Node::Lam(binder, body) = tree.node(node) {
        open.insert(&tree.binders[binder as usize]);
        node = body;
    }
    let mut later = tree.nodes.iter().zip(&tree.spans).skip(first as usize + 1);
    if let Some((_, &span)) =
        later.find(|it| matches!(*it.0, Node::Free(name) if open.contains(&*tree.free[name as usize])))
    {
        let warning = Diagnostic::new("this file can be read in two ways; it is read as one term for each line")
            .at(span, "free here, but bound if the lines are one term")
            .help("to have one term, indent the lines after the first");
        plain.warnings.push(warning);
    }
}
