//! The machines of turingmachine.io, by themselves or in the wrapper that the site saves.

use super::document::{Document, Node, Value};
use super::table::{Given, Machine, Rule, Shift, letters, single};
use crate::base::error::{Diagnostic, Warnings};
use crate::base::source::Source;
use rustc_hash::{FxHashMap, FxHashSet};

type Read<T> = Result<T, Diagnostic>;
/// A key as text, the key, and its value.
type Entry<'n> = (String, &'n Node, &'n Node);

const KEYS: &str = "a machine has `blank`, `start state` and `table`, and may have `input` and `synonyms`";
const INSTRUCTION: &str = "an instruction is `L`, `R`, a synonym, or a map such as `{write: 1, R: next}`";

/// `None` leaves the symbol or the state as it is.
#[derive(Clone, Copy)]
struct Instruction {
    write: Option<usize>,
    shift: Shift,
    next: Option<usize>,
}

pub(crate) fn read(source: &Source, given: Given, warnings: &mut Warnings) -> Read<Machine> {
    let empty = || Diagnostic::new(format!("{} has no machine", source.name)).note(KEYS);
    let mut reader = Reader { document: Document::whole(source), machine: Machine::new(' ') };
    let mut root = reader.document.parse(&source.text)?.ok_or_else(empty)?;
    if let Some(code) = find(&reader.entries(&root, "a machine")?, "source code") {
        let text = reader.text(code, "`source code`")?;
        reader.document = reader.document.inner(code);
        root = reader.document.parse(text)?.ok_or_else(empty)?;
    }
    reader.machine(&root, given, warnings).map(|()| reader.machine)
}

fn find<'n>(entries: &[Entry<'n>], key: &str) -> Option<&'n Node> {
    entries.iter().find(|entry| entry.0 == key).map(|entry| entry.2)
}

/// The symbols of a key. Commas part them, and where two empty parts meet the symbol is a comma.
fn symbols_of(key: &str) -> Vec<&str> {
    let mut symbols: Vec<&str> = Vec::new();
    for part in key.split(',') {
        match symbols.last_mut() {
            Some(last @ &mut "") if part.is_empty() => *last = ",",
            _ => symbols.push(part),
        }
    }
    symbols
}

struct Reader<'s> {
    document: Document<'s>,
    machine: Machine,
}

impl Reader<'_> {
    fn wrong(&self, message: impl Into<String>, node: &Node, label: &str) -> Diagnostic {
        Diagnostic::new(message).at(self.document.place(node), label)
    }

    fn text<'n>(&self, node: &'n Node, what: &str) -> Read<&'n str> {
        node.text().ok_or_else(|| self.wrong(format!("{what} must be text"), node, "this is a collection"))
    }

    fn letter(&self, text: &str, node: &Node) -> Read<char> {
        single(text).ok_or_else(|| self.no_symbol(text, node))
    }

    fn no_symbol(&self, text: &str, node: &Node) -> Diagnostic {
        let error = self.wrong(format!("a symbol is one character, and `{text}` is not"), node, "here");
        error.help("put a space or a sign in quotes, as in `' '`, and several symbols in brackets, as in `[0, 1]`")
    }

    /// The entries of a map, with those that `<<` merges into it. Nothing at all is an empty map.
    fn entries<'n>(&self, node: &'n Node, what: &str) -> Read<Vec<Entry<'n>>> {
        let pairs = match &node.value {
            Value::Map(pairs) => &pairs[..],
            Value::Sequence(items) if items.is_empty() => &[],
            _ if node.is_null() || node.is_capital_null() => &[],
            _ => return Err(self.wrong(format!("{what} must be a map"), node, "this is not one")),
        };
        let mut own = Vec::new();
        let mut merged = Vec::new();
        let mut seen = FxHashMap::default();
        for (key, value) in pairs {
            let parts = if let Value::Sequence(parts) = &key.value { &parts[..] } else { std::slice::from_ref(key) };
            let text = parts.iter().map(|part| self.text(part, "a key")).collect::<Read<Vec<_>>>()?.join(",");
            if text == "<<" {
                let maps =
                    if let Value::Sequence(maps) = &value.value { &maps[..] } else { std::slice::from_ref(value) };
                for map in maps {
                    merged.extend(self.entries(map, "what `<<` merges")?);
                }
            } else if let Some(first) = seen.insert(text.clone(), &**key) {
                let error = self.wrong(format!("the key `{text}` occurs twice"), key, "again here");
                return Err(error.at(self.document.place(first), "first here"));
            } else {
                own.push((text, &**key, &**value));
            }
        }
        merged.retain(|entry: &Entry| seen.insert(entry.0.clone(), entry.1).is_none());
        merged.extend(own);
        Ok(merged)
    }

    fn machine(&mut self, root: &Node, given: Given, warnings: &mut Warnings) -> Read<()> {
        let keys = self.entries(root, "a machine").map_err(|error| error.note(KEYS))?;
        let [blank, start, table] = ["blank", "start state", "table"].map(|key| {
            let missing = || self.wrong(format!("the machine has no `{key}`"), root, "it starts here").note(KEYS);
            find(&keys, key).ok_or_else(missing)
        });
        let blank = blank?;
        let table = self.entries(table?, "`table`")?;
        self.machine = Machine::new(self.letter(self.text(blank, "`blank`")?, blank)?);
        for (name, key, _) in &table {
            self.machine.state(name, || self.document.place(key))?;
        }
        match given.start {
            Some(name) => self.machine.start_in(name)?,
            None => self.machine.start = self.state(start?)?,
        }
        let bare = |shift| Instruction { write: None, shift, next: None };
        let mut synonyms = FxHashMap::from_iter([("L".into(), bare(Shift::Left)), ("R".into(), bare(Shift::Right))]);
        let plain = synonyms.clone();
        for (name, key, value) in find(&keys, "synonyms").map_or(Ok(Vec::new()), |it| self.entries(it, "`synonyms`"))? {
            if plain.contains_key(&name) {
                return Err(self.wrong(format!("a synonym cannot be called `{name}`"), key, "that is a move"));
            }
            synonyms.insert(name, self.instruction(value, &plain)?);
        }
        for (state, (_, _, row)) in table.iter().enumerate() {
            self.row(state, row, &synonyms, warnings)?;
        }
        self.feed(given.input, find(&keys, "input").filter(|node| !node.is_null()))?;
        self.mark_gaps();
        Ok(())
    }

    fn feed(&mut self, given: Option<&Source>, own: Option<&Node>) -> Read<()> {
        match (given, own) {
            (Some(input), _) => letters(input, &input.text).try_for_each(|it| self.machine.feed(it.0, || it.1)),
            (None, Some(node)) => {
                let mut text = self.text(node, "`input`")?.chars();
                text.try_for_each(|letter| self.machine.feed(letter, || self.document.place(node)))
            }
            (None, None) => Ok(()),
        }
    }

    /// A state with no rule at all is meant to halt.
    fn mark_gaps(&mut self) {
        let Machine { rules, symbols, gaps, .. } = &mut self.machine;
        let working: FxHashSet<usize> = rules.keys().map(|key| key.0).collect();
        let cells = working.into_iter().flat_map(|state| (0..symbols.len()).map(move |symbol| (state, symbol)));
        gaps.extend(cells.filter(|cell| !rules.contains_key(cell)));
    }

    fn row(
        &mut self,
        state: usize,
        row: &Node,
        synonyms: &FxHashMap<String, Instruction>,
        warnings: &mut Warnings,
    ) -> Read<()> {
        let mut covered = FxHashSet::default();
        let mut rules = self.entries(row, "the rules of a state")?;
        // The site keeps a row as a JavaScript object, whose keys that are numbers come before the others.
        rules.sort_by_key(|(symbols, ..)| !symbols.bytes().all(|byte| byte.is_ascii_digit()));
        for (symbols, key, value) in rules {
            let Instruction { write, shift, next } = self.instruction(value, synonyms)?;
            for text in symbols_of(&symbols) {
                if single(text).is_none() {
                    warnings.add(|| self.no_symbol(text, key).within("this rule is never used"));
                    continue;
                }
                let symbol = self.symbol(text, key)?;
                if !covered.insert(symbol) {
                    warnings
                        .add(|| self.wrong(format!("the state has two rules for `{text}`"), key, "this one counts"));
                }
                let rule = Rule { write: write.unwrap_or(symbol), shift, next: next.unwrap_or(state) };
                self.machine.rules.insert((state, symbol), rule);
            }
        }
        Ok(())
    }

    fn symbol(&mut self, text: &str, node: &Node) -> Read<usize> {
        let letter = self.letter(text, node)?;
        self.machine.symbol(letter, || self.document.place(node))
    }

    fn state(&self, node: &Node) -> Read<usize> {
        let name = self.text(node, "a state")?;
        self.machine.find_state(name).ok_or_else(|| {
            let error = self.wrong(format!("there is no state `{name}`"), node, "not in the table");
            error.help(format!("a state that only halts is listed with no rules: `{name}:`"))
        })
    }

    fn instruction(&mut self, node: &Node, synonyms: &FxHashMap<String, Instruction>) -> Read<Instruction> {
        if let Some(name) = node.text() {
            let message =
                if node.is_null() { "an instruction is missing".into() } else { format!("`{name}` is no instruction") };
            return synonyms.get(name).copied().ok_or_else(|| self.wrong(message, node, "here").note(INSTRUCTION));
        }
        let (mut write, mut moves) = (None, Vec::new());
        for (name, key, value) in self.entries(node, "an instruction").map_err(|error| error.note(INSTRUCTION))? {
            match &*name {
                "write" => write = Some(self.symbol(self.text(value, "a symbol")?, value)?),
                "L" | "R" => {
                    let names_a_state = value.text().is_some_and(|name| self.machine.find_state(name).is_some());
                    let stays = value.is_null() || (value.is_capital_null() && !names_a_state);
                    let next = if stays { None } else { Some(self.state(value)?) };
                    moves.push((if name == "L" { Shift::Left } else { Shift::Right }, next));
                }
                _ => {
                    return Err(self
                        .wrong(format!("an instruction has no key `{name}`"), key, "here")
                        .note(INSTRUCTION));
                }
            }
        }
        match moves[..] {
            [(shift, next)] => Ok(Instruction { write, shift, next }),
            _ => Err(self.wrong("an instruction has exactly one of `L` and `R`", node, "here").note(INSTRUCTION)),
        }
    }
}
