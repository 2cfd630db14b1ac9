//! The HTML page: the viewer's three source files, with the frames as JSON.

use super::picture::{LEVEL_COLOURS, clip};
use super::{Film, Frame, graphviz};
use crate::base::error::Error;
use serde_json::{Value, json};

/// `go_on` is asked now and then whether to.
pub(crate) fn html(film: &Film, title: &str, go_on: impl FnMut() -> bool) -> Result<String, Error> {
    let dots: Vec<String> = film.frames.iter().map(Frame::to_bare_dot).collect();
    let svgs = graphviz::svgs(&dots, go_on)?;
    let frames: Vec<Value> = film.frames.iter().zip(&svgs).map(|(frame, svg)| to_json(frame, svg)).collect();
    let data = json!({"title": clip(title, 200), "colours": LEVEL_COLOURS, "frames": frames});
    // With no `<` in it, no text can end the element that holds it. It goes in last, so it is never searched for a slot.
    Ok(include_str!("viewer.html")
        .replacen("/* viewer.css */", include_str!("viewer.css"), 1)
        .replacen("/* viewer.js */", include_str!("viewer.js"), 1)
        .replacen("/* film */", &data.to_string().replace('<', "\\u003c"), 1))
}

fn to_json(frame: &Frame, svg: &str) -> Value {
    let keys =
        frame.picture.keys.iter().map(|key| json!({"sign": key.0, "meaning": key.1, "accented": key.is_accented()}));
    json!({
        "svg": &svg[svg.find("<svg").unwrap_or(0)..],
        "round": frame.round,
        "caption": frame.caption,
        "notes": frame.notes,
        "term": frame.term,
        "sizes": frame.sizes,
        "keys": keys.collect::<Value>(),
    })
}
