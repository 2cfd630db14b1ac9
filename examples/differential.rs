//! Tests an evaluator of your own against `walt`, on random closed terms: `cargo run --example differential`.
//!
//! The evaluator here substitutes, with de Bruijn indices. Put yours in the place of [`step`].

use walt::{Error, ErrorKind, Expr, Node, Options, Term};

#[derive(Clone)]
enum Tree {
    Variable(u32),
    Abstraction(Box<Tree>),
    Application(Box<Tree>, Box<Tree>),
}

use Tree::{Abstraction, Application, Variable};

/// Replaces each variable that is free in `tree`, given its index and the binders around it.
fn map_free(tree: &Tree, depth: u32, replace: &dyn Fn(u32, u32) -> Tree) -> Tree {
    let inside = |part, depth| Box::new(map_free(part, depth, replace));
    match tree {
        Variable(index) if *index < depth => tree.clone(),
        Variable(index) => replace(*index, depth),
        Abstraction(body) => Abstraction(inside(body, depth + 1)),
        Application(function, argument) => Application(inside(function, depth), inside(argument, depth)),
    }
}

/// One β-step in normal order, or `None` for a normal form.
fn step(tree: &Tree) -> Option<Tree> {
    match tree {
        Variable(_) => None,
        Abstraction(body) => Some(Abstraction(step(body)?.into())),
        Application(function, argument) => Some(match (&**function, &**argument) {
            (Abstraction(body), value) => map_free(body, 0, &|index, depth| {
                let moved = || map_free(value, 0, &|index, _| Variable(index + depth));
                if index == depth { moved() } else { Variable(index - 1) }
            }),
            _ => match step(function) {
                Some(function) => Application(function.into(), argument.clone()),
                None => Application(function.clone(), step(argument)?.into()),
            },
        }),
    }
}

/// In prefix order, as [`Term::from_nodes`] takes them.
fn nodes(tree: &Tree) -> Vec<Node<'static>> {
    match tree {
        Variable(index) => vec![Node::Bound(*index)],
        Abstraction(body) => [vec![Node::Abstraction], nodes(body)].concat(),
        Application(function, argument) => [vec![Node::Application], nodes(function), nodes(argument)].concat(),
    }
}

/// `None` if it takes too many steps, or grows too large.
fn normal_form(mut tree: Tree) -> Option<Tree> {
    for _ in 0..100 {
        let Some(next) = step(&tree) else { return Some(tree) };
        tree = Some(next).filter(|next| nodes(next).len() < 500)?;
    }
    None
}

fn random(seeded: &mut fastrand::Rng, size: u32, binders: u32) -> Tree {
    if size == 0 && binders > 0 {
        Variable(seeded.u32(..binders))
    } else if size == 0 || seeded.bool() {
        Abstraction(random(seeded, size.saturating_sub(1), binders + 1).into())
    } else {
        let left = seeded.u32(..size);
        Application(random(seeded, left, binders).into(), random(seeded, size - 1 - left, binders).into())
    }
}

fn main() -> Result<(), Error> {
    let mut options = Options::default();
    options.limits.steps = Some(100_000);
    let mut compared = 0;
    for seed in 0..2000 {
        let tree = random(&mut fastrand::Rng::with_seed(seed), 20, 0);
        let term = Term::from_nodes(nodes(&tree))?;
        let Some(ours) = normal_form(tree) else { continue };
        match Expr::from(&term).reduce(&options) {
            Ok(answer) => assert!(answer.term.nodes().eq(nodes(&ours)), "walt reduces {term} to {answer}"),
            Err(error) if matches!(error.kind(), ErrorKind::Stopped(_)) => continue,
            Err(error) => return Err(error),
        }
        compared += 1;
    }
    println!("the two agree on {compared} terms");
    Ok(())
}
