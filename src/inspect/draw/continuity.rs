//! What ties each frame to the one before: the nodes that are new are marked, and the others keep their order.

use super::Frame;
use super::picture::{Item, Key, Picture};
use rustc_hash::FxHashMap;

pub(super) fn connect(frames: &mut [Frame]) {
    // By name: the place of each node in the frame before.
    let mut before: Option<FxHashMap<String, usize>> = None;
    for Frame { picture, .. } in frames {
        if let Some(before) = &before {
            mark_new(picture, before);
            keep_order(picture, before);
        }
        let places = picture.nodes_mut().into_iter().rev().enumerate();
        before = Some(places.map(|(place, node)| (node.name.clone(), place)).collect());
    }
}

fn mark_new(picture: &mut Picture, before: &FxHashMap<String, usize>) {
    let mut new = picture.nodes_mut();
    new.retain(|node| node.is_agent && !before.contains_key(&node.name));
    for node in &mut new {
        node.style = std::mem::take(&mut node.style).marked_new();
    }
    if !new.is_empty() {
        picture.explain(Key::NEW);
    }
}

/// Where the wires leave it a choice, Graphviz sets nodes from left to right as it reads them. So the nodes that stay
/// are written in their old order. Those in boxes need none of this, since the wires of a tree leave no choice.
fn keep_order(picture: &mut Picture, before: &FxHashMap<String, usize>) {
    let mut staying: Vec<_> = picture
        .items
        .iter_mut()
        .filter(|item| matches!(item, Item::Node(node) if before.contains_key(&node.name)))
        .collect();
    let mut sorted: Vec<Item> =
        staying.iter_mut().map(|slot| std::mem::replace(*slot, Item::Rank("", Vec::new()))).collect();
    sorted.sort_by_key(|item| if let Item::Node(node) = item { before[&node.name] } else { 0 });
    staying.into_iter().zip(sorted).for_each(|(slot, item)| *slot = item);
}
