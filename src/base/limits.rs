//! The stated limits on input. `docs/limits.md` lists them, and a test keeps the two in step.

/// Bytes in one file.
pub(crate) const FILE_BYTES: usize = 256 << 20;
/// Nesting of brackets, binders and boxes in a `.walt` file.
pub(crate) const NESTING: usize = 2_000_000;
/// Nesting of calls in a `.srn` file, and of collections in YAML.
pub(crate) const SHALLOW_NESTING: usize = 200;
/// The largest numeral, and so the largest constant clock.
pub(crate) const NUMERAL: u32 = 10_000_000;
/// Digits in a word, or in a number in a `.srn` file.
pub(crate) const WORD_DIGITS: usize = 1_000_000;
/// Boxes around one place, definitions included.
pub(crate) const DEPTH: u32 = 1_000_000;
/// Nodes in one type with its aliases folded, and steps of work on the types of one definition.
pub(crate) const TYPE_SIZE: u32 = 10_000_000;
/// Files that import one another in a row.
pub(crate) const IMPORT_DEPTH: usize = 256;
/// Nodes in a term once its literals are written out.
pub(crate) const TERM_NODES: usize = 50_000_000;
/// Nodes that level inference may look at, each use of a `let` counted.
pub(crate) const LEVELLED_NODES: usize = 4_000_000;
/// Nodes that the aliases of a YAML document may stand for.
pub(crate) const YAML_ALIASED_NODES: usize = 1_000_000;
/// States times symbols in a Turing machine.
pub(crate) const TABLE_CELLS: usize = 100_000;
/// Symbols, and states, in a Turing machine. Each is a projection as wide as their number.
pub(crate) const TABLE_SIDE: usize = 2_000;
/// Arguments of a `.srn` function.
pub(crate) const ARITY: usize = 64;
/// Cells in the input of a Turing machine.
pub(crate) const TAPE_CELLS: usize = 100_000;
/// The degree of a clock.
pub(crate) const CLOCK_DEGREE: u32 = 64;
/// The ticks that a clock gives on the input at hand.
pub(crate) const CLOCK_TICKS: u64 = 100_000_000;
/// Steps that a machine with no clock may take to halt, unless there is a limit on steps or time.
pub(crate) const UNCLOCKED_STEPS: u64 = 200_000_000;
/// Frames in one drawing, so that four digits name each.
pub(crate) const FRAMES: u32 = 10_000;
/// Nodes in one frame of a drawing.
pub(crate) const FRAME_NODES: u32 = 5_000;
