//! The box graph's rounds and its chains of closures, with their places in the source.

use super::RoundName;
use crate::base::error::Error;
use crate::base::message::Place;
use crate::base::meter::{Limits, Progress};
use crate::base::source::Sources;
use crate::engines::chains::{self, Chains};
use crate::engines::observer::{Every, Observer};
use crate::engines::snapshot::Moment;
use crate::engines::view::GraphView;
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine, Options, Sharing};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// A round of the box graph. Reading the result may return to a level many times, so the third entry of a level
/// stands for all its later rounds too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainRound {
    /// The round, or the first of them.
    pub name: RoundName,
    /// How many rounds it stands for.
    pub rounds: u64,
    /// The steps in those.
    pub steps: u64,
    /// The nodes at the end of the last.
    pub nodes: u64,
    /// The chains after the one that had the longest. Finding them walks the whole graph, so in a run of very many
    /// short rounds some are passed over.
    pub survey: Option<Survey>,
}

/// The chains of the graph at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The closures, in a chain or not.
    pub closures: u64,
    /// The different chains, the longest first.
    pub chains: Vec<Chain>,
    /// What their links refer to, in the order in which they first do.
    pub origins: Vec<Origin>,
}

/// Closures, each plugged into the one before. A chain is cut before a shared closure, so that each is listed once.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// How many chains look like this one.
    pub times: u64,
    /// Its closures, with those of the shared chain that it goes on into.
    pub length: u64,
    /// The references to its first closure.
    pub references: u32,
    /// Its own closures.
    pub links: Vec<Link>,
    /// The length of the shared chain that it goes on into, or 0.
    pub shared_rest: u64,
}

/// Closures in a row that were written in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// An index into [`Survey::origins`].
    pub origin: usize,
    /// How many.
    pub times: u64,
}

/// Where a closure was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// The definition that it is in.
    pub definition: String,
    /// Where it is in the source. Generated code has no place.
    pub place: Option<Place>,
}

impl Expr {
    /// Reduces on the box graph, and lists the chains of closures after each round. They are the graph's form of the
    /// substitution traces, and can be had for far larger terms.
    ///
    /// ```
    /// let expr = walt::Program::library().expr("mul 1000n !4n")?;
    /// let (answer, rounds) = expr.trace_chains(&walt::Limits::default(), &mut ())?;
    /// assert_eq!(answer.to_string(), "4000n");
    /// let survey = rounds[0].survey.as_ref().unwrap();
    /// let definitions = survey.chains[0].links.iter().map(|link| &*survey.origins[link.origin].definition);
    /// assert_eq!(definitions.collect::<Vec<_>>(), ["mul", "1000n", "mul", "4n"]);
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the term has no levels, a limit is reached, or the observer asks to stop.
    pub fn trace_chains(
        &self,
        limits: &Limits,
        observer: &mut dyn Observer,
    ) -> Result<(Answer, Vec<ChainRound>), Error> {
        let options = Options { engine: Engine::Graph, sharing: Sharing::Boxes, limits: *limits, ..Options::default() };
        let mut surveyor =
            Surveyor { observer, chains: Chains::default(), round: RoundName::default(), names: Vec::new() };
        let answer = self.reduce_observed(&options, &mut surveyor)?;
        let rounds = surveyor.chains.rows.iter().zip(surveyor.names).map(|(row, name)| ChainRound {
            name,
            rounds: row.rounds,
            steps: row.interactions,
            nodes: row.nodes,
            survey: row.survey.as_ref().map(|survey| Survey::new(survey, &self.sources)),
        });
        Ok((answer, rounds.collect()))
    }
}

impl Survey {
    fn new(survey: &chains::Survey, sources: &Sources) -> Survey {
        let mut indices = FxHashMap::default();
        let mut origins = Vec::new();
        let mut link = |link: &chains::Link| {
            let origin = *indices.entry((link.span, link.definition.clone())).or_insert_with(|| {
                origins.push(Origin { definition: link.definition.to_string(), place: sources.locate(link.span) });
                origins.len() - 1
            });
            Link { origin, times: link.times }
        };
        let chains = survey.chains.iter().map(|(chain, times)| Chain {
            times: *times,
            length: chain.length(),
            references: chain.references,
            links: chain.links.iter().map(&mut link).collect(),
            shared_rest: chain.shared_rest,
        });
        Survey { closures: survey.closures, chains: chains.collect(), origins }
    }
}

struct Surveyor<'s> {
    observer: &'s mut dyn Observer,
    chains: Chains,
    round: RoundName,
    /// By row: the first of its rounds.
    names: Vec<RoundName>,
}

impl Observer for Surveyor<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.observer.progress(progress)
    }

    fn watches(&self) -> Option<Every> {
        Some(Every::Round)
    }

    fn graph(&mut self, graph: &GraphView<'_>) {
        if graph.moment == Moment::Round {
            self.round = self.round.then(graph.level());
        }
        self.chains.see(graph);
        self.names.resize(self.chains.rows.len(), self.round);
    }
}
