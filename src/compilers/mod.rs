//! The paper's two compilers, and the indexed combinators that they share. They return `.walt` syntax, unchecked.

pub(crate) mod families;
pub(crate) mod machine;
pub(crate) mod srn;
