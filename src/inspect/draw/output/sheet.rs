//! All the frames side by side in one picture, in rows that are read from the left.

use super::graphviz::Graphviz;
use super::svg;
use crate::base::error::Error;
use std::io::{Cursor, Write};
use std::ops::Range;

/// Twice a screen's resolution, which stays sharp on a slide.
const FRAME_DPI: f64 = 192.0;
const SHEET_DPI: f64 = 120.0;
/// A larger PNG is drawn at a lower resolution, since many programs refuse to open it.
const MOST_PIXELS: f64 = 60e6;
const LONGEST_SIDE: f64 = 16_000.0;

/// Every frame has a cell as wide as the widest. A row is as high as its highest frame.
struct Grid {
    cell_width: f64,
    /// The frames of each row, and its height.
    rows: Vec<(Range<usize>, f64)>,
    size: [f64; 2],
}

impl Grid {
    /// The grid whose shape is nearest to that of a slide.
    fn new(sizes: &[[f64; 2]]) -> Grid {
        let cell_width = sizes.iter().map(|size| size[0]).fold(1.0, f64::max);
        let with_columns = |columns: usize| {
            let row = |(index, row): (usize, &[[f64; 2]])| {
                (index * columns..index * columns + row.len(), row.iter().map(|size| size[1]).fold(1.0, f64::max))
            };
            let rows: Vec<_> = sizes.chunks(columns).enumerate().map(row).collect();
            Grid { cell_width, size: [cell_width * columns as f64, rows.iter().map(|row| row.1).sum()], rows }
        };
        let misfit = |grid: &Grid| (grid.size[0] / grid.size[1] / (16.0 / 9.0)).ln().abs();
        // Rows are filled evenly, so each count of them has one count of columns.
        let grids = (1..=sizes.len()).map(|rows| with_columns(sizes.len().div_ceil(rows)));
        grids.min_by(|one, other| misfit(one).total_cmp(&misfit(other))).unwrap_or_else(|| with_columns(1))
    }

    /// Where a frame of this width starts, to stand in the middle of its cell.
    fn left(&self, column: usize, width: f64) -> f64 {
        (column as f64 * self.cell_width + (self.cell_width - width) / 2.0).floor()
    }
}

pub(super) fn svg(mut frames: Vec<String>) -> String {
    if frames.len() == 1 {
        return frames.remove(0);
    }
    let sizes: Vec<_> = frames.iter().map(|frame| svg::size(frame)).collect();
    let grid = Grid::new(&sizes);
    let mut content = String::new();
    let mut top = 0.0_f64;
    for (row, height) in &grid.rows {
        for (column, index) in row.clone().enumerate() {
            let left = grid.left(column, sizes[index][0]);
            // A node that stays has one `id` in many frames, and one file may have it only once.
            let frame = svg::content(&frames[index]).replace(" id=\"", &format!(" id=\"f{index}-"));
            content += &format!("<g id=\"f{index}\" transform=\"translate({left} {})\">{frame}</g>\n", top.floor());
        }
        top += height;
    }
    svg::document(grid.size, &content)
}

pub(super) fn png(dots: &[String], graphviz: &mut Graphviz) -> Result<Vec<u8>, Error> {
    let points: Vec<_> = graphviz.svgs(dots)?.iter().map(|frame| svg::size(frame)).collect();
    let [width, height] = Grid::new(&points).size.map(|side| side / 72.0);
    let dpi = if dots.len() == 1 { FRAME_DPI } else { SHEET_DPI };
    let dpi = dpi.min((MOST_PIXELS / (width * height)).sqrt()).min(LONGEST_SIDE / width.max(height));
    let mut frames = graphviz.render(dots, &["-Tpng", &format!("-Gdpi={:.2}", dpi.max(0.01))])?;
    if frames.len() == 1 {
        return Ok(frames.remove(0));
    }
    pasted(&frames).map_err(|cause| Error::usage(format!("cannot make a sheet of Graphviz's pictures: {cause}")))
}

/// Only one row of frames is unpacked at a time.
fn pasted(frames: &[Vec<u8>]) -> std::io::Result<Vec<u8>> {
    let open = |index: usize| {
        let mut decoder = png::Decoder::new(Cursor::new(&frames[index]));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        decoder.read_info()
    };
    let size = |index| open(index).map(|reader| [reader.info().width, reader.info().height].map(f64::from));
    let sizes = (0..frames.len()).map(size).collect::<Result<Vec<_>, _>>()?;
    let grid = Grid::new(&sizes);
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, grid.size[0] as u32, grid.size[1] as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer()?;
    let line = 3 * grid.size[0] as usize;
    for (row, height) in &grid.rows {
        let mut band = vec![u8::MAX; line * *height as usize];
        for (column, index) in row.clone().enumerate() {
            let mut reader = open(index)?;
            let samples = reader.output_color_type().0.samples();
            let left = 3 * grid.left(column, sizes[index][0]) as usize;
            for target in band.chunks_exact_mut(line) {
                let Some(source) = reader.next_row()? else { break };
                // Graphviz paints a white ground, so any alpha can be dropped.
                for (to, from) in target[left..].chunks_exact_mut(3).zip(source.data().chunks_exact(samples)) {
                    if samples >= 3 { to.copy_from_slice(&from[..3]) } else { to.fill(from[0]) }
                }
            }
        }
        stream.write_all(&band)?;
    }
    stream.finish()?;
    writer.finish()?;
    Ok(bytes)
}
