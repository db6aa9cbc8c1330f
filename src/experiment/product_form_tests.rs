//! Q-CSMA at fixed queue lengths: a set of links is on with a probability proportional to the
//! product of their q/(1 − q), if it is independent, and never otherwise.

use std::io;
use std::sync::{Arc, Mutex};

use super::setup_for;
use crate::actor::{Actor, Event, Moment, Phase};
use crate::engine::{Engine, Observer, emulate};
use crate::policy::PolicyName;
use crate::report::statistics::{half_width, mean};
use crate::scenario::Scenario;

const SLOTS: usize = 120_000;
const BATCHES: usize = 40;
/// A triangle of conflicts with a tail.
const CONFLICTS: [(usize, usize); 4] = [(0, 1), (0, 2), (1, 2), (2, 3)];
const QUEUES: [usize; 4] = [1, 2, 1, 2];

/// The links that are on in each slot, a bit each.
struct Activity(Vec<usize>);

impl Observer for Activity {
    fn wants_events(&self, now: Moment) -> bool {
        now.is_measured()
    }

    fn event(&mut self, now: Moment, _: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        if let (Actor::Link(link), Event::Won { .. }) = (actor, event) {
            self.0[now.index as usize] |= 1 << link.index();
        }
        Ok(())
    }
}

/// Each flow adds one packet to its link's queue in every slot, for that slot only.
fn scenario(settings: &str) -> Scenario {
    let links = (0..4).map(|at| format!("{{from: s{at}, to: d{at}}}"));
    let conflicts = CONFLICTS.map(|(a, b)| format!("[s{a}->d{a}, s{b}->d{b}]"));
    let flows = (0..4).flat_map(|at| {
        vec![format!("{{source: s{at}, destination: d{at}, rate: 1, deadline: 1}}"); QUEUES[at]]
    });
    let yaml = format!(
        "policy: q-csma\nq_csma: {settings}\nslots: {SLOTS}\nlinks: [{}]\n\
         interference: {{conflicts: [{}]}}\nflows: [{}]",
        links.collect::<Vec<_>>().join(", "),
        conflicts.join(", "),
        flows.collect::<Vec<_>>().join(", ")
    );
    Scenario::from_yaml(&yaml).unwrap()
}

fn assert_product_form(settings: &str, odds: fn(f64) -> f64) {
    let activity = Arc::new(Mutex::new(Activity(vec![0; SLOTS])));
    let mut setup = setup_for(&scenario(settings), PolicyName::QCsma.definition());
    setup.engine = Engine::Direct;
    setup.observers.push(Box::new(Arc::clone(&activity)));
    emulate(setup, |_| {}).unwrap();

    let weight = |set: usize| -> f64 {
        let has = |link: usize| set >> link & 1 == 1;
        let independent = !CONFLICTS.iter().any(|&(a, b)| has(a) && has(b));
        let members = (0..4).filter(|&link| has(link));
        f64::from(independent)
            * members
                .map(|link| odds(QUEUES[link] as f64))
                .product::<f64>()
    };
    let total: f64 = (0..16).map(weight).sum();
    let slots = &activity.lock().unwrap().0;
    for set in 0..16 {
        let frequency = |batch: &[usize]| {
            batch.iter().filter(|&&on| on == set).count() as f64 / batch.len() as f64
        };
        let frequencies: Vec<f64> = slots.chunks(SLOTS / BATCHES).map(frequency).collect();
        // Four standard errors.
        let tolerance = 2.0 * half_width(&frequencies).unwrap();
        let (measured, expected) = (mean(&frequencies), weight(set) / total);
        assert!(
            (measured - expected).abs() <= tolerance && tolerance < 0.04,
            "set {set:04b}: {measured} ± {tolerance}, expected {expected}"
        );
    }
}

#[test]
fn the_paper_s_weight_gives_the_product_form() {
    assert_product_form("{weight: queue}", f64::exp);
}

#[test]
fn the_logarithmic_weight_gives_the_product_form() {
    assert_product_form("{weight: log, alpha: 0.7}", |queue| 0.7 * queue);
}
