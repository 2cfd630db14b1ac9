//! A first pass over the tokens of a `.lam` text, which finds its lines and statements and tells its dialect.

use super::lexer::{Lexer, Spelling, Token};
use crate::base::source::{Source, Span};

/// A line that holds a token.
pub(super) struct Line {
    pub span: Span,
    pub is_indented: bool,
    /// Whether it has a λ outside one pair of parentheses around it all, and so looks like no mere argument.
    pub looks_like_a_term: bool,
}

/// A definition or a term. It starts on a line that is indented no more than the first, or after a `;`.
pub(super) struct Statement {
    pub span: Span,
    /// Whether it starts as `name =`, with no `let`.
    pub is_equation: bool,
}

#[derive(Default)]
pub(super) struct Layout<'s> {
    pub lines: Vec<Line>,
    pub statements: Vec<Statement>,
    pub defined: Vec<&'s str>,
    pub has_dotless_lambda: bool,
    /// Whether some definition belongs to no `let ... in`.
    pub has_loose_definition: bool,
    pub last_semicolon: Span,
}

/// Where the pass stands.
#[derive(Default)]
struct Position {
    previous: Option<Token>,
    first_indent: usize,
    parentheses: usize,
    /// The `let`s that wait for their `in`.
    lets: usize,
    /// Those of them that are inside the statement, and do not start it.
    inner_lets: usize,
    is_among_binders: bool,
    line_has_lambda: bool,
    /// The line's tokens that are outside parentheses, a pair of those counted as one.
    line_parts: usize,
}

impl<'s> Layout<'s> {
    pub fn of(source: &'s Source, spelling: Spelling<'s>) -> Layout<'s> {
        let mut lexer = Lexer::new(source, &source.text, spelling);
        let mut layout = Layout::default();
        let mut at = Position { first_indent: lexer.indent.unwrap_or(0), ..Position::default() };
        while lexer.token != Token::End {
            layout.add_to_line(&lexer, &mut at);
            layout.add_to_statement(&lexer, &mut at);
            layout.has_dotless_lambda |= at.is_among_binders && !matches!(lexer.token, Token::Name | Token::Dot);
            at.is_among_binders = lexer.token == Token::Lambda || (at.is_among_binders && lexer.token == Token::Name);
            match lexer.token {
                Token::Open => at.parentheses += 1,
                Token::Close => at.parentheses = at.parentheses.saturating_sub(1),
                Token::Let => at.lets += 1,
                Token::In => at.lets = at.lets.saturating_sub(1),
                Token::Semicolon => layout.last_semicolon = lexer.span,
                _ => {}
            }
            at.previous = Some(lexer.token);
            lexer.advance();
        }
        layout.has_dotless_lambda |= at.is_among_binders;
        layout.has_loose_definition |= at.lets > 0;
        layout
    }

    fn add_to_line(&mut self, lexer: &Lexer, at: &mut Position) {
        if let Some(indent) = lexer.indent {
            self.lines.push(Line { span: lexer.span, is_indented: indent > 0, looks_like_a_term: false });
            at.line_has_lambda = false;
            at.line_parts = 0;
        }
        at.line_has_lambda |= lexer.token == Token::Lambda;
        at.line_parts += usize::from(at.parentheses == 0);
        if let Some(line) = self.lines.last_mut() {
            line.span = line.span.to(lexer.span);
            line.looks_like_a_term = at.line_has_lambda && at.line_parts > 1;
        }
    }

    fn add_to_statement(&mut self, lexer: &Lexer<'s>, at: &mut Position) {
        let may_define = lexer.indent.is_some() || matches!(at.previous, Some(Token::Let | Token::Semicolon));
        let is_equation = may_define && lexer.is_at_equation();
        if is_equation {
            self.defined.push(lexer.text);
            self.has_loose_definition |= at.lets == 0;
        }
        let can_start = matches!(lexer.token, Token::Name | Token::Lambda | Token::Open | Token::Let);
        let is_outdented = lexer.indent.is_some_and(|indent| indent <= at.first_indent);
        let follows_an_end = match at.previous {
            Some(Token::Name | Token::Close) => is_outdented || is_equation,
            Some(Token::Semicolon) => is_outdented || !is_equation,
            _ => false,
        };
        let starts = can_start && follows_an_end && at.parentheses == 0 && at.inner_lets == 0;
        match self.statements.last_mut().filter(|_| !starts) {
            None => self.statements.push(Statement { span: lexer.span, is_equation }),
            Some(statement) => {
                statement.span = statement.span.to(lexer.span);
                match lexer.token {
                    Token::Let => at.inner_lets += 1,
                    Token::In => at.inner_lets = at.inner_lets.saturating_sub(1),
                    _ => {}
                }
            }
        }
    }
}
