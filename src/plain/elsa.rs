//! elsa's `.lc`: the `let`s, and the first term of each `eval` or `conf` block.

use super::Plain;
use super::lexer::{Lexer, Token};
use super::parser::{Dialect, Parser};
use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::term::tree::Node;

pub(super) fn read(plain: &mut Plain, source: &Source) -> Result<(), Diagnostic> {
    let mut parser = Parser::new(plain, Lexer::new(source, &source.text), Dialect::Elsa);
    while parser.lexer.token != Token::End {
        if parser.lexer.eat(Token::Let) {
            definition(&mut parser)?;
        } else if matches!(parser.lexer.text, "eval" | "conf") {
            parser.lexer.advance();
            let name = parser.lexer.expect(Token::Name, "a name for the block")?;
            parser.lexer.expect(Token::Colon, "`:`")?;
            let root = term(&mut parser)?;
            parser.plain.terms.push((Some(name.into()), root));
            // The later terms are the author's claims. They must parse, but the engine finds its own answer.
            while parser.lexer.eat(Token::Step) {
                term(&mut parser)?;
            }
        } else {
            return Err(parser
                .lexer
                .unexpected("`let`, `eval` or `conf`")
                .help("a bare term, or `let ... in`, belongs in a `.lam` file"));
        }
    }
    Ok(())
}

fn term(parser: &mut Parser) -> Result<u32, Diagnostic> {
    parser.term()?.ok_or_else(|| parser.lexer.unexpected("a term"))
}

fn definition(parser: &mut Parser) -> Result<(), Diagnostic> {
    let (span, name) = (parser.lexer.span, parser.lexer.expect(Token::Name, "a name to define")?);
    if parser.plain.named.contains_key(name) {
        return Err(Diagnostic::new(format!("`{name}` is defined twice"))
            .at(span, "defined again")
            .help("rename one of them"));
    }
    parser.lexer.expect(Token::Equals, "`=`")?;
    let first = parser.plain.tree.nodes.len();
    let root = term(parser)?;
    let tree = &mut parser.plain.tree;
    for (node, &span) in tree.nodes[first..].iter().zip(&tree.spans[first..]) {
        if let Node::Free(free) = *node {
            return Err(Diagnostic::new(format!("`{}` is not defined", tree.free[free as usize]))
                .at(span, "not defined")
                .help("a `let` in an `.lc` file may use only earlier definitions, and never itself"));
        }
    }
    parser.plain.named.insert(name.into(), tree.define(name.into(), root));
    Ok(())
}
