//! The iterator, which runs a safe recursion from its base case upwards.
//!
//! A configuration holds the result so far and a list for each argument, with one copy of it for each step that is
//! left. A transition takes the head of every list and calls a step function on them. The first list starts as zeros,
//! and each transition adds its digit to all of them, so its head is the part of the word that has been consumed.

use super::{Coercion, Function, Writer, def};
use crate::typed::syntax::build::{Build, Tm, Ty};
use crate::typed::syntax::{Arrow, ItemKind};

/// The arities and depth of a recursion's step functions, without the recursive result.
#[derive(Clone, Copy)]
struct Layout {
    normal: usize,
    safe: usize,
    depth: u32,
}

impl Layout {
    /// The depth of the elements of each list.
    fn depths(self) -> Vec<u32> {
        [vec![1; self.normal], vec![self.depth; self.safe]].concat()
    }

    fn name(self, stem: &str) -> String {
        format!("{stem}_n{}_s{}_at{}", self.normal, self.safe, self.depth)
    }
}

fn zero(b: Build<'_>, depth: u32) -> Tm<'_> {
    b.boxed(depth, b.word(&[]))
}

/// `$^depth W -* a -o a`.
fn constructor<'a>(b: Build<'a>, depth: u32, a: &'a str) -> Ty<'a> {
    b.eager([b.modal(depth, "W")], b.linear([a], a))
}

impl<'a> Writer<'a> {
    /// The recursion on the first normal argument, 4 deeper than its deepest part. The step functions take that
    /// argument without its last digit first and the recursive result last. `base` takes the same, and ignores both.
    pub fn iterator(&mut self, name: &'a str, base: Function<'a>, steps: [Function<'a>; 2]) -> Function<'a> {
        let (b, m) = (self.build, base.depth.max(steps[0].depth).max(steps[1].depth));
        let layout = Layout { normal: base.normal, safe: base.safe - 1, depth: m };
        let (reads, stem) = (base.reads | steps[0].reads | steps[1].reads, name);
        let digit = |name| Some(name).filter(|_| reads & 1 == 1);
        let first = self.transition(&format!("{stem}_first"), layout, base, None);
        let on0 = self.transition(&format!("{stem}_on0"), layout, steps[0], digit("ws0"));
        let on1 = self.transition(&format!("{stem}_on1"), layout, steps[1], digit("ws1"));
        let (start, finish) = (self.word_to_config(layout), self.config_to_word(layout));
        let whole = Function { name, normal: layout.normal, safe: layout.safe, depth: m + 4, reads: reads | 1 };
        self.function(whole, |this, normal, safe| {
            let (word, others) = (normal[0], &normal[1..]);
            let copies = b.modal(2, b.tensor(Arrow::Linear, ["W", "W"]));
            let mut bindings = vec![(word, copies, b.boxed(1, b.app("diagonal", [word])))];
            for &n in others {
                bindings.push((n, b.modal(5, "W"), b.boxed(1, this.coerced(Coercion::WORDS, 4, n))));
            }
            let arguments = others.iter().map(|&n| b.boxed(3, n)).chain(safe.iter().map(|&s| b.boxed(m + 2, s)));
            let started = b.app(start, arguments.chain([b.var("length")]));
            let unfolded = b.app("digits", [b.bang(on0), b.bang(on1)]);
            let run = b.boxed(1, b.app(finish, [b.app("z", [b.app(first, ["y"])])]));
            let body = b.app(b.lam(["z", "y"], run), [unfolded, started]);
            b.let_eager(&bindings, b.boxed(2, b.app(word, [b.lam(["digits", "length"], body)])))
        })
    }

    fn config_type(&mut self, layout: Layout) -> Ty<'a> {
        let b = self.build;
        b.ty(self.member(layout.name("Config"), |_| {
            let lists = b.names("a", layout.normal + layout.safe);
            let conses = layout.depths().into_iter().zip(&lists).map(|(d, a)| b.bang_type(constructor(b, d, a)));
            let user = b.eager([b.modal(layout.depth, "W")], b.linear(lists.clone(), "g"));
            let inside = b.modal(1, b.linear(lists.clone(), b.forall(["g"], b.linear([user], "g"))));
            ItemKind::Alias(&[], b.forall(lists.clone(), b.linear(conses, inside)))
        }))
    }

    /// A list with its head split off: how to put the head back, the head, and the tail as a thunk.
    fn split_type(&mut self, depth: u32) -> Ty<'a> {
        let b = self.build;
        let name = self.member(format!("Split_at{depth}"), |_| {
            let tail = b.linear([b.linear(["W"], "W")], "a");
            let user = b.linear([constructor(b, depth, "a")], b.eager([b.modal(depth, "W")], b.linear([tail], "b")));
            ItemKind::Alias(&["a"], b.forall(["b"], b.linear([user], "b")))
        });
        b.alias(name, ["a"])
    }

    fn split_base(&mut self, depth: u32) -> &'a str {
        self.member(format!("split_base_at{depth}"), |this| {
            let b = this.build;
            let empty = b.app("x", [b.lam(["h", "t"], "t"), zero(b, depth), b.lam(["u"], "y")]);
            def(b.forall(["a"], b.linear(["a"], this.split_type(depth))), b.lam(["y", "x"], empty))
        })
    }

    /// It puts the old head back, with `digit` applied to it.
    fn split_step(&mut self, depth: u32, digit: Option<&'a str>) -> &'a str {
        self.member(format!("split_{}_at{depth}", digit.unwrap_or("step")), |this| {
            let (b, split) = (this.build, this.split_type(depth));
            let ty = b.linear([constructor(b, depth, "a")], b.eager([b.modal(depth, "W")], b.linear([split], split)));
            let changed = digit.map_or(b.var("e"), |digit| b.app(digit, ["e"]));
            let restore = b.lam(["e"], b.app("c", [b.boxed(depth, changed)]));
            let rejoin = b.lam(["c", "h", "l"], b.app("c", [b.boxed(depth, "h"), b.app("l", ["id"])]));
            let body = b.app("x", [restore, b.boxed(depth, "h"), b.lam(["u"], b.app("t", [rejoin]))]);
            def(b.forall(["a"], ty), b.lam(["c", "h", "t", "x"], body))
        })
    }

    /// From one configuration to the next, by the function `f`.
    fn transition(&mut self, wanted: &str, layout: Layout, f: Function<'a>, digit: Option<&'a str>) -> &'a str {
        let b = self.build;
        let depths = layout.depths();
        let f = self.embedded(f, layout.depth);
        let [conses, ends, splits, heads, tails] = ["c", "e", "t", "h", "l"].map(|stem| b.names(stem, depths.len()));
        let result = f.call(b, &heads[..layout.normal], &[&heads[layout.normal..], &["r"]].concat());
        let mut next = b.app(b.app("x", [result]), tails.iter().map(|&tail| b.app(tail, ["id"])));
        for list in (0..depths.len()).rev() {
            next = b.app(splits[list], [b.lam(["u", heads[list], tails[list]], next)]);
        }
        let (mut steps, mut bases) = (Vec::new(), Vec::new());
        for (list, &depth) in depths.iter().enumerate() {
            steps.push(b.bang(b.app(self.split_step(depth, digit.filter(|_| list == 0)), [conses[list]])));
            bases.push(b.app(self.split_base(depth), [ends[list]]));
        }
        let opened = b.app(b.app("z", bases), [b.lam(["r"], b.lam(splits, next))]);
        let body = b.let_in("z", b.app("k", steps), b.boxed(1, b.lam(ends, b.lam(["x"], opened))));
        let config = self.config_type(layout);
        self.define(wanted, b.linear([config], config), b.lam(["k"], b.lam(conses, body)))
    }

    fn lists_to_config(&mut self, layout: Layout) -> &'a str {
        self.member(layout.name("lists_to_config"), |this| {
            let (b, depths) = (this.build, layout.depths());
            let [lists, conses, unfolded, ends] = ["l", "c", "z", "e"].map(|stem| b.names(stem, depths.len()));
            let closed = unfolded.iter().zip(&ends).map(|(&z, &end)| b.app(z, [end]));
            let inside = b.lam(ends.clone(), b.lam(["x"], b.app(b.app("x", [zero(b, layout.depth)]), closed)));
            let arguments = lists.iter().zip(&conses).map(|(&list, &cons)| b.app(list, [b.bang(cons)]));
            let body = b.app(b.lam(unfolded, b.boxed(1, inside)), arguments);
            let domains = depths.iter().map(|depth| b.alias("List", [b.modal(depth - 1, "W")]));
            def(b.linear(domains, this.config_type(layout)), b.lam([lists, conses].concat(), body))
        })
    }

    /// The first configuration: each list is one longer than the word.
    fn word_to_config(&mut self, layout: Layout) -> &'a str {
        self.member(layout.name("word_to_config"), |this| {
            let (b, depths) = (this.build, layout.depths());
            let (arguments, lengths) = (b.names("x", depths.len() - 1), b.names("k", depths.len()));
            let elements = [b.word(&[])].into_iter().chain(arguments.iter().map(|&x| b.var(x)));
            let lists = elements.zip(&depths).zip(&lengths).map(|((element, depth), &length)| {
                b.app("s2l", [b.boxed(depth + 1, element), b.app("succ", [b.app("w2s", [length])])])
            });
            let made = b.lam(lengths.clone(), b.app(this.lists_to_config(layout), lists));
            let copies = b.app(this.diagonal(Arrow::Linear, depths.len()), ["w"]);
            let body = b.let_in("t", copies, b.boxed(1, b.app("t", [made])));
            let domains = depths[1..].iter().map(|depth| b.modal(depth + 2, "W"));
            let ty = b.eager(domains, b.linear(["W"], b.modal(1, this.config_type(layout))));
            def(ty, b.lam(arguments, b.lam(["w"], body)))
        })
    }

    /// The result that a configuration holds.
    fn config_to_word(&mut self, layout: Layout) -> &'a str {
        self.member(layout.name("config_to_word"), |this| {
            let (b, lists) = (this.build, layout.normal + layout.safe);
            let result = b.lam(["r"], b.lam(b.names("l", lists), b.boxed(layout.depth, "r")));
            let opened = b.boxed(1, b.app(b.app("z", vec![b.word(&[]); lists]), [result]));
            let dropped = b.app("k", vec![b.bang(b.lam(["h", "t"], "t")); lists]);
            let ty = b.linear([this.config_type(layout)], b.modal(layout.depth + 1, "W"));
            def(ty, b.lam(["k"], b.let_in("z", dropped, opened)))
        })
    }
}
