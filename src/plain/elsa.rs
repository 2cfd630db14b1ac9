//! elsa's `.lc`: the `let`s, and the first and last terms of each `eval` or `conf` block.
//!
//! A `let` sees the `let`s before it, and a block sees them all.

use super::lexer::{Lexer, Spelling, Token};
use super::parser::{Dialect, Parser};
use super::store::Store;
use super::{Entry, Reading, doubts};
use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::term::tree::NodeId;

pub(super) fn read(store: &mut Store, source: &Source, has_hash_comments: bool) -> Result<Reading, Diagnostic> {
    let spelling = Spelling { has_hash_comments, in_is_a_name: true, letters_but: None };
    let reading = Reading::at(store);
    let mut reader = Reader { store, reading, lexer: Lexer::new(source, &source.text, spelling) };
    let mut blocks = Vec::new();
    while reader.lexer.token != Token::End {
        reader.expect_item()?;
        if reader.lexer.eat(Token::Let) {
            reader.definition()?;
        } else {
            blocks.push(reader.lexer.clone());
            reader.skip_block();
        }
    }
    for block in blocks {
        reader.lexer = block;
        reader.block()?;
    }
    let mut reading = reader.reading.ended(store);
    doubts::of_free_variables(store, source, &mut reading);
    Ok(reading)
}

fn starts_block(lexer: &Lexer) -> bool {
    matches!(lexer.text, "eval" | "conf")
}

struct Reader<'r, 's> {
    store: &'r mut Store,
    reading: Reading,
    lexer: Lexer<'s>,
}

impl Reader<'_, '_> {
    fn expect_item(&self) -> Result<(), Diagnostic> {
        if matches!(self.lexer.token, Token::Let | Token::End) || starts_block(&self.lexer) {
            return Ok(());
        }
        Err(self.lexer.unexpected("`let`, `eval` or `conf`").help("a bare term belongs in a `.lam` file"))
    }

    fn skip_block(&mut self) {
        loop {
            self.lexer.advance();
            let mut ahead = self.lexer.clone();
            let is_block = starts_block(&ahead) && ahead.eat(Token::Name) && ahead.eat(Token::Name);
            if matches!(self.lexer.token, Token::Let | Token::End) || (is_block && ahead.token == Token::Colon) {
                return;
            }
        }
    }

    fn term(&mut self) -> Result<NodeId, Diagnostic> {
        let Reading { warnings, named, .. } = &mut self.reading;
        let mut parser = Parser::new(self.store, warnings, named, self.lexer.clone(), Dialect::Elsa);
        let root = parser.term()?;
        self.lexer = parser.lexer;
        root.ok_or_else(|| self.lexer.unexpected("a term"))
    }

    fn definition(&mut self) -> Result<(), Diagnostic> {
        let span = self.lexer.span;
        let name = self.lexer.expect(Token::Name, "a name to define")?;
        if self.reading.named.contains_key(name) {
            return Err(Diagnostic::new(format!("`{name}` is defined twice"))
                .at(span, "defined again")
                .help("rename one of them"));
        }
        self.lexer.expect(Token::Equals, "`=`")?;
        let first = self.store.end();
        let root = self.term()?;
        if let Some((free, node)) = self.store.free_in(first..self.store.end()).next() {
            let help = match &**free {
                "in" => "`let ... in` belongs in a `.lam` file",
                _ => "a `let` in an `.lc` file may use only earlier definitions, and never itself",
            };
            let error = Diagnostic::new(format!("`{free}` is not defined"));
            return Err(error.at(self.store.span(node), "not defined").help(help));
        }
        self.reading.named.insert(name.into(), self.store.tree.define(name.into(), root));
        Ok(())
    }

    fn block(&mut self) -> Result<(), Diagnostic> {
        // A `conf` block need not end in a normal form, and after an η-step the two ends need not have the same one.
        let mut has_claim = self.lexer.advance() == "eval";
        let start = self.lexer.span;
        let name = self.lexer.expect(Token::Name, "a name for the block")?;
        self.lexer.expect(Token::Colon, "`:`")?;
        let mut entry = Entry { name: Some(name.into()), ..Entry::new(self.term()?, start) };
        while self.lexer.token == Token::Step {
            has_claim &= !self.lexer.advance().contains('e');
            let first = self.lexer.span;
            let root = self.term()?;
            entry.claim = has_claim.then_some((root, first.to(self.lexer.last)));
        }
        self.reading.terms.push(entry);
        self.expect_item()
    }
}
