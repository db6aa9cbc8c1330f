//! The page in a real browser.

use std::fs;

use assert_cmd::Command;

use emu::PolicyName;

use super::browser::Browser;
use super::tsch::with_page;
use super::{ODD_NAMES, odd_scenario, page, shipped};
use crate::tsch::reports::traces::{BUSY, busy_and_priced};

/// Uses every control, goes through the first steps of the replay, and gives all the text seen.
const TOUR: &str = r##"(async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const choose = (control, value, event) => { control.value = value; control.dispatchEvent(new Event(event)); };
  for (const button of all("button:not(#play)")) button.click();
  for (const menu of all("select")) {
    for (const option of [...menu.options].slice(-2)) choose(menu, option.value, "change");
  }
  const [position] = all("#replay-position");
  let seen = "";
  for (let step = 0; step <= Math.min(position.max, 150); step += 1) {
    choose(position, step, "input");
    seen += all("#replay")[0].textContent;
  }
  choose(all("#find-node")[0], all("#node-names option")[0]?.value, "input");
  all("#show-idle")[0].click();
  await new Promise((resolve) => requestAnimationFrame(resolve));
  return seen + document.body.innerText;
})()"##;

fn tour(browser: &mut Browser, what: &str) -> String {
    let text = browser.evaluate(TOUR).as_str().unwrap().to_owned();
    for bad_value in ["NaN", "undefined", "null", "Infinity", "[object"] {
        assert!(!text.contains(bad_value), "{what} shows {bad_value}");
    }
    assert!(browser.errors.is_empty(), "{what}: {:?}", browser.errors);
    assert!(
        browser.requests.is_empty(),
        "{what}: {:?}",
        browser.requests
    );
    text
}

#[test]
#[ignore = "needs Chromium"]
fn the_replay_steps_without_an_error_or_a_request() {
    let (folder, mut browser) = (tempfile::tempdir().unwrap(), Browser::start());
    browser.open(&page(folder.path(), &shipped("fig5"), &[]));
    let status = "document.getElementById('replay-status').innerText";
    let picture = "document.querySelector('#replay-view canvas').toDataURL()";
    let first_picture = browser.evaluate(picture);
    let mut statuses = vec![browser.evaluate(status).to_string()];
    while !statuses[statuses.len() - 1].contains("Slot 1,") {
        assert!(statuses.len() < 10, "{statuses:?}");
        browser.click("#step-forward");
        statuses.push(browser.evaluate(status).to_string());
    }
    let expected = [
        "Slot 0, arrivals",
        "4 links set a counter",
        "ran out",
        "Slot 0, sending",
        "Slot 0, ageing",
    ];
    let places = expected.map(|words| statuses.iter().position(|line| line.contains(words)));
    assert!(places[0].is_some() && places.is_sorted(), "{statuses:?}");
    assert_ne!(browser.evaluate(picture), first_picture);

    browser.click("#play");
    browser.evaluate(&format!(
        "new Promise((done, fail) => {{ setInterval(() => {status}.includes('ran out') && done(), 50); setTimeout(fail, 60000); }})"
    ));
    assert!(tour(&mut browser, "fig5").contains("Decision: the best next hop"));

    // The listeners themselves must be able to fail.
    browser.evaluate("console.error('a test')");
    assert_eq!(browser.errors.len(), 1);
    fs::write(
        folder.path().join("leaky.html"),
        "<img src='elsewhere.png'>",
    )
    .unwrap();
    browser.open(&folder.path().join("leaky.html"));
    assert!(
        browser
            .requests
            .iter()
            .any(|url| url.ends_with("elsewhere.png"))
    );
}

#[test]
#[ignore = "needs Chromium"]
fn every_policy_and_every_size_of_network_has_a_working_page() {
    let (folder, mut browser) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = folder.path();
    for policy in PolicyName::ALL {
        browser.open(&page(
            folder,
            &odd_scenario(folder),
            &["--policy", policy.as_str()],
        ));
        let text = tour(&mut browser, policy.as_str());
        assert!(ODD_NAMES.iter().all(|name| text.contains(name)), "{policy}");
        assert_eq!(
            browser.evaluate("document.querySelectorAll('script, img').length"),
            2
        );
    }

    let mut generate = Command::new(env!("CARGO_BIN_EXE_emu"));
    let large = generate
        .args(["generate", "geometric", "--nodes", "500"])
        .assert()
        .success();
    let large = String::from_utf8_lossy(&large.get_output().stdout).into_owned();
    let flowless = "links: [{from: a, to: b}]\nflows: []";
    let wide = "scale: 40\nlinks: [{from: a, to: b}, {from: c, to: d}]\nflows: [{source: a, destination: b, rate: 1, deadline: 300}, {source: a, destination: d, rate: 0, deadline: 1}]";
    for (scenario, expected) in [
        (&*large, "500 nodes"),
        (flowless, "0 flows"),
        (wide, "8 of the 40 subchannels"),
    ] {
        fs::write(folder.join("net.yaml"), scenario).unwrap();
        browser.open(&page(
            folder,
            &folder.join("net.yaml"),
            &["--replay-slots", "2"],
        ));
        assert!(tour(&mut browser, expected).contains(expected));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_of_tsch_shows_radios_energy_and_prices() {
    let mut browser = Browser::start();
    for (scenario, expected) in [
        (
            BUSY.to_owned(),
            ["hears frames collide", "The frame repeats"],
        ),
        (busy_and_priced(), ["on mains", "Slot 2 × t has the phase"]),
    ] {
        let folder = with_page(&scenario.replace(": a,", &format!(": '{}',", ODD_NAMES[3])));
        browser.open(&folder.path("page.html"));
        let text = tour(&mut browser, expected[0]);
        for words in expected
            .iter()
            .chain(&["Asleep: ", "duty cycle", ODD_NAMES[3]])
        {
            assert!(text.contains(words), "{words}");
        }
        let elements = browser.evaluate("document.querySelectorAll('script, img').length");
        assert_eq!(elements, 2);
    }
}
