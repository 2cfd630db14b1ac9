//! The tokens of `.walt`.

use crate::base::source::is_name;
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C]+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[token("def")]
    Def,
    #[token("type")]
    Type,
    #[token("import")]
    Import,
    #[token("forall")]
    #[token("∀")]
    Forall,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("\\")]
    #[token("λ")]
    Lambda,
    #[token("/\\")]
    #[token("Λ")]
    TypeLambda,
    #[token("-o")]
    #[token("⊸")]
    Linear,
    #[token("-*")]
    Eager,
    #[token("!")]
    Bang,
    #[token("$")]
    #[token("§")]
    Dollar,
    #[regex(r"[$§]\^[0-9]+")]
    Dollars,
    #[token(".")]
    Dot,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(":*")]
    EagerColon,
    #[token("=")]
    Equals,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("<")]
    OpenAngle,
    #[token(">")]
    CloseAngle,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[regex(r"([A-Za-z_]|[^\x00-\x7FλΛ∀⊸§])([A-Za-z_0-9']|[^\x00-\x7FλΛ∀⊸§])*", |lexer| is_name(lexer.slice()))]
    Name,
    /// Anything that starts with a digit. The parser says what is wrong with one that is no literal.
    #[regex(r"[0-9][0-9A-Za-z_]*")]
    Literal,
    #[regex(r#""[^"\n]*""#)]
    String,
    Unknown,
    End,
}
