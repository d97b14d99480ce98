//! report.html and its figures.

use crate::common::Sandbox;
use crate::outputs::{CYLINDER, TUBE};
use base64::Engine;

/// The palette indices of a map's first picture, and its width.
fn picture(svg: &str) -> (Vec<u8>, usize) {
    let data = svg
        .split("base64,")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let bytes = base64::engine::general_purpose::STANDARD
        .decode(data)
        .unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes))
        .read_info()
        .unwrap();
    let mut levels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut levels).unwrap().width;
    (levels, width as usize)
}

/// The body is a hole in the middle, and the densest gas lies just ahead of it.
fn assert_shows_a_body_in_a_stream(density_map: &str) {
    const NO_GAS: u8 = 255;
    let (levels, width) = picture(density_map);
    let middle = &levels[levels.len() / width / 2 * width..][..width];
    let nose = width / 8
        + middle[width / 8..]
            .iter()
            .position(|&level| level == NO_GAS)
            .unwrap();
    // The map runs from 2.5 diameters ahead of the centre to 3.5 behind it.
    assert!(
        (nose as f64 / width as f64 - 2.0 / 6.0).abs() < 0.02,
        "{nose} of {width}"
    );
    assert!(middle[nose - 2] > 230 && middle[width / 8] < 170);
}

#[test]
fn two_runs_share_their_figures() {
    let sandbox = Sandbox::with_case(CYLINDER);
    sandbox.solve(1, "coupled.out", &[]);
    sandbox.solve(1, "rykov.out", &["gas.model=rykov"]);
    sandbox
        .run(
            1,
            &["report", "coupled.out", "rykov.out", "--figures", "svg"],
        )
        .expect(0);
    let figure = |name: &str| sandbox.results("svg").text(&format!("{name}.svg"));
    for name in [
        "history-forces",
        "line-across-temperature",
        "surface-body-cf",
        "map-q_rot",
        "distribution-nose-G",
    ] {
        assert!(
            figure(name).contains("coupled</text>") && figure(name).contains("rykov</text>"),
            "{name}"
        );
    }
    assert!(figure("line-across-temperature").contains(">Temperature (K)<"));
    assert!(
        figure("map-velocity").contains(r#"stroke="white""#),
        "streamlines"
    );
    assert_shows_a_body_in_a_stream(&figure("map-density"));
}

#[test]
fn a_three_dimensional_run_is_cut_through_its_body() {
    let sphere = CYLINDER
        .replace("\"cylinder\"", "\"sphere\"")
        .replace("0.0]", "0.0, 0.0]")
        .replace("0.01]", "0.01, 0.01]");
    let sandbox = Sandbox::with_case(&sphere);
    let velocities = [
        "velocity_space.points=[8,6,6]",
        "velocity_space.span=[[-3,5],[-3,3],[-3,3]]",
    ];
    sandbox.solve(1, "out", &velocities);
    sandbox
        .run(1, &["report", "out", "--figures", "svg"])
        .expect(0);
    let figure = |name: &str| sandbox.results("svg").text(&format!("{name}.svg"));
    assert_shows_a_body_in_a_stream(&figure("map-density"));
    assert_shows_a_body_in_a_stream(&figure("map-xz-density"));
    // The side that is seen holds the nose, to the left of the middle.
    let (levels, width) = picture(&figure("walls-cp"));
    let highest = levels.iter().position(|&level| level == 254).unwrap();
    assert!(highest % width < width / 2);
}

#[test]
fn users_text_stays_text() {
    const TEXT: &str = "../<script>=SUM(\"&";
    let sandbox = Sandbox::with_case(&format!(
        "title = '{TEXT}'\n{TUBE}output.line = [{{ name = '{TEXT}', from = [0.0], to = [1.0] }}]\n\
         compare = [{{ table = 'line-{TEXT}', file = 'data.csv', label = '{TEXT}' }}]"
    ));
    sandbox.write("data.csv", "x,T_rot,<script>\n0.5,300,1\n");
    let results = sandbox.solve(1, "out", &[]);
    assert_eq!(
        results.summary()["compare"][0]["table"],
        "line-____script__SUM___.csv"
    );
    assert!(!results.text("compare-1.csv").contains("script"));
    let page = results.text("report.html");
    assert!(
        !page.contains("<script") && page.matches("&lt;script&gt;=SUM(&quot;&amp;").count() > 4
    );
    let links = page.split("href=\"").skip(1);
    assert!(
        links
            .into_iter()
            .all(|link| link.starts_with('#') || link.starts_with("data:"))
    );
}

#[test]
fn a_folder_that_cannot_be_drawn_is_refused() {
    let sandbox = Sandbox::with_case(TUBE);
    sandbox
        .run(1, &["report", "nowhere"])
        .expect(2)
        .says("summary.json");
    sandbox.solve(1, "si", &[]);
    sandbox.solve(1, "plain", &["output.units=reference"]);
    sandbox
        .run(1, &["report", "si", "plain"])
        .expect(2)
        .says("different output.units");
    sandbox.write("si/profile.csv", "x,density\n1,two\n");
    sandbox
        .run(1, &["report", "si"])
        .expect(2)
        .says("profile.csv: line 2");
}
