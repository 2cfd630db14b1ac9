//! A plain term's inferred levels, binder by binder.

use crate::base::error::Error;
use crate::base::meter::Limits;
use crate::engines::observer::Meter;
use crate::program::expr::Expr;
use crate::term::levels::{Inferred, infer_within};
use crate::term::tree::Node;

/// The least levels at which a plain term can be shared safely. [`Expr::levels`] finds them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Levels {
    /// The greatest level of any abstraction or application.
    pub depth: u32,
    /// The free variables, and then the binders in the order of the text. Those of a definition are listed at each
    /// of its uses, since each use has levels of its own.
    pub binders: Vec<BinderLevel>,
}

/// One binder, or one free variable, of a term with [`Levels`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BinderLevel {
    /// The variable, as it was written.
    pub name: String,
    /// The level of its abstraction.
    pub level: u32,
    /// How often the variable occurs.
    pub uses: usize,
    /// `file:line:column`. A free variable has none.
    pub place: Option<String>,
}

impl Expr {
    /// Infers the levels of a plain term.
    ///
    /// ```
    /// use walt::{Limits, Program};
    ///
    /// let expr = Program::library().expr("(\\f x. f (f x)) (\\y. y)")?;
    /// let levels = expr.levels(&Limits::default())?;
    /// let found: Vec<_> = levels.binders.iter().map(|it| (it.name.as_str(), it.level, it.uses)).collect();
    /// assert_eq!((levels.depth, found), (1, vec![("f", 0, 2), ("x", 0, 1), ("y", 1, 1)]));
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the term has no levels, if a limit is reached, or if the term is typed, and so has boxes in their place.
    pub fn levels(&self, limits: &Limits) -> Result<Levels, Error> {
        let plain = self.plain().ok_or_else(|| Error::usage("a typed term's levels are the depths of its boxes"))?;
        let levelled = match infer_within(plain, u64::MAX, &mut Meter::new(*limits, &mut ()))? {
            Inferred::Levels(levelled) => levelled,
            Inferred::Refused(error) => return Err(Error::rejected(&self.sources, [error])),
            Inferred::Postponed => unreachable!("any size was allowed"),
        };
        let tree = &levelled.tree;
        let named = tree.binders.iter().map(|name| BinderLevel { name: name.to_string(), ..BinderLevel::default() });
        let mut levels = Levels { depth: 0, binders: named.collect() };
        for ((&node, &level), &span) in tree.nodes.iter().zip(&levelled.levels).zip(&tree.spans) {
            match node {
                Node::Var(binder) => levels.binders[binder].uses += 1,
                Node::Lam(binder, _) => {
                    levels.binders[binder].level = level;
                    levels.binders[binder].place = self.sources.place(span);
                }
                _ => {}
            }
            if let Node::Lam(..) | Node::App(..) = node {
                levels.depth = levels.depth.max(level);
            }
        }
        Ok(levels)
    }
}
