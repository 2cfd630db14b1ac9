//! One SVG that plays the frames in a loop. It has styles and no script, so it moves as an image on any page.
//!
//! Each frame is shown for its turn. As that begins, the nodes that stay glide from their old places, those that have
//! gone fade, and then the new nodes and the wires appear. A program that knows no animation shows the first frame.

use super::svg;
use rustc_hash::FxHashMap;

const FRAME_SECONDS: f64 = 2.2;
/// The parts of a turn at which the nodes have arrived, and the wires are there.
const ARRIVED: f64 = 0.3;
const WIRED: f64 = 0.42;

/// A node, a wire or a cluster.
struct Group<'s> {
    id: &'s str,
    is_node: bool,
    is_wire: bool,
    markup: String,
    /// Where its frame's origin is in the animation.
    origin: [f64; 2],
}

impl Group<'_> {
    /// Where its first text is. That moves as the node does.
    fn place(&self) -> Option<[f64; 2]> {
        let text = &self.markup[self.markup.find("<text")?..];
        let figure = |name| svg::attribute(text, name)?.parse::<f64>().ok();
        Some([self.origin[0] + figure("x")?, self.origin[1] + figure("y")?])
    }

    fn drawn(&self, attributes: &str) -> String {
        let [x, y] = self.origin;
        format!("<g {attributes}><g transform=\"translate({x:.1} {y:.1})\">{}</g></g>\n", self.markup)
    }
}

pub(super) fn svg(frames: &[String]) -> String {
    let size = [0, 1].map(|side| frames.iter().map(|frame| svg::size(frame)[side]).fold(1.0, f64::max));
    let mut content = style(frames.len());
    let mut before: Vec<Group> = Vec::new();
    for (index, frame) in frames.iter().enumerate() {
        let now = groups(frame, size[0]);
        let hidden = if index > 0 { " visibility=\"hidden\"" } else { "" };
        content += &format!("<g class=\"frame\" style=\"--start:{:.1}s\"{hidden}>\n", index as f64 * FRAME_SECONDS);
        let places: FxHashMap<_, _> = before.iter().filter(|it| it.is_node).map(|it| (it.id, it.place())).collect();
        let stays = |old: &Group| !old.is_wire && now.iter().any(|it| it.id == old.id);
        for old in before.iter().filter(|old| !stays(old)) {
            content +=
                &old.drawn(if old.is_wire { "class=\"cut\" opacity=\"0\"" } else { "class=\"go\" opacity=\"0\"" });
        }
        for group in &now {
            content += &group.drawn(&match (places.get(group.id), group.place()) {
                (Some(&Some(old)), Some(new)) => {
                    format!("class=\"stay\" style=\"--x:{:.1}px;--y:{:.1}px\"", old[0] - new[0], old[1] - new[1])
                }
                _ if index == 0 || group.id == "heading" => "class=\"still\"".to_owned(),
                _ => "class=\"come\"".to_owned(),
            });
        }
        content += "</g>\n";
        before = now;
    }
    svg::document(size, &content)
}

/// The parts of a frame that stands at the top, in the middle of `width`.
fn groups(frame: &str, width: f64) -> Vec<Group<'_>> {
    let shift = svg::numbers(frame.split_once("translate").and_then(|it| it.1.split(')').next()).unwrap_or(""));
    let [x, y] = [0, 1].map(|index| shift.get(index).copied().unwrap_or(0.0));
    let origin = [x + (width - svg::size(frame)[0]) / 2.0, y];
    // The first group has the heading, and then all the other groups. None of those holds any.
    let mut groups = frame.split("<g").skip(1);
    let heading = groups.next().and_then(|whole| Some(&whole[whole.find("<text")?..])).unwrap_or("");
    let heading = Group { id: "heading", is_node: false, is_wire: false, markup: heading.replace('\n', ""), origin };
    let others = groups.filter_map(|group| {
        let (tag, rest) = group.split_once('>')?;
        let markup = rest.split("</g>").next()?;
        let markup = markup.split_once("</title>").map_or(markup, |it| it.1).replace('\n', "");
        let class = svg::attribute(tag, "class")?;
        let id = svg::attribute(tag, "id")?;
        Some(Group { id, is_node: class.starts_with("node"), is_wire: class.starts_with("edge"), markup, origin })
    });
    std::iter::once(heading).chain(others.filter(|group| group.id != "legend")).collect()
}

fn style(frames: usize) -> String {
    // The last frame has two turns, so that the end can be told from the start.
    let turns = frames as f64 + 1.0;
    let at = |part: f64| format!("{:.4}%", 100.0 * part / turns);
    let arrived = at(ARRIVED);
    let wired = at(WIRED);
    let cut = at(ARRIVED / 3.0);
    let over = at(1.0);
    let last_over = at(2.0);
    let seconds = turns * FRAME_SECONDS;
    format!(
        "<style>
.frame {{ visibility: hidden; animation: show {seconds:.1}s step-end var(--start) infinite }}
.frame:last-of-type {{ animation-name: last }}
@keyframes show {{ 0% {{ visibility: visible }} {over}, 100% {{ visibility: hidden }} }}
@keyframes last {{ 0% {{ visibility: visible }} {last_over}, 100% {{ visibility: hidden }} }}
@media (prefers-reduced-motion: no-preference) {{
.frame > g {{ animation: none {seconds:.1}s ease-in-out var(--start) infinite }}
.frame > .stay {{ animation-name: stay }}
.frame > .go {{ animation-name: go }}
.frame > .cut {{ animation-name: cut }}
.frame > .come {{ animation-name: come }}
}}
@keyframes stay {{ 0% {{ transform: translate(var(--x), var(--y)) }} {arrived}, 100% {{ transform: none }} }}
@keyframes go {{ 0% {{ opacity: 1 }} {arrived}, 100% {{ opacity: 0 }} }}
@keyframes cut {{ 0% {{ opacity: 1 }} {cut}, 100% {{ opacity: 0 }} }}
@keyframes come {{ 0%, {} {{ opacity: 0 }} {wired}, 100% {{ opacity: 1 }} }}
</style>
",
        at(ARRIVED * 0.7)
    )
}
