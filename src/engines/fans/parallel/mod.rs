//! Reducing the pairs of a round on several threads.
//!
//! The graph is cut into regions, each thread reduces one in an arena of its own, and the regions are put back. The
//! rules therefore need no atomics, and one thread pays nothing for the others. Cutting takes time in line with the
//! graph, so it waits until a round has run much longer than that, and waits longer each time it was not worth it.
//! A region that lacks its input only unfolds, so threads under which the graph swells are called off.

mod partition;
mod pool;
mod region;
mod team;

use super::net::Net;
use super::template::Templates;
use crate::base::meter::Stop;
use pool::Pool;
use region::Region;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicU64;
use team::{Batch, Team};

const MOST_THREADS: usize = 256;
/// Interactions between two looks at the team.
const BATCH: u64 = 1 << 13;
/// The interactions that a round must have had, for each live node, before the first cut.
const FIRST_PRICE: u64 = 8;
const BACK_OFF: u64 = 8;

pub(super) struct Threads {
    /// None until the number of cores is needed, since asking for it takes longer than a small reduction.
    count: Option<usize>,
    pool: Option<Pool>,
    price: u64,
    last_tried: u64,
    /// For tests, whose graphs are far too small to be worth cutting.
    pub always: bool,
}

impl Threads {
    pub fn new(count: Option<NonZeroUsize>) -> Threads {
        Threads {
            count: count.map(|count| count.get().min(MOST_THREADS)),
            pool: None,
            price: FIRST_PRICE,
            last_tried: 0,
            always: false,
        }
    }

    fn count(&mut self) -> usize {
        *self
            .count
            .get_or_insert_with(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MOST_THREADS))
    }

    pub fn is_due(&mut self, net: &Net, round_began: u64) -> bool {
        let earned = net.interactions - self.last_tried.max(round_began);
        let price = self.price.saturating_mul(net.arena.live.max(1 << 13) as u64);
        (self.always || earned >= price) && net.bags.len() > 1 && self.count() > 1
    }

    /// Reduces in parallel until one thread runs out of work or `may_go_on`, given the interactions and bytes, says no.
    pub fn run(
        &mut self,
        net: &mut Net,
        templates: &Templates,
        mut may_go_on: impl FnMut(u64, usize) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        let threads = self.count();
        let before = net.interactions;
        let live = net.arena.live as u64;
        let batch_size = if self.always { 3 } else { BATCH };
        let parts = partition::divide(net, threads);
        if !parts.is_empty() && self.pool.is_none() {
            // If the system has no threads to give, one does the work.
            self.pool = Pool::new(threads - 1);
        }
        let (Some(pool), false) = (&self.pool, parts.is_empty()) else {
            (self.last_tried, self.price) = (before, self.price.saturating_mul(BACK_OFF));
            return Ok(());
        };
        let mut regions: Vec<Region> = parts.iter().map(|nodes| Region::cut_out(net, templates, nodes)).collect();
        let bytes = net.bytes() + regions.iter().map(|region| region.net.bytes()).sum::<usize>();
        let team = Team::<AtomicU64>::default();
        let mut verdict = Ok(true);
        let batch = |net: &mut Net| {
            let (interactions, bytes) = (net.interactions, net.arena.bytes());
            net.drain(templates, interactions + batch_size);
            // The bags are at most as large as the arena, and the arena never shrinks.
            Batch {
                interactions: net.interactions - interactions,
                bytes: (net.arena.bytes() - bytes) as u64,
                more: !net.bags.round_is_over(),
            }
        };
        let mut is_worth_it = true;
        pool.scope(|scope| {
            for region in &mut regions {
                scope.spawn(|_| team.work(|| batch(&mut region.net)));
            }
            team.work(|| {
                let (done, (interactions, grown)) = (batch(net), team.used());
                verdict = may_go_on(before + interactions, bytes + grown as usize);
                is_worth_it = grown as usize <= (bytes / 2).max(1 << 18);
                Batch { more: done.more && is_worth_it && verdict == Ok(true), ..done }
            });
        });
        let elsewhere: u64 = regions.iter().map(|region| region.net.interactions).sum();
        net.peak_nodes =
            net.peak_nodes.max(net.arena.live + regions.iter().map(|region| region.net.peak_nodes).sum::<usize>());
        regions.into_iter().for_each(|region| region.put_back(net));
        if is_worth_it && elsewhere >= 2 * FIRST_PRICE * live.max(1 << 15) {
            (self.last_tried, self.price) = (before, FIRST_PRICE);
        } else {
            (self.last_tried, self.price) = (net.interactions, self.price.saturating_mul(BACK_OFF));
        }
        verdict.map(|_| ())
    }
}
