//! Tromp's binary λ-calculus, as the characters `0` and `1` or packed eight to a byte.
//!
//! `00` and a body is an abstraction, `01` and two terms is an application, and i ones and a zero is the variable of
//! the i-th abstraction around it. The code ends by itself, and what follows it is the term's input.

use super::store::Store;
use super::{Entry, Reading};
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::source::{Format, Name, Source, Span};
use crate::term::tree::{Node, NodeId};
use crate::term::{Symbol, Term};

enum Waiting {
    Body(Span),
    Function,
    Argument(NodeId),
}

/// The bits of a text, each with its place.
struct Bits<'s> {
    source: &'s Source,
    rest: &'s str,
}

impl Bits<'_> {
    fn next(&mut self) -> Result<Option<(bool, Span)>, Diagnostic> {
        self.rest = self.rest.trim_start();
        let Some(letter) = self.rest.chars().next() else { return Ok(None) };
        let span = self.source.span_of(&self.rest[..letter.len_utf8()]);
        if !matches!(letter, '0' | '1') {
            return Err(Diagnostic::new(format!("expected `0` or `1`, but found `{letter}`"))
                .at(span, "here")
                .help("this is read as text, and packed bits are another format")
                .setting(Setting::Format(Format::Blc8)));
        }
        self.rest = &self.rest[1..];
        Ok(Some((letter == '1', span)))
    }

    fn expect(&mut self) -> Result<(bool, Span), Diagnostic> {
        let end = self.source.span_of(&self.rest[self.rest.len()..]);
        self.next()?.ok_or_else(|| Diagnostic::new("the bits end inside the term").at(end, "more are needed here"))
    }
}

/// The term that the text starts with, unless it is blank, and the text after it.
pub(super) fn read<'s>(store: &mut Store, source: &'s Source) -> Result<(Reading, &'s str), Diagnostic> {
    let mut reading = Reading::at(store);
    let mut bits = Bits { source, rest: source.text.trim_start() };
    if !bits.rest.is_empty() {
        let start = source.span_of(&bits.rest[..0]);
        reading.terms.push(Entry::new(term(store, &mut bits)?, start));
    }
    Ok((reading.ended(store), bits.rest))
}

fn term(store: &mut Store, bits: &mut Bits) -> Result<NodeId, Diagnostic> {
    let mut waiting = Vec::new();
    let mut binders = Vec::new();
    let mut names: Vec<Name> = Vec::new();
    loop {
        store.tick(size_of_val(&*waiting))?;
        let (first, start) = bits.expect()?;
        let (mut bit, mut last) = bits.expect()?;
        if !first && bit {
            waiting.push(Waiting::Function);
            continue;
        }
        if !first {
            if names.len() == binders.len() {
                names.push(format!("x{}", binders.len()).into());
            }
            binders.push(store.tree.bind(names[binders.len()].clone()));
            waiting.push(Waiting::Body(start.to(last)));
            continue;
        }
        let mut index = 1;
        while bit {
            (bit, last) = bits.expect()?;
            index += 1;
        }
        let Some(position) = binders.len().checked_sub(index) else {
            let message = format!("variable {index} is not bound: only {} abstractions are around it", binders.len());
            return Err(Diagnostic::new(message).at(start.to(last), "this variable"));
        };
        let mut node = store.tree.push(Node::Var(binders[position]), start.to(last));
        loop {
            node = match waiting.pop() {
                None => return Ok(node),
                Some(Waiting::Body(span)) => store.tree.push(Node::Lam(binders.pop().unwrap_or_default(), node), span),
                Some(Waiting::Argument(function)) => store.apply(function, node),
                Some(Waiting::Function) => break waiting.push(Waiting::Argument(node)),
            };
        }
    }
}

/// The term that packed bytes start with, as the characters `0` and `1`, and the bytes after the one that it ends in.
/// If it does not end, the text is all of the bits.
pub(crate) fn unpack(bytes: &[u8]) -> (String, &[u8]) {
    let mut text = String::new();
    skip_term(bytes.iter().flat_map(|&byte| bits_of(byte)).inspect(|&bit| text.push(if bit { '1' } else { '0' })));
    let rest = &bytes[text.len().div_ceil(8)..];
    (text, rest)
}

/// The characters of the term that a file starts with, if it does, and the bytes after them. Those need not be text.
pub(crate) fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut rest = bytes.iter();
    let letters = rest.by_ref().filter(|byte| !byte.is_ascii_whitespace());
    skip_term(letters.map_while(|&byte| matches!(byte, b'0' | b'1').then_some(byte == b'1')))?;
    Some(bytes.split_at(bytes.len() - rest.len()))
}

/// Takes the bits of one term. `None` if they end inside it.
fn skip_term(mut bits: impl Iterator<Item = bool>) -> Option<()> {
    let mut missing = 1_usize;
    while missing > 0 {
        if bits.next()? {
            while bits.next()? {}
            missing -= 1;
        } else {
            missing += usize::from(bits.next()?);
        }
    }
    Some(())
}

/// The most significant first.
fn bits_of(byte: u8) -> [bool; 8] {
    std::array::from_fn(|place| byte & (0x80 >> place) != 0)
}

/// The list of the bits in `rest`, a slice of the source, unless there is none.
pub(super) fn list_of_bits(store: &mut Store, source: &Source, rest: &str) -> Result<Option<NodeId>, Diagnostic> {
    check_length(store, rest.len(), source.span_of(rest))?;
    let mut bits = Bits { source, rest };
    let mut items = Vec::new();
    while let Some((bit, span)) = bits.next()? {
        items.push(choice(store, bit, span));
    }
    Ok(items.last().map(|&last| store.span(last)).map(|end| list(store, &items, end)))
}

/// The list of these bytes, each a list of eight bits, unless there is none.
pub(super) fn list_of_bytes(store: &mut Store, bytes: &[u8], span: Span) -> Result<Option<NodeId>, Diagnostic> {
    check_length(store, bytes.len(), span)?;
    let mut defs = [None; 256];
    let mut item = |&byte: &u8| {
        let def = *defs[usize::from(byte)].get_or_insert_with(|| {
            let bits = bits_of(byte).map(|bit| choice(store, bit, span));
            let root = list(store, &bits, span);
            store.tree.define(format!("byte{byte}").into(), root)
        });
        store.tree.push(Node::Def(def), span)
    };
    let items: Vec<NodeId> = bytes.iter().map(&mut item).collect();
    Ok((!items.is_empty()).then(|| list(store, &items, span)))
}

fn check_length(store: &mut Store, cells: usize, span: Span) -> Result<(), Diagnostic> {
    const NODES_OF_A_CELL: usize = 7;
    if cells <= limits::TERM_NODES / NODES_OF_A_CELL {
        return Ok(store.watch.check(cells * NODES_OF_A_CELL * size_of::<(Node, Span)>())?);
    }
    let message =
        format!("as a list, the input after the term is past the limit of {} nodes", grouped(limits::TERM_NODES));
    Err(Diagnostic::new(message)
        .at(span, "too long")
        .help("as a stream it is read as it is needed")
        .setting(Setting::Stream))
}

/// Bit 0 is `\x y. x`. Bit 1 and the end of a list are `\x y. y`.
fn choice(store: &mut Store, is_second: bool, span: Span) -> NodeId {
    store.abstraction("x", span, |store, x| {
        store.abstraction("y", span, |store, y| if is_second { y(store) } else { x(store) })
    })
}

/// A cell is `\z. z head tail`.
fn list(store: &mut Store, items: &[NodeId], end: Span) -> NodeId {
    let empty = choice(store, true, end);
    items.iter().rev().fold(empty, |tail, &head| {
        store.abstraction("z", store.span(head), |store, z| {
            let cell = z(store);
            store.apply_to_both(cell, head, tail)
        })
    })
}

impl Term {
    /// Its bits in Tromp's binary λ-calculus.
    ///
    /// ```
    /// let two = walt::Program::library().expr("2n")?.erase(&walt::Limits::default())?;
    /// assert_eq!(two.blc()?.count(), 16);
    /// assert_eq!(two.blc8()?.collect::<Vec<_>>(), [0b0000_0111, 0b0011_1010]);
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it has a free variable, for which that code has no form.
    pub fn blc(&self) -> Result<impl Iterator<Item = bool>, Error> {
        encode(self).map_err(|name| {
            Error::new(ErrorKind::Rejected, format!("`{name}` is a free variable, and binary λ-calculus has none"))
        })
    }

    /// The same, packed eight bits to a byte, with zeros after the last.
    ///
    /// # Errors
    /// As for [`blc`](Self::blc).
    pub fn blc8(&self) -> Result<impl Iterator<Item = u8>, Error> {
        self.blc().map(pack)
    }
}

/// The bits of a term, or the name of a free variable.
fn encode(term: &Term) -> Result<impl Iterator<Item = bool>, &Name> {
    let symbols = term.symbols();
    if let Some(Symbol::Free(name)) = symbols.clone().find(|symbol| matches!(symbol, Symbol::Free(_))) {
        return Err(&term.free[name as usize]);
    }
    let mut depth = 0;
    // The depths of the arguments that are still to come.
    let mut arguments = Vec::new();
    Ok(symbols.flat_map(move |symbol| {
        let (zeros, ones, closing) = match symbol {
            Symbol::Lam => {
                depth += 1;
                (2, 0, 0)
            }
            Symbol::App => {
                arguments.push(depth);
                (1, 1, 0)
            }
            Symbol::Bound(binder) | Symbol::Free(binder) => {
                let index = depth - binder;
                depth = arguments.pop().unwrap_or(0);
                (0, index as usize, 1)
            }
        };
        [(false, zeros), (true, ones), (false, closing)].into_iter().flat_map(|it| std::iter::repeat_n(it.0, it.1))
    }))
}

fn pack(bits: impl Iterator<Item = bool>) -> impl Iterator<Item = u8> {
    let mut bits = bits.peekable();
    std::iter::from_fn(move || {
        bits.peek()?;
        Some((0..8).fold(0, |byte, _| byte << 1 | u8::from(bits.next() == Some(true))))
    })
}
