//! The report's charts, as SVG.

use crate::write::chart::{Area, COLOURS, Drawn, FONT, caption_below, padded_range, svg};
use plotters::prelude::*;
use std::io;
use std::ops::Range;

/// In pixels, about.
const LETTER_WIDTH: u32 = 13;

/// One column of levels for each label.
pub fn levels(axis: &str, columns: &[(String, Vec<f64>)]) -> io::Result<String> {
    let values = columns.iter().flat_map(|column| &column.1).copied();
    let (range, width) = (padded_range(values), columns.len().max(1) as f64);
    let show = ticks(&range);
    // Labels that are wider than their columns stand on end.
    let letters = columns
        .iter()
        .map(|column| column.0.len())
        .max()
        .unwrap_or(0);
    let length = LETTER_WIDTH * letters.min(60) as u32;
    let room = if f64::from(length) * width > 1500.0 {
        length
    } else {
        0
    };
    svg((1700, 850 + room), |page| {
        let mut frame = frame(page);
        frame.x_label_area_size(75 + room);
        let mut chart = frame.build_cartesian_2d(0.0..width, range.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .disable_x_axis()
            .y_label_formatter(&show);
        mesh.y_desc(axis).label_style(FONT).draw()?;
        for (index, (label, values)) in columns.iter().enumerate() {
            let (left, colour) = (index as f64, COLOURS[index % COLOURS.len()]);
            let line = |&y: &f64| {
                PathElement::new([(left + 0.12, y), (left + 0.88, y)], colour.stroke_width(3))
            };
            chart.draw_series(values.iter().map(line))?;
            let (x, y) = chart.backend_coord(&(left + 0.5, range.start));
            let upright = FONT.into_font().transform(FontTransform::Rotate90);
            match room {
                0 => caption_below(page, label, (x, y))?,
                _ => page.draw_text(label, &upright.into(), (x + 10, y + 16))?,
            }
        }
        Ok(())
    })
}

/// A column of dots above each whole number, and a line through the dots of each rank.
pub fn families([across, up]: &[String; 2], columns: &[Vec<f64>]) -> io::Result<String> {
    let range = padded_range(columns.iter().flatten().copied().chain([0.0]));
    let (show, width) = (ticks(&range), columns.len() as f64);
    svg((1700, 850), |page| {
        let mut chart = frame(page).build_cartesian_2d(-0.5..width - 0.5, range.clone())?;
        let whole = |number: &f64| match number.fract() == 0.0 {
            true => number.abs().to_string(),
            false => String::new(),
        };
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).y_label_formatter(&show);
        mesh.x_labels(columns.len().min(25) + 1)
            .x_label_formatter(&whole);
        mesh.x_desc(across).y_desc(up).label_style(FONT).draw()?;
        for rank in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            let colour = COLOURS[rank % COLOURS.len()];
            let dot = |(x, column): (usize, &Vec<f64>)| Some((x as f64, *column.get(rank)?));
            let dots = Vec::from_iter(columns.iter().enumerate().filter_map(dot));
            let steps = dots.windows(2).filter(|pair| pair[1].0 == pair[0].0 + 1.0);
            chart.draw_series(steps.map(|pair| PathElement::new(pair, colour.stroke_width(2))))?;
            chart.draw_series(dots.iter().map(|&at| Circle::new(at, 8, colour.filled())))?;
        }
        Ok(())
    })
}

pub fn dots(axes: &[String; 2], dots: &[(f64, f64)]) -> io::Result<String> {
    scatter(axes, dots, false)
}

/// A stem with a dot for each line, so that those of no height show too.
pub fn spectrum(axes: &[String; 2], lines: &[(f64, f64)]) -> io::Result<String> {
    scatter(axes, lines, true)
}

fn scatter([across, up]: &[String; 2], dots: &[(f64, f64)], has_stems: bool) -> io::Result<String> {
    let corners: &[(f64, f64)] = if has_stems {
        &[(0.0, 0.0), (0.0, 1.0)]
    } else {
        &[]
    };
    let width = padded_range(dots.iter().chain(corners).map(|dot| dot.0));
    let height = padded_range(dots.iter().chain(corners).map(|dot| dot.1));
    let (show_across, show_up) = (ticks(&width), ticks(&height));
    svg((1700, 800), |page| {
        let mut chart = frame(page).build_cartesian_2d(width, height)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .x_label_formatter(&show_across)
            .y_label_formatter(&show_up);
        mesh.x_desc(across).y_desc(up).label_style(FONT).draw()?;
        let stem =
            |&(x, y): &(f64, f64)| PathElement::new([(x, 0.0), (x, y)], COLOURS[0].stroke_width(3));
        chart.draw_series(dots.iter().filter(|_| has_stems).map(stem))?;
        let dot = |&place| Circle::new(place, 7, COLOURS[0].filled());
        chart.draw_series(dots.iter().map(dot)).map(drop)
    })
}

/// Edges that are far longer than the shortest are pale, so that they do not hide the others.
pub fn graph(places: &[[f64; 2]], edges: &[[usize; 2]]) -> io::Result<String> {
    const PAGE: [f64; 2] = [1700.0, 850.0];
    let ranges = [0, 1].map(|axis| padded_range(places.iter().map(|place| place[axis])));
    let fit = |axis: usize| (PAGE[axis] - 100.0) / (ranges[axis].end - ranges[axis].start);
    let pixel = |vertex: usize| {
        let offset =
            |axis: usize| places[vertex][axis] - 0.5 * (ranges[axis].start + ranges[axis].end);
        let [x, y] = [0, 1].map(|axis| offset(axis) * fit(0).min(fit(1)));
        ((0.5 * PAGE[0] + x) as i32, (0.5 * PAGE[1] - y) as i32)
    };
    let length =
        |&[a, b]: &[usize; 2]| (places[a][0] - places[b][0]).hypot(places[a][1] - places[b][1]);
    let shortest = edges.iter().map(length).fold(f64::INFINITY, f64::min);
    svg((PAGE[0] as u32, PAGE[1] as u32), |page| {
        for edge in edges {
            let opacity = if length(edge) < 1.9 * shortest {
                1.0
            } else {
                0.25
            };
            page.draw(&PathElement::new(
                edge.map(pixel),
                COLOURS[0].mix(opacity).stroke_width(3),
            ))?;
        }
        for (vertex, (x, y)) in (0..places.len()).map(pixel).enumerate() {
            page.draw(&Circle::new((x, y), 24, COLOURS[5].filled()))?;
            caption_below(page, &vertex.to_string(), (x, y - 26))?;
        }
        Ok(())
    })
}

/// The labels of an axis with this range.
fn ticks(range: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let is_plain = (1e-2..1e6).contains(&range.start.abs().max(range.end.abs()));
    move |value| match is_plain {
        true => format!("{}", (value * 1e9).round() / 1e9 + 0.0),
        false => format!("{value:.2e}"),
    }
}

/// Dots on a logarithmic scale. Zeros lie on its floor.
pub fn errors([across, up]: &[String; 2], values: &[f64]) -> io::Result<String> {
    let exponents = || values.iter().map(|value| value.max(1e-17).log10());
    let range = padded_range(exponents());
    let last = values.len() as f64;
    let decades = range.start.floor()..range.end.ceil();
    svg((1700, 560), |page| -> Drawn {
        let ticks = (decades.end - decades.start).min(8.0) as usize + 1;
        let mut chart = frame(page).build_cartesian_2d(0.0..last + 1.0, decades)?;
        let whole = |number: &f64| format!("{number:.0}");
        let show = |exponent: &f64| format!("{:.0e}", 10f64.powf(*exponent));
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .y_labels(ticks)
            .y_label_formatter(&show);
        mesh.x_labels((values.len() + 2).min(12))
            .x_label_formatter(&whole);
        mesh.x_desc(across).y_desc(up).label_style(FONT).draw()?;
        let dot = |place| Circle::new(place, 6, COLOURS[0].filled());
        chart
            .draw_series((1..).map(f64::from).zip(exponents()).map(dot))
            .map(drop)
    })
}

fn frame<'a, 'b>(page: &'a Area<'b>) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(page);
    builder
        .margin(25)
        .x_label_area_size(75)
        .y_label_area_size(160);
    builder
}
