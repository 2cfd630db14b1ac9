//! One PDF with a page for each frame. `dot` writes only PDFs of one page, so their objects are numbered anew and put
//! in one file.

mod read;

use crate::base::error::Error;
use read::{Object, Token};
use std::collections::BTreeMap;

/// The numbers of the two objects that belong to no page.
const CATALOG: usize = 1;
const PAGE_TREE: usize = 2;

pub(super) fn joined(files: &[Vec<u8>]) -> Result<Vec<u8>, Error> {
    join(files).ok_or_else(|| Error::usage("Graphviz's `dot` wrote a PDF that cannot be read"))
}

fn join(files: &[Vec<u8>]) -> Option<Vec<u8>> {
    // By number, less one.
    let mut objects = vec![Object::default(), Object::default()];
    let pages: Vec<usize> = files.iter().map(|file| take_page(file, &mut objects)).collect::<Option<_>>()?;
    give_one_size(&mut objects, &pages)?;
    let kids: String = pages.iter().map(|page| format!("{page} 0 R ")).collect();
    objects[CATALOG - 1].tokens = vec![Token::word(&format!("<< /Type /Catalog /Pages {PAGE_TREE} 0 R >>"))];
    objects[PAGE_TREE - 1].tokens =
        vec![Token::word(&format!("<< /Type /Pages /Kids [ {kids}] /Count {} >>", pages.len()))];
    Some(written(&objects))
}

/// Adds a file's page and all that it refers to, which leaves out the file's date. Returns the page's new number.
fn take_page(file: &[u8], objects: &mut Vec<Object>) -> Option<usize> {
    let mut old = read::objects(file)?;
    let (&page, object) = old.iter().find(|it| it.1.has_type("/Page"))?;
    let &Token::Reference(parent) = object.tokens.get(object.find("/Parent")?)? else { return None };
    let first = objects.len() + 1;
    let mut new_numbers = BTreeMap::from([(parent, PAGE_TREE), (page, first)]);
    let mut reached = vec![page];
    while let Some(number) = reached.get(objects.len() + 1 - first) {
        let mut object = old.remove(number)?;
        for token in &mut object.tokens {
            if let Token::Reference(number) = token {
                *number = *new_numbers.entry(*number).or_insert_with(|| {
                    reached.push(*number);
                    first + reached.len() - 1
                });
            }
        }
        objects.push(object);
    }
    Some(first)
}

/// Widens each page to the largest, with its frame at the top and in the middle, so that turning a page moves nothing.
fn give_one_size(objects: &mut [Object], pages: &[usize]) -> Option<()> {
    // The value is `[ 0 0 width height ]`.
    let measure = |&page: &usize| {
        let corners = objects[page - 1].find("/MediaBox")? + 1;
        let [_, _, width, height] = objects[page - 1].tokens.get(corners..corners + 4)? else { return None };
        Some((corners, [width.number::<f64>()?, height.number()?]))
    };
    let measures: Vec<_> = pages.iter().map(measure).collect::<Option<_>>()?;
    let [widest, highest] = [0, 1].map(|side| measures.iter().map(|it| it.1[side]).fold(0.0, f64::max));
    for (&page, (corners, [width, height])) in pages.iter().zip(measures) {
        let figures = [(width - widest) / 2.0, height - highest, (width + widest) / 2.0, height];
        objects[page - 1].tokens.splice(corners..corners + 4, figures.map(|it| Token::word(&format!("{it:.1}"))));
    }
    Some(())
}

fn written(objects: &[Object]) -> Vec<u8> {
    // The comment has high bytes, by which programs know a file that is not text.
    let mut file = "%PDF-1.5\n%λλ\n".as_bytes().to_vec();
    let mut table = format!("xref\n0 {}\n0000000000 65535 f \n", objects.len() + 1);
    for (object, number) in objects.iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend(format!("{number} 0 obj\n").bytes());
        for token in &object.tokens {
            match token {
                Token::Word(word) => file.extend(word),
                Token::Reference(number) => file.extend(format!("{number} 0 R").bytes()),
            }
            file.push(b' ');
        }
        if let Some(stream) = &object.stream {
            file.extend([b"\nstream", stream.as_slice(), b"endstream"].concat());
        }
        file.extend(b"\nendobj\n");
    }
    let trailer = format!("trailer\n<< /Size {} /Root {CATALOG} 0 R >>\n", objects.len() + 1);
    file.extend(format!("{table}{trailer}startxref\n{}\n%%EOF\n", file.len()).bytes());
    file
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: &str =
        "<< /Type /Page % 1\n /Parent 1 0 R /MediaBox [0 0 10 20] /Contents 4 0 R /Note (a (1 0 R) \\)) >>";
    const CONTENT: &str = "4 0 obj <</Length 5 0 R>> stream\n7 0 R (\nendstream endobj 5 0 obj 7 endobj\n";

    #[test]
    fn pages_are_taken_from_plain_and_from_packed_files() {
        let plain = format!("%PDF-1.5\n{CONTENT}2 0 obj {PAGE} endobj 9 0 obj << /CreationDate (now) >> endobj xref");
        let pack = format!("1 0 2 5 <<>> {}", PAGE.replace("10 20", "30 8"));
        let packed = [
            format!("%PDF-1.7\n{CONTENT}6 0 obj << /Type /ObjStm /N 2 /First 8 /Filter /FlateDecode >>\nstream\n")
                .as_bytes(),
            &miniz_oxide::deflate::compress_to_vec_zlib(pack.as_bytes(), 6),
            b"\nendstream\nendobj\n",
        ]
        .concat();
        let file = join(&[plain.into_bytes(), packed]).unwrap();
        let text = String::from_utf8(file).unwrap();
        for part in [
            "/Kids [ 3 0 R 6 0 R ] /Count 2",
            "/Parent 2 0 R /MediaBox [ -10.0 0.0 20.0 20.0 ] /Contents 4 0 R /Note (a (1 0 R) \\))",
            "/Parent 2 0 R /MediaBox [ 0.0 -12.0 30.0 8.0 ] /Contents 7 0 R",
            "7 0 obj\n<< /Length 8 0 R >> \nstream\n7 0 R (\nendstream",
        ] {
            assert!(text.contains(part), "no {part:?} in:\n{text}");
        }
        assert!(!text.contains("CreationDate"));
        for (line, number) in text.lines().filter(|line| line.ends_with(" n ")).zip(1..) {
            assert!(text[line[..10].parse().unwrap()..].starts_with(&format!("{number} 0 obj")));
        }
        assert_eq!(join(&[b"%PDF-1.5\n1 0 obj (".to_vec()]), None);
    }
}
