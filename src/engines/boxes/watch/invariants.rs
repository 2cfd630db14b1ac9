//! What must hold of the box graph whenever it is shown. It is checked from the memory alone, with none of the rules.
//!
//! 1. A node's count is the number of references to it: from doors, frames, bags, and the work in hand. A plan that
//!    waits holds what the rest of its operations will use up.
//! 2. Doors lead to no cycle.
//! 3. Every node that is alive is held by something, and none of them is on a free list.
//! 4. In rounds, a box that has not run is in the bag of its level, or among the fresh ones.

use super::super::code::Kind;
use super::super::heap::{Ref, TemplateId, field, shared};
use super::super::machine::Machine;
use super::super::plan::{Atom, Op};
use super::super::rules::Frame;
use super::Hand;
use super::scene::Scene;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn check(scene: &Scene) -> Result<(), String> {
    let machine = scene.machine;
    let mut references = FxHashMap::<Ref, i64>::default();
    for (node, count) in held_from_outside(scene)?.into_iter().filter(|it| !machine.code.is_constant(it.0)) {
        *references.entry(node).or_default() += count;
    }
    references.retain(|_, count| *count != 0);
    let nodes = walk(machine, &mut references)?;
    if let Some(node) = nodes.iter().find(|node| i64::from(machine.heap.count(**node)) != references[node]) {
        return Err(format!("{node:?} counts {} references and has {}", machine.heap.count(*node), references[node]));
    }
    if nodes.len() != machine.heap.live() as usize {
        return Err(format!("{} nodes are alive and {} are held", machine.heap.live(), nodes.len()));
    }
    for size in 0..machine.code.first_box.0 / 2 {
        let first = machine.heap.word(shared::FREE + size);
        let list = std::iter::successors(Some(first), |&node| Some(machine.heap.word(node)));
        if let Some(node) = list.take_while(|&node| node != 0).find(|&node| references.contains_key(&Ref(node))) {
            return Err(format!("{:?} is held, and on a free list", Ref(node)));
        }
    }
    if machine.in_rounds() { check_bags(scene, &nodes) } else { Ok(()) }
}

fn held_from_outside(scene: &Scene) -> Result<Vec<(Ref, i64)>, String> {
    let machine = scene.machine;
    let places = machine.read_back.pending.iter().map(|place| place.node);
    let mut held: Vec<Ref> = places.chain(scene.bagged()).chain(scene.watch.variables.iter().copied()).collect();
    match (scene.watch.hand, machine.frames.last()) {
        // The frame that will update it has taken over the reference.
        (Hand::Box(node), Some(&Frame::Update(updated, _))) if node == updated => {}
        (Hand::Box(node) | Hand::Closure(node), _) => held.push(node),
        (Hand::Call(closure, argument), _) => held.extend([closure, argument]),
        (Hand::Empty, _) => {}
    }
    let mut counted = Vec::new();
    for &frame in &machine.frames {
        match frame {
            Frame::Argument(node) | Frame::Update(node, _) => held.push(node),
            Frame::Resume { op, base } => counted.extend(held_by_plan(machine, op, base)?),
            Frame::Force => {}
        }
    }
    counted.extend(held.into_iter().map(|node| (node, 1)));
    Ok(counted)
}

/// The references that the rest of a plan uses up. What it has yet to be given must be used up exactly once.
fn held_by_plan(machine: &Machine, waiting: u32, base: u32) -> Result<Vec<(Ref, i64)>, String> {
    let plans = &machine.plans;
    let Op::Call { to: first_unwritten, .. } = plans.ops[waiting as usize] else {
        return Err("a plan waits where it makes no call".to_owned());
    };
    let mut used = FxHashMap::<u32, i64>::default();
    let mut add = |atoms: &[Atom], count: i64| {
        atoms.iter().filter_map(|atom| atom.unpack().ok()).for_each(|it| *used.entry(it).or_default() += count);
    };
    add(&[Atom::register(first_unwritten)], -1);
    for &op in plans.rest(waiting + 1) {
        match op {
            Op::Share(atom) => add(&[atom], -1),
            Op::Erase(register) => add(&[Atom::register(register)], 1),
            Op::Return(atom) | Op::Find { environment: atom, .. } => add(&[atom], 1),
            Op::New { doors: atoms, .. } | Op::Call { atoms, .. } | Op::Link { atoms, .. } | Op::TailCall(atoms) => {
                add(plans.atoms(atoms), 1);
            }
            Op::Count(_) => {}
            other => return Err(format!("a watched plan has {other:?} after a call")),
        }
        if let Op::New { to, .. } | Op::Call { to, .. } | Op::Link { to, .. } | Op::Find { to, .. } = op {
            add(&[Atom::register(to)], -1);
        }
    }
    if let Some((register, _)) = used.iter().find(|it| *it.0 >= first_unwritten && *it.1 != 0) {
        return Err(format!("a plan does not use up its register {register} exactly"));
    }
    let written = used.into_iter().filter(|it| it.1 != 0);
    Ok(written.map(|(register, count)| (machine.registers[(base + register) as usize], count)).collect())
}

/// Every node that is reached, with the references from their doors added. Fails on a cycle.
fn walk(machine: &Machine, references: &mut FxHashMap<Ref, i64>) -> Result<Vec<Ref>, String> {
    let mut is_finished = FxHashMap::<Ref, bool>::default();
    let mut pending: Vec<(Ref, bool)> = references.keys().map(|&node| (node, false)).collect();
    while let Some((node, is_leaving)) = pending.pop() {
        match is_finished.get(&node) {
            _ if is_leaving => _ = is_finished.insert(node, true),
            Some(true) => {}
            Some(false) => return Err(format!("{node:?} lies on a cycle")),
            None => {
                let template = TemplateId(machine.heap.word(node.0 + field::TEMPLATE));
                if template == TemplateId::FREED || template.0 as usize >= machine.code.layouts.len() {
                    return Err(format!("{node:?} is held, and is no node"));
                }
                is_finished.insert(node, false);
                pending.push((node, true));
                let doors = (0..machine.code.doors(template)).map(|door| machine.heap.door(node, door));
                for held in doors.filter(|&held| !machine.code.is_constant(held)) {
                    *references.entry(held).or_default() += 1;
                    pending.push((held, false));
                }
            }
        }
    }
    Ok(is_finished.into_keys().collect())
}

fn check_bags(scene: &Scene, nodes: &[Ref]) -> Result<(), String> {
    let machine = scene.machine;
    let is_unrun = |node: &&Ref| machine.code.template(machine.heap.template(**node)).kind == Kind::Box;
    let waiting = machine.bags.waiting.iter().map(|(&level, bag)| (level, bag));
    for (level, bag) in waiting.chain([(machine.level(), &machine.bags.current)]) {
        if let Some(node) = bag.iter().filter(is_unrun).find(|&&node| machine.level_of(node) != Some(level)) {
            return Err(format!("{node:?} is in the bag of level {level}, which is not its own"));
        }
    }
    let bagged: FxHashSet<Ref> = scene.bagged().collect();
    let is_next = |node: Ref| matches!(scene.watch.hand, Hand::Box(next) if next == node);
    match nodes.iter().filter(is_unrun).find(|node| !bagged.contains(node) && !is_next(**node)) {
        Some(node) => Err(format!("{node:?} has not run, and is in no bag")),
        None => Ok(()),
    }
}
