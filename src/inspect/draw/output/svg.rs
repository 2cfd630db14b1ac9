//! The few things that are read from the SVG that `dot` writes. It escapes `<` and `"` in text, so whatever has one
//! of those is markup.

/// The value of the first attribute of this name.
pub(super) fn attribute<'s>(markup: &'s str, name: &str) -> Option<&'s str> {
    markup.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

/// The picture without its XML prologue.
pub(super) fn element(svg: &str) -> &str {
    &svg[svg.find("<svg").unwrap_or(0)..]
}

/// What the `svg` element holds.
pub(super) fn content(svg: &str) -> &str {
    let inside = element(svg).split_once('>').map_or("", |it| it.1);
    inside.rsplit_once("</svg>").map_or(inside, |it| it.0)
}

/// The width and the height, in the picture's own units.
pub(super) fn size(svg: &str) -> [f64; 2] {
    let figures = numbers(attribute(element(svg), "viewBox").unwrap_or(""));
    [2, 3].map(|index| figures.get(index).copied().unwrap_or(0.0))
}

pub(super) fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '(', ')']).filter_map(|word| word.parse().ok()).collect()
}

/// A whole file, on a white ground.
pub(super) fn document([width, height]: [f64; 2], content: &str) -> String {
    let width = width.ceil();
    let height = height.ceil();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
         viewBox=\"0 0 {width} {height}\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{content}</svg>\n"
    )
}
