//! The report's charts, as SVG.

use crate::write::chart::{Area, COLOURS, Drawn, FONT, caption_below, padded_range, svg};
use plotters::prelude::*;
use std::io;
use std::ops::Range;

/// One column of levels for each label.
pub fn levels(axis: &str, columns: &[(String, Vec<f64>)]) -> io::Result<String> {
    let values = columns.iter().flat_map(|column| &column.1).copied();
    let (range, width) = (padded_range(values), columns.len().max(1) as f64);
    let show = ticks(&range);
    svg((1700, 850), |page| {
        let mut chart = frame(page).build_cartesian_2d(0.0..width, range.clone())?;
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
            caption_below(page, label, chart.backend_coord(&(left + 0.5, range.start)))?;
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

/// A stem with a dot for each line, so that those of no height show too.
pub fn spectrum([across, up]: &[String; 2], lines: &[(f64, f64)]) -> io::Result<String> {
    let places = padded_range(lines.iter().map(|line| line.0).chain([0.0]));
    let heights = padded_range(lines.iter().map(|line| line.1).chain([0.0, 1.0]));
    let (show_place, show_height) = (ticks(&places), ticks(&heights));
    svg((1700, 700), |page| {
        let mut chart = frame(page).build_cartesian_2d(places, heights)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .x_label_formatter(&show_place)
            .y_label_formatter(&show_height);
        mesh.x_desc(across).y_desc(up).label_style(FONT).draw()?;
        let stem =
            |&(x, y): &(f64, f64)| PathElement::new([(x, 0.0), (x, y)], COLOURS[0].stroke_width(3));
        chart.draw_series(lines.iter().map(stem))?;
        chart.draw_series(
            lines
                .iter()
                .map(|&at| Circle::new(at, 6, COLOURS[0].filled())),
        )?;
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
