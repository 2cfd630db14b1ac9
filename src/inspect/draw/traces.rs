//! The `traces` view: the boxes of a round, what has been plugged into what, and the sequences beside them.

use super::boxes::outline;
use super::picture::{FAINT, INK, Item, Key, Picture, Style, clip, escape, font, name};
use crate::base::figures::{counted, grouped};
use crate::base::limits::FRAME_NODES;
use crate::engines::steps::{Sequence, View};
use std::collections::{BTreeMap, BTreeSet};

const ROWS: usize = 24;
const ROW_LENGTH: usize = 14;

/// The text of each box when its round begins. A box that is opened leaves the term, and cannot be asked later.
pub(super) fn contents(view: &View) -> Vec<String> {
    let content = |node| clip(&view.term.text(node, 16, None).replace('\\', "λ"), 28);
    view.traces.boxes().iter().take(FRAME_NODES as usize).map(|it| content(it.node)).collect()
}

/// The picture, and a note on what it leaves out. The plugs from `first_new` on are marked.
pub(super) fn picture(view: &View, contents: &[String], first_new: usize, most: usize) -> (Picture, Option<String>) {
    let (traces, mut picture) = (view.traces, Picture { is_sideways: true, ..Picture::default() });
    if traces.boxes().is_empty() {
        let words = if view.steps == 0 && view.next.is_none() { "there is no round" } else { "no box at this level" };
        picture.items.push(Item::Node("none".to_owned(), Style::of(&[("shape", "plaintext"), ("label", words)])));
        return (picture, None);
    }
    let sequences = traces.sequences(view.term);
    let hosts: BTreeSet<u32> = sequences.iter().map(|sequence| sequence.host).collect();
    // Where there is no room for all, the boxes of the latest plugs come first.
    let mut shown = BTreeSet::new();
    for number in
        traces.plugs().iter().rev().flat_map(|&(host, plugged)| [host, plugged]).chain(1..=traces.boxes().len() as u32)
    {
        if shown.len() == most {
            break;
        }
        shown.insert(number);
    }
    let mut plugs: BTreeMap<(u32, u32), (u64, bool)> = BTreeMap::new();
    for (index, &plug) in
        traces.plugs().iter().enumerate().filter(|(_, it)| shown.contains(&it.0) && shown.contains(&it.1))
    {
        let entry = plugs.entry(plug).or_default();
        *entry = (entry.0 + 1, index >= first_new);
    }
    let (plugged, mut first): (BTreeSet<u32>, _) = (plugs.keys().map(|plug| plug.1).collect(), Vec::new());
    for &number in &shown {
        let style = numbered(&mut picture, view, number, contents.get(number as usize - 1), hosts.contains(&number));
        let column = if plugged.contains(&number) { &mut picture.items } else { &mut first };
        column.push(Item::Node(format!("b{number}"), style));
    }
    picture.items.insert(0, Item::Rank("same", first));
    for (&(host, plugged), &(times, is_new)) in &plugs {
        let mut style = Style::of(&[("dir", "back"), ("weight", "8")]);
        picture.explain(Key("←", "plugged into"));
        if times > 1 {
            style = style.with("label", format!("&#160;×{}&#160;", grouped(times)));
        }
        if is_new {
            picture.explain(Key("━", "latest plug"));
        }
        picture.edges.push((format!("b{host}"), format!("b{plugged}"), if is_new { style.marked() } else { style }));
    }
    picture.items.push(Item::Node(
        "sequences".to_owned(),
        Style::of(&[("shape", "plaintext"), ("label", &table(view, &sequences))]),
    ));
    for number in shown.iter().filter(|&&number| plugs.range((number, 0)..=(number, u32::MAX)).next().is_none()) {
        picture.edges.push((
            format!("b{number}"),
            "sequences".to_owned(),
            Style::of(&[("style", "invis"), ("weight", "0")]),
        ));
    }
    let hidden = (traces.boxes().len() - shown.len()) as u64;
    (picture, (hidden > 0).then(|| format!("{} left out (--max-nodes)", counted(hidden, "box is", "boxes are"))))
}

fn numbered(picture: &mut Picture, view: &View, number: u32, content: Option<&String>, is_in_term: bool) -> Style {
    let numbered = view.traces.numbered(number);
    let (sign, style, key) = outline(numbered.modality);
    picture.explain(key);
    let fill = if is_in_term { picture.fill(view.level + 1) } else { "white" };
    if !is_in_term {
        picture.explain(Key("□", "opened or erased"));
    }
    let number = format!(r#"<td rowspan="2">{}</td>"#, font(20, INK, &format!("<b>{number}&#160;</b>")));
    let content = escape(content.map_or(sign, |content| content));
    let place = font(11, INK, &format!("in {}", name(&numbered.definition)));
    let rows = format!(r#"<tr>{number}<td align="left">{content}</td></tr><tr><td align="left">{place}</td></tr>"#);
    let label = format!(r#"<table border="0" cellspacing="0" cellpadding="1">{rows}</table>"#);
    style.with("shape", "box").with("margin", "0.08,0.04").with("fillcolor", fill).with("label", label)
}

/// A row for each different sequence, the longest first if there is no room for all.
fn table(view: &View, sequences: &[Sequence]) -> String {
    let (mut rows, mut places) = (Vec::<(&Sequence, u64)>::new(), rustc_hash::FxHashMap::default());
    let tag = |sequence: &Sequence| sequence.tag.map(|tag| &*view.term.binder(tag).name);
    for sequence in sequences {
        let place = *places.entry((sequence.host, sequence.rope, tag(sequence))).or_insert(rows.len());
        rows.extend((place == rows.len()).then_some((sequence, 0)));
        rows[place].1 += 1;
    }
    if rows.len() > ROWS {
        rows.sort_by_key(|row| std::cmp::Reverse(row.0.length));
    }
    let cells =
        |cells: [String; 4]| format!("<tr>{}</tr>", cells.map(|it| format!(r#"<td align="left">{it}</td>"#)).concat());
    let mut text = cells(["box", "sequence", "door", "times"].map(|heading| font(12, FAINT, heading))) + "<hr/>";
    for &(sequence, times) in rows.iter().take(ROWS) {
        let numbers: Vec<String> = view.traces.spell(sequence).take(ROW_LENGTH).map(|it| it.to_string()).collect();
        let more = (sequence.length > ROW_LENGTH as u64).then(|| format!(" … ({} in all)", grouped(sequence.length)));
        let door = tag(sequence).map_or("–".to_owned(), |tag| format!("<i>{}</i>", name(tag)));
        text += &cells([
            format!("<b>{}</b>", sequence.host),
            numbers.join(" ← ") + &more.unwrap_or_default(),
            door,
            grouped(times),
        ]);
    }
    let last = match rows.len() {
        0 => Some("none is left".to_owned()),
        count => (count > ROWS).then(|| format!("and {} more", grouped(count - ROWS))),
    };
    text.extend(last.map(|last| format!(r#"<tr><td colspan="4">{}</td></tr>"#, font(12, FAINT, &last))));
    format!(r##"<table border="1" color="#BBBBBB" cellborder="0" cellspacing="0" cellpadding="5">{text}</table>"##)
}
