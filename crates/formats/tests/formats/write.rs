use std::{fs, io};

use base64::Engine;
use isotypic_formats::{
    BandPlot, Content, Cube, Mesh, Picture, Section, Series, read_matrix, read_points,
    write_atomically, write_band_plot, write_cube, write_matrix_market, write_npy, write_points,
    write_report, write_vtk,
};
use num_complex::Complex64;

use crate::text;

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes
        .chunks(8)
        .map(|bytes| f64::from_le_bytes(bytes.try_into().unwrap()))
        .collect()
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result");
    write_atomically(&path, |out| out.write_all(b"old")).unwrap();
    let failure = write_atomically(&path, |out| {
        out.write_all(&[0; 1 << 17])?;
        Err(io::Error::other("disk full"))
    });
    assert!(failure.unwrap_err().cause.contains("disk full"));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

    let ordinary = fs::File::create(folder.path().join("ordinary"))
        .unwrap()
        .metadata()
        .unwrap();
    assert_eq!(
        fs::metadata(&path).unwrap().permissions(),
        ordinary.permissions()
    );
}

#[test]
fn matrices_and_points_read_back_exactly() {
    let (third, tiny) = (1.0 / 3.0, 5e-324);
    let entries = [(0, 0, f64::MAX.into()), (1, 0, Complex64::new(third, tiny))];
    let content = written(|out| write_matrix_market(out, 2, true, entries.into_iter()));
    let matrix = read_matrix(&text(&content)).unwrap();
    assert_eq!(
        (matrix.starts, matrix.columns),
        (vec![0, 2, 3], vec![0, 1, 0])
    );
    assert_eq!(matrix.real, [f64::MAX, third, third]);
    assert_eq!(matrix.imaginary.unwrap(), [0.0, -tiny, tiny]);

    let points = [[third, -1e300, 0.0], [tiny, 2.0, 0.0]];
    let read = read_points(&text(&written(|out| write_points(out, &points, 2)))).unwrap();
    assert_eq!((read.coordinates, read.dimension), (points.to_vec(), 2));
}

#[test]
fn npy_holds_its_header_and_then_the_rows() {
    let rows = || {
        [1.0, 3.0]
            .map(|x| vec![Complex64::new(x, x + 1.0)])
            .into_iter()
    };
    for (complex, kind, values) in [
        (false, "<f8", vec![1.0, 3.0]),
        (true, "<c16", vec![1.0, 2.0, 3.0, 4.0]),
    ] {
        let mut out = Vec::new();
        write_npy(&mut out, &[2, 1], complex, rows()).unwrap();
        assert!(out.starts_with(b"\x93NUMPY\x01\x00"));
        let (header, data) = out[10..].split_at(u16::from_le_bytes([out[8], out[9]]).into());
        let header = String::from_utf8_lossy(header);
        assert!(header.contains(kind) && header.contains("(2, 1") && header.contains("False"));
        assert_eq!(doubles(data), values);
    }
    assert!(write_npy(&mut Vec::new(), &[3, 1], false, rows()).is_err());
}

#[test]
fn vtk_pads_vectors_splits_complex_values_and_escapes_names() {
    let values: Vec<_> = [1.0, 2.0, 3.0, 4.0].map(|x| Complex64::new(x, -x)).into();
    for mesh in [
        Mesh::Points(&[[0.0; 3], [1.0; 3]]),
        Mesh::Rectilinear([&[0.0, 1.0], &[0.0], &[]]),
    ] {
        let arrays = || [("\"<a>&".to_string(), values.clone())].into_iter();
        let xml = written(|out| write_vtk(out, &mesh, 2, true, arrays()));
        let tag = r#"Name="&quot;&lt;a&gt;&amp; (imaginary)" NumberOfComponents="3""#;
        let encoded = xml
            .lines()
            .skip_while(|line| !line.contains(tag))
            .nth(1)
            .unwrap();
        let bytes = base64::engine::general_purpose::STANDARD
            .decode(encoded)
            .unwrap();
        assert_eq!(bytes[..8], 48_u64.to_le_bytes());
        assert_eq!(doubles(&bytes[8..]), [-1.0, -2.0, 0.0, -3.0, -4.0, 0.0]);
        assert!(write_vtk(&mut Vec::new(), &mesh, 1, false, arrays()).is_err());
    }
}

#[test]
fn markup_in_any_name_shows_as_text_in_html_svg_and_vtk() {
    let name = || "<script>a&b</script>".to_string();
    let shown = |file: &str| {
        assert!(!file.contains("<script") && !file.contains("a&b"));
        file.matches("&lt;script&gt;a&amp;b&lt;/script&gt;").count()
    };
    let points = [[0.0; 3], [1.0; 3]];
    for (content, names) in [
        (Content::Nothing, 0),
        (Content::Table(vec![vec![name()]; 2]), 2),
        (
            Content::Pictures(vec![(name(), Picture::around(&points, 3))]),
            2,
        ),
        (Content::Levels(name(), vec![(name(), vec![1.0, 2.0])]), 2),
        (Content::Errors([name(), name()], vec![1e-3, 1e-9]), 2),
    ] {
        let section = Section {
            heading: name(),
            text: name(),
            content,
        };
        // The title stands twice.
        let report = written(|out| write_report(out, &name(), &[section]));
        assert_eq!(shown(&report), 4 + names);
    }

    let plot = BandPlot {
        corners: vec![(0.0, name()), (1.0, name())],
        series: vec![Series {
            name: name(),
            curves: vec![vec![(0.0, 1.0), (1.0, 2.0)]],
        }],
    };
    assert_eq!(shown(&written(|out| write_band_plot(out, &plot))), 3);

    let arrays = [(name(), vec![Complex64::ONE; 2])].into_iter();
    let vtk = written(|out| write_vtk(out, &Mesh::Points(&points), 1, false, arrays));
    assert_eq!(shown(&vtk), 1);
}

#[test]
fn a_cube_file_keeps_to_gaussians_columns() {
    let cube = Cube {
        title: "two\nlines",
        numbers: &[8],
        positions: &[[0.0, 1.0, -2.0]],
        origin: [-1.0; 3],
        steps: [[0.5, 0.25, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 0.5]],
        counts: [2, 1, 7],
    };
    let value = |i: usize, _, k: usize| [1.5, -2.5][i] * 1e-20_f64.powi(k as i32);
    let expected = "two lines
OUTER LOOP: X, MIDDLE LOOP: Y, INNER LOOP: Z
    1   -1.000000   -1.000000   -1.000000
    2    0.500000    0.250000    0.000000
    1    0.000000    0.500000    0.000000
    7    0.000000    0.000000    0.500000
    8    8.000000    0.000000    1.000000   -2.000000
  1.50000E+00  1.50000E-20  1.50000E-40  1.50000E-60  1.50000E-80  0.00000E+00
  0.00000E+00
 -2.50000E+00 -2.50000E-20 -2.50000E-40 -2.50000E-60 -2.50000E-80  0.00000E+00
  0.00000E+00
";
    assert_eq!(written(|out| write_cube(out, &cube, value)), expected);
}
