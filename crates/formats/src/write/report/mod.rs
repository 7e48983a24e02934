//! A report as one HTML page that needs no other file. All its text is escaped.

mod charts;
mod picture;

pub use picture::{Dot, Picture};

use super::common::escaped;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::io::{self, Write};

const STYLE: &str = "\
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #222; background: #fff }
h1 { font-size: 1.5rem; overflow-wrap: anywhere } h2 { font-size: 1.15rem; margin: 2rem 0 .3rem }
p { margin: .3rem 0 .8rem } svg { width: 100%; height: auto }
div { overflow: auto; max-height: 34rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .7rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid #888; position: sticky; top: 0; background: #fff }
tr:nth-child(odd) td { background: #f3f5f8 }
figure { display: inline-block; margin: .3rem; text-align: center } img { width: 14.5rem; max-width: 100% }
figure:only-of-type img { width: 22rem }";

pub enum Content {
    Nothing,
    /// Rows of cells, the headings first.
    Table(Vec<Vec<String>>),
    /// Each with its caption.
    Pictures(Vec<(String, Picture)>),
    /// The name of the axis, and the levels under each label.
    Levels(String, Vec<(String, Vec<f64>)>),
    /// The names of the axes, and the values above each of 0, 1, ... Those of one rank are joined.
    Families([String; 2], Vec<Vec<f64>>),
    /// The names of the axes, and values to draw against 1, 2, ... on a logarithmic scale.
    Errors([String; 2], Vec<f64>),
    /// The names of the axes, and a dot at each place.
    Dots([String; 2], Vec<(f64, f64)>),
    /// The places of numbered vertices, and the edges between them.
    Graph(Vec<[f64; 2]>, Vec<[usize; 2]>),
    /// The names of the axes, and the place and height of each line of a spectrum.
    Spectrum([String; 2], Vec<(f64, f64)>),
}

pub struct Section {
    pub heading: String,
    pub text: String,
    pub content: Content,
}

pub fn write_report(out: &mut dyn Write, title: &str, sections: &[Section]) -> io::Result<()> {
    let title = escaped(title);
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">"
    )?;
    writeln!(
        out,
        "<meta name=\"viewport\" content=\"width=device-width\">"
    )?;
    writeln!(
        out,
        "<title>{title}</title>\n<style>\n{STYLE}\n</style>\n<h1>{title}</h1>"
    )?;
    for section in sections {
        writeln!(out, "<section>\n<h2>{}</h2>", escaped(&section.heading))?;
        writeln!(out, "<p>{}</p>", escaped(&section.text))?;
        match &section.content {
            Content::Nothing => {}
            Content::Table(rows) => write_table(out, rows)?,
            Content::Levels(axis, columns) => writeln!(out, "{}", charts::levels(axis, columns)?)?,
            Content::Families(axes, columns) => {
                writeln!(out, "{}", charts::families(axes, columns)?)?
            }
            Content::Errors(axes, values) => writeln!(out, "{}", charts::errors(axes, values)?)?,
            Content::Dots(axes, dots) => writeln!(out, "{}", charts::dots(axes, dots)?)?,
            Content::Graph(places, edges) => writeln!(out, "{}", charts::graph(places, edges)?)?,
            Content::Spectrum(axes, lines) => writeln!(out, "{}", charts::spectrum(axes, lines)?)?,
            Content::Pictures(pictures) => {
                for (caption, picture) in pictures {
                    let (caption, image) = (escaped(caption), STANDARD.encode(picture.png()?));
                    write!(
                        out,
                        "<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{image}\">"
                    )?;
                    writeln!(out, "<figcaption>{caption}</figcaption></figure>")?;
                }
            }
        }
        writeln!(out, "</section>")?;
    }
    writeln!(out, "</html>")
}

fn write_table(out: &mut dyn Write, rows: &[Vec<String>]) -> io::Result<()> {
    writeln!(out, "<div><table>")?;
    for (index, row) in rows.iter().enumerate() {
        let tag = if index == 0 { "th" } else { "td" };
        let cell = |text: &String| format!("<{tag}>{}</{tag}>", escaped(text));
        writeln!(out, "<tr>{}</tr>", row.iter().map(cell).collect::<String>())?;
    }
    writeln!(out, "</table></div>")
}
