//! Quasi-linear safe recursion on notation: from equations to the paper's schemes, and from those to `.walt`.

mod embed;
pub(crate) mod lower;
pub(crate) mod parser;
pub(crate) mod schemes;

use super::families::Writer;
use crate::base::source::Span;
use crate::typed::syntax::ItemKind;
use bumpalo::Bump;
use embed::Embedding;
use lower::{Defined, Functions};
use schemes::Id;

const HEADER: &str =
    "Compiled from quasi-linear safe recursion. A function takes its normal arguments as $W, and its safe
ones as deep as its result. In a name, `n1_s2` gives the arities and `at7` the depth.";

/// The program, and the index of its first item that has a name of the user's. Those come last, and no generated
/// term mentions them, so they may shadow anything.
pub(crate) fn write<'a>(
    arena: &'a Bump,
    functions: &Functions,
    defined: &[Defined],
    main: Option<(Id, Span)>,
) -> (Writer<'a>, usize) {
    let mut writer = Writer::new(arena);
    writer.comment(HEADER);
    writer.import(&["numerals", "words", "lists"]);
    defined.iter().for_each(|it| writer.reserve(&it.name));
    let mut embedding = Embedding::new(writer, &functions.schemes);
    let mut embedded = Vec::new();
    for function in defined {
        embedding.writer.comment(format!("The parts of {}.", function.name));
        embedded.push(embedding.function(function.scheme));
    }
    let main = main.map(|(id, span)| {
        embedding.writer.build.span = span;
        (embedding.closed(id), span)
    });
    let mut writer = embedding.writer;
    writer.comment("The functions, by their own names.");
    let first_named = writer.items.len();
    for (function, embedded) in defined.iter().zip(embedded) {
        writer.build.span = function.span;
        let (b, name) = (writer.build, &*function.name);
        let is_free = !(Writer::is_keyword(name) || (name == "main" && main.is_some()));
        let name = if is_free { b.text(name) } else { writer.fresh(&format!("{name}'")) };
        writer.push(name, ItemKind::Def(Some(embedded.ty(b)), b.var(embedded.name)));
    }
    if let Some(((term, depth), span)) = main {
        writer.build.span = span;
        writer.push("main", ItemKind::Def(Some(writer.build.modal(depth, "W")), term));
    }
    (writer, first_named)
}
