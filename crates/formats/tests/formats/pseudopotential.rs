//! One made-up potential, written in each format's own units and conventions.

use std::f64::consts::PI;

use isotypic_formats::{Functional, pseudopotential_element, read_pseudopotential};

use crate::{assert_refused, text};

const SIZE: usize = 12;
/// Projectors vanish from this node on.
const REACH: usize = 8;
const MOMENTA: [usize; 3] = [0, 0, 2];
const ENERGIES: [f64; 3] = [1.5, -0.25, 3.0];

fn radius(node: usize) -> f64 {
    0.01 * node as f64
}

fn local(r: f64) -> f64 {
    -4.0 / (1.0 + r * r).sqrt()
}

fn projector(index: usize) -> impl Fn(f64) -> f64 {
    move |r| r.powi(index as i32 + 1) * (radius(REACH) - r).max(0.0)
}

fn core(r: f64) -> f64 {
    0.5 * (-3.0 * r * r).exp()
}

fn valence(r: f64) -> f64 {
    (-r * r).exp()
}

fn table(length: usize, function: impl Fn(f64) -> f64) -> String {
    (0..length)
        .map(|node| format!(" {:.12E}\n", function(radius(node))))
        .collect()
}

fn upf_functions() -> String {
    format!(
        "<PP_MESH>\n<PP_RAB>\n{}</PP_RAB>\n<PP_R>\n{}</PP_R>\n</PP_MESH>\n<PP_NLCC>\n{}</PP_NLCC>\n\
         <PP_LOCAL>\n{}</PP_LOCAL>\n<PP_RHOATOM>\n{}</PP_RHOATOM>\n",
        table(SIZE, |_| 0.01),
        table(SIZE, |r| r),
        table(SIZE, core),
        table(SIZE, |r| 2.0 * local(r)),
        table(SIZE, |r| 4.0 * PI * r * r * valence(r)),
    )
}

pub fn upf2() -> String {
    let beta = |i: usize| {
        format!(
            "<PP_BETA.{0} angular_momentum=\"{1}\" cutoff_radius_index=\" {REACH}\">\n{2}</PP_BETA.{0}>\n",
            i + 1,
            MOMENTA[i],
            table(SIZE, projector(i))
        )
    };
    format!(
        r#"<UPF version="2.0.1">
<PP_INFO> &input r < 2 / </PP_INFO> <!-- <PP_HEADER element="H"/> -->
<PP_HEADER author='"A" <a@b> element="O"' element="Si" pseudo_type="NC"
 is_ultrasoft="F" is_paw="false" has_so=".false." core_correction=".true."
 functional=" SLA  PW   PBX  PBC" z_valence=" 4.0" mesh_size="{SIZE}" number_of_proj="3"/>
{}<PP_NONLOCAL>
{}<PP_DIJ> 3 0 0  0 -0.5 0  0 0 6 </PP_DIJ>
</PP_NONLOCAL>
</UPF>
"#,
        upf_functions(),
        [0, 1, 2].map(beta).concat()
    )
}

pub fn upf1() -> String {
    let beta = |i: usize| {
        let values = table(REACH, projector(i));
        format!(
            "<PP_BETA>\n{} {} Beta L\n{REACH}\n{values}1.0 1.0\n3S\n</PP_BETA>\n",
            i + 1,
            MOMENTA[i]
        )
    };
    format!(
        "<PP_HEADER>\n0 Version\nSi Element\nNC Type\nT Core\nSLA PW PBE PBE PBE Exchange-Correlation\n\
         4.0 Z\n0.0 Energy\n0.0 0.0 Cutoffs\n2 Lmax\n{SIZE} Mesh\n0 3 Counts\nWavefunctions\n</PP_HEADER>\n\
         {}<PP_NONLOCAL>\n{}<PP_DIJ>\n3 Nonzero\n1 1 3.0\n2 2 -0.5\n3 3 6.0\n</PP_DIJ>\n</PP_NONLOCAL>\n",
        upf_functions(),
        [0, 1, 2].map(beta).concat()
    )
}

pub fn psp8(local_channel: usize) -> String {
    let block = |functions: &[&dyn Fn(f64) -> f64]| -> String {
        let row = |node| {
            let values: String = functions
                .iter()
                .map(|f| format!(" {:.12E}", f(radius(node))))
                .collect();
            format!(
                "{} {}{}\n",
                node + 1,
                radius(node),
                values.replace('E', "D")
            )
        };
        (0..SIZE).map(row).collect()
    };
    let mut blocks = [
        format!("0 1.5 -0.25\n{}", block(&[&projector(0), &projector(1)])),
        format!("2 3.0\n{}", block(&[&projector(2)])),
        format!("{local_channel}\n{}", block(&[&local])),
    ];
    blocks.sort();
    format!(
        "Si title\n14.0 4.0 260101 zatom,zion,pspd\n8 11 2 {local_channel} {SIZE} 0 pspcod\n\
         0.1 1.0 0.0 rchrg\n2 0 1 0 0 nproj\n1 1 extension_switch\n{}{}{}<INPUT>\n",
        blocks.concat(),
        block(&[&|r| 4.0 * PI * core(r), &|_| 0.0]),
        block(&[&|r| 4.0 * PI * valence(r), &|_| 0.0]),
    )
}

#[track_caller]
fn assert_tabulates(values: &[f64], function: impl Fn(f64) -> f64, tolerance: f64) {
    assert_eq!(values.len(), SIZE);
    for (node, value) in values.iter().enumerate() {
        assert!(
            (value - function(radius(node))).abs() < tolerance,
            "node {node}: {value}"
        );
    }
}

#[test]
fn every_format_gives_the_same_functions() {
    for content in [upf2(), upf1(), psp8(4), psp8(1)] {
        let file = read_pseudopotential(&text(&content)).unwrap();
        assert_eq!(
            (file.number, file.valence, file.functional),
            (14, 4.0, Functional::Pbe)
        );
        assert_tabulates(&file.radii, |r| r, 1e-12);
        assert_tabulates(&file.local, local, 1e-11);
        assert_tabulates(&file.core_density.unwrap(), core, 1e-11);
        assert_tabulates(&file.valence_density.unwrap(), valence, 1e-7);
        let [s, d] = &file.channels[..] else {
            panic!("expected two channels")
        };
        assert_eq!((s.angular_momentum, d.angular_momentum), (0, 2));
        assert_eq!(s.coupling, [[ENERGIES[0], 0.0], [0.0, ENERGIES[1]]]);
        assert_eq!(d.coupling, [[ENERGIES[2]]]);
        for (index, values) in s.projectors.iter().chain(&d.projectors).enumerate() {
            assert_tabulates(values, projector(index), 1e-14);
        }
    }
}

#[test]
fn functionals_are_known_by_each_formats_names() {
    let upf = |name| upf2().replace(" SLA  PW   PBX  PBC", name);
    let abinit = |code| psp8(4).replace("\n8 11 ", &format!("\n8 {code} "));
    for (content, expected) in [
        (upf("LDA"), Functional::LdaPerdewZunger),
        (upf("SLA-PW-NOGX-NOGC"), Functional::LdaPerdewWang),
        (upf("pbe"), Functional::Pbe),
        (
            upf("SLA  PW   PSX  PSC"),
            Functional::Other("SLA PW PSX PSC".into()),
        ),
        (abinit(1), Functional::LdaTeter),
        (abinit(-1012), Functional::LdaPerdewWang),
        (
            abinit(-116133),
            Functional::Other("ABINIT ixc -116133".into()),
        ),
    ] {
        assert_eq!(
            read_pseudopotential(&text(&content)).unwrap().functional,
            expected
        );
    }
}

#[test]
fn other_kinds_are_refused_by_name_but_tell_their_element() {
    for (content, name) in [
        (
            upf2().replace("is_ultrasoft=\"F\"", "is_ultrasoft=\"T\""),
            "ultrasoft",
        ),
        (
            upf2()
                .replace("\"F\"", "\"T\"")
                .replace("\"false\"", "\"true\""),
            "PAW",
        ),
        (upf2().replace(".false.", "T"), "spin-orbit"),
        (upf1().replace("NC Type", "US Type"), "ultrasoft"),
        (
            upf1() + "<PP_ADDINFO>\n0 0.5\n0 0.5\n2 1.5\n-7 100 14 0.01\n</PP_ADDINFO>",
            "spin-orbit",
        ),
        (
            psp8(4).replace("1 1 extension", "3 1 extension"),
            "spin-orbit",
        ),
        (psp8(4).replace("\n8 11 ", "\n7 11 "), "PAW"),
        (
            "<paw_dataset><atom symbol=\"Si\" Z=\"14\"/></paw_dataset>".into(),
            "PAW",
        ),
    ] {
        let cause = read_pseudopotential(&text(&content)).unwrap_err().cause;
        assert!(
            cause.contains(name) && cause.contains("norm-conserving"),
            "{cause}"
        );
        assert_eq!(pseudopotential_element(&text(&content)), Some(14));
    }
    assert_eq!(pseudopotential_element(&text("1\n\nH 0 0 0")), None);
}

#[test]
fn damaged_files_are_refused() {
    let read = |content: String| read_pseudopotential(&text(&content));
    assert_refused(read(upf2().replace("\"12\"", "\"1000000000\"")), 5, "limit");
    assert_refused(read(upf2().replace("\"12\"", "\"13\"")), 21, "needs 13");
    assert_refused(
        read(upf2().replace("\" 4.0\"", "\"40\"")),
        None,
        "impossible for silicon",
    );
    assert_refused(
        read(upf2().replace("3 0 0  0", "3 1 0  0")),
        None,
        "symmetric",
    );
    assert_refused(
        read(upf2()[..upf2().find("<PP_NLCC>").unwrap()].into()),
        35,
        "truncated",
    );
    assert_refused(
        read(psp8(4).replace(" 12 0 pspcod", " 13 0 pspcod")),
        20,
        "projectors",
    );
    assert_refused(
        read(psp8(4).lines().take(10).collect::<Vec<_>>().join("\n")),
        10,
        "truncated",
    );
}

#[test]
fn the_schema_form_of_upf_is_named() {
    let file =
        text("<?xml version=\"1.0\"?>\n<qe_pp:pseudo>\n<pp_header>\n<element> O</element>\n");
    assert_eq!(pseudopotential_element(&file), Some(8));
    let message = read_pseudopotential(&file).unwrap_err().to_string();
    assert!(
        message.contains(":2: ") && message.contains("XML schema form"),
        "{message}"
    );
}
