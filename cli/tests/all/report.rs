//! `report`, as a file and in a browser.

use std::process::Command;

use purkinje::engine::EngineName;
use purkinje::report::{self, Options};
use purkinje_ecg::annotation::Annotation;
use purkinje_ecg::record::{Info, Reader};
use purkinje_ecg::synth::{self, Ecg, Patient};
use purkinje_model::Design;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const MARKUP: &str = "=</script><!--<b id=bold>\"1\",2";

/// A report whose every text from a file is [`MARKUP`].
fn page(ecg: Ecg, design: &str, engine: EngineName) -> String {
    let mut info = Info::new(MARKUP, ecg.fs, MARKUP);
    info.comments.push(MARKUP.into());
    let mut options = Options::default();
    options.engine = engine;
    options.annotations = vec![Annotation::new(250, '+')];
    options.annotations[0].aux = MARKUP.into();
    let design = Design::builtin(design).unwrap();
    report::html(Reader::from_samples(info, ecg.samples), &design, &options).unwrap()
}

pub fn data(page: &str) -> Value {
    let json = page.split_once("application/json\">").unwrap().1;
    serde_json::from_str(json.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn text_from_files_cannot_leave_the_data() {
    let page = page(synth::demo(), "default", EngineName::Reference);
    assert!(!page.contains("<b id=bold>") && !page.contains("<!--"));
    assert_eq!(data(&page)["comments"], json!([MARKUP]));
}

#[test]
fn the_page_is_one_file_with_the_figures_of_hrv() {
    let sandbox = Sandbox::new();
    sandbox.run("report demo --engine reference -o demo.html");
    let page = sandbox.read("demo.html");
    assert!(
        !["http:", "https:", " src=", "url("]
            .iter()
            .any(|link| page.contains(link))
    );
    let hrv: Value =
        serde_json::from_str(&sandbox.run("hrv demo --engine reference --json")).unwrap();
    assert_eq!(data(&page)["hrv"]["sdnn_ms"], hrv["sdnn_ms"]);
    sandbox.refuses("report demo -o nowhere/demo.html", "nowhere");
}

#[test]
fn spikes_are_kept_from_the_time_asked_for() {
    let raster = data(&Sandbox::new().run("report demo --spikes-from 50 -o -"))["raster"].take();
    assert_eq!(raster["from_s"], 50.0);
    assert!(raster["mean_rate_hz"].as_f64().unwrap() > 0.0);
}

/// Opens the page in Chromium, and returns what the function body `script` returns there.
pub fn in_browser(page: &str, script: &str) -> Value {
    let sandbox = Sandbox::new();
    let probe = format!(
        "<script>
        const painted = (id, hex) => {{
          const canvas = element(id), pixels = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
          const wanted = [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16));
          return pixels.some((_, at) => at % 4 == 0 && wanted.every((value, k) => Math.abs(pixels[at + k] - value) < 6));
        }};
        let result;
        try {{ result = (() => {{ {script} }})(); }} catch (error) {{ result = error.stack; }}
        document.documentElement.textContent = '@' + [...new TextEncoder().encode(JSON.stringify(result))] + '@';
        </script>"
    );
    sandbox.write("page.html", [page, &probe].concat());
    // Chromium starts as root only without its sandbox.
    let is_root = Command::new("id")
        .arg("-u")
        .output()
        .is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new("chromium")
        .args(is_root.then_some("--no-sandbox"))
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
        ])
        .args(["--window-size=1280,900", "--dump-dom"])
        .arg(format!(
            "--user-data-dir={}",
            sandbox.path("profile").display()
        ))
        .arg(format!("file://{}", sandbox.path("page.html").display()))
        .output()
        .expect("chromium is on PATH");
    let dom = String::from_utf8_lossy(&output.stdout);
    let bytes = dom
        .split('@')
        .nth(1)
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_slice(&Vec::from_iter(
        bytes.split(',').map(|byte| byte.parse().unwrap()),
    ))
    .unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_draws_zooms_and_exports_the_report() {
    let mut ecg = synth::demo();
    ecg.samples[14_000..14_100].fill(f32::NAN);
    let r_mv = f64::from(ecg.samples[125]);
    let found = in_browser(
        &page(ecg, "default", EngineName::Model),
        "const blank = [['trace', colour.ink], ['trace', colour.p], ['trace', colour.r], ['trace', colour.t],
           ['trace', '#0b7285'], ['trace', '#364052'], ['tachogram', colour.r], ['average', colour.r],
           ['histogram', colour.r], ['spectrum', colour.ink], ['poincare', colour.r]].filter((pair) => !painted(...pair));
         const before = view.span;
         element('zoom-in').click();
         const zoom = before / view.span;
         element('next-flag').click();
         drawView();
         return { blank, zoom, mv: [sampleAt(125), sampleAt(14050)], bold: !!element('bold'),
           texts: [element('name').textContent, element('comments').textContent],
           irregular: element('beats').textContent.includes('irregular'),
           annotations: annotationsCsv(), rows: beatsCsv().trim().split('\\n').length };",
    );
    assert_eq!(found["blank"], json!([]), "{found}");
    assert_eq!(
        (&found["zoom"], &found["irregular"]),
        (&json!(2), &json!(true))
    );
    assert!((found["mv"][0].as_f64().unwrap() - r_mv).abs() < 0.0011 && found["mv"][1].is_null());
    assert_eq!(
        (&found["bold"], &found["texts"]),
        (&json!(false), &json!([MARKUP, MARKUP]))
    );
    let quoted = "250,1.000,\"'+\",\"'=</script><!--<b id=bold>\"\"1\"\",2\"\n";
    assert_eq!(
        found["annotations"],
        format!("sample,time_s,code,text\n{quoted}")
    );
    assert!((70..=74).contains(&found["rows"].as_u64().unwrap()));
}

#[test]
#[ignore = "needs Chromium"]
fn a_day_opens_without_unpacking_its_signal() {
    let mut ecg = Patient {
        heart_rate_bpm: 40.0,
        ..Patient::demo()
    }
    .record(125.0, 600.0);
    ecg.samples = ecg.samples.repeat(144);
    let page = page(ecg, "default", EngineName::Reference);
    assert!(page.len() < 20 << 20, "{} bytes", page.len());
    let found = in_browser(
        &page,
        "element('zoom-all').click();
         drawView();
         const whole = [view.span, chunks.size, painted('trace', colour.ink)];
         goTo(86000);
         drawView();
         return [...whole, painted('trace', colour.r), element('beats').textContent.includes('23:53:')];",
    );
    assert_eq!(found, json!([86_400, 1, true, true, true]));
}
