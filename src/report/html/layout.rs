//! Positions for a graph's vertices, since scenarios hold no coordinates.
//!
//! Distances on the page are fitted to distances in hops by stress minimization with stochastic gradient descent:
//! one pair is moved at a time, with a shrinking step. The constants only affect how the drawing looks.
//!
//! Distances on the page are fitted to distances in hops, by nudging one pair at a time with a
//! shrinking step (stress minimization by stochastic gradient descent).

use std::collections::VecDeque;
use std::f64::consts::PI;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::actor::StreamKey;

/// A point, in hops.
pub type Place = [f32; 2];

/// About the most pairs fitted. A larger graph is fitted against a sample of its vertices, the landmarks.
const MOST_PAIRS: usize = 400_000;
const FEWEST_LANDMARKS: usize = 16;
/// The fewest and the most passes over the pairs. Small graphs can afford many, and need them to straighten out.
const PASSES: (usize, usize) = (30, 1000);
/// In a graph of up to `MOST_VERTICES_SPREAD` vertices, none should be closer than this many hops.
const LEAST_DISTANCE: f64 = 0.9;
const MOST_VERTICES_SPREAD: usize = 300;
const SPREADING_PASSES: usize = 100;
/// The width of the page's drawings over their height.
const ASPECT: f64 = 1.5;

/// Two vertices that should be `hops` apart.
struct Spring {
    vertex: u32,
    landmark: u32,
    hops: f32,
}

/// Lays out `count` vertices. The same graph always gets the same places.
pub fn lay_out(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Place> {
    let mut neighbours = vec![Vec::new(); count];
    for (a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let mut random = StreamKey::from_seed(0).stream();
    let mut landmarks: Vec<usize> = (0..count).collect();
    landmarks.shuffle(&mut random);
    landmarks.truncate((MOST_PAIRS / count.max(1)).max(FEWEST_LANDMARKS));
    let mut springs = springs(&neighbours, &landmarks);
    springs.shuffle(&mut random);

    let longest = f64::from(springs.iter().map(|spring| spring.hops).fold(1.0, f32::max));
    let mut places: Vec<[f64; 2]> = (0..count)
        .map(|_| [random.random(), random.random()])
        .collect();
    let passes = (MOST_PAIRS / springs.len().max(1)).clamp(PASSES.0, PASSES.1);
    for pass in 0..passes {
        // At first every spring is satisfied outright, and at last even an edge moves only a little.
        let first = longest * longest;
        let step = first * libm::pow(0.002 / first, pass as f64 / (passes - 1) as f64);
        for spring in &springs {
            relax(&mut places, spring, step);
        }
    }
    if count <= MOST_VERTICES_SPREAD {
        spread(&mut places);
    }
    rotated_to_fit(&places)
}

/// Pushes apart the vertices that are too close to be labelled, as those of a dense cluster are.
fn spread(places: &mut [[f64; 2]]) {
    for _ in 0..SPREADING_PASSES {
        for vertex in 0..places.len() {
            for other in 0..places.len() {
                let ([x, y], [other_x, other_y]) = (places[vertex], places[other]);
                if vertex != other && libm::hypot(x - other_x, y - other_y) < LEAST_DISTANCE {
                    let spring = Spring {
                        vertex: vertex as u32,
                        landmark: other as u32,
                        hops: LEAST_DISTANCE as f32,
                    };
                    relax(places, &spring, 0.3);
                }
            }
        }
    }
}

/// A spring from every vertex to every landmark, and along every edge that those leave out.
fn springs(neighbours: &[Vec<usize>], landmarks: &[usize]) -> Vec<Spring> {
    let spring = |vertex: usize, landmark: usize, hops: u32| Spring {
        vertex: vertex as u32,
        landmark: landmark as u32,
        hops: hops as f32,
    };
    let distances = Vec::from_iter(landmarks.iter().map(|&start| hops_from(neighbours, start)));
    // Parts that no edge joins are kept just out of each other's way.
    let longest = distances.iter().flatten().flatten().max();
    let disconnected = longest.map_or(1, |hops| hops + 1);
    let mut springs = Vec::new();
    for (&landmark, hops) in landmarks.iter().zip(&distances) {
        for (vertex, hops) in hops.iter().enumerate() {
            if vertex != landmark {
                springs.push(spring(vertex, landmark, hops.unwrap_or(disconnected)));
            }
        }
    }
    if landmarks.len() < neighbours.len() {
        for (vertex, near) in neighbours.iter().enumerate() {
            springs.extend(near.iter().map(|&other| spring(vertex, other, 1)));
        }
    }
    springs
}

fn hops_from(neighbours: &[Vec<usize>], start: usize) -> Vec<Option<u32>> {
    let mut hops = vec![None; neighbours.len()];
    let mut frontier = VecDeque::from([(start, 0)]);
    while let Some((vertex, distance)) = frontier.pop_front() {
        if hops[vertex].is_none() {
            hops[vertex] = Some(distance);
            frontier.extend(neighbours[vertex].iter().map(|&next| (next, distance + 1)));
        }
    }
    hops
}

/// Moves only the vertex, so that a landmark is not pulled about by all the others.
fn relax(places: &mut [[f64; 2]], spring: &Spring, step: f64) {
    let ([x, y], hops) = (places[spring.landmark as usize], f64::from(spring.hops));
    let place = &mut places[spring.vertex as usize];
    let (dx, dy) = (place[0] - x, place[1] - y);
    let length = (dx * dx + dy * dy).sqrt().max(1e-9);
    let pull = (step / (hops * hops)).min(1.0) * (length - hops) / length;
    *place = [place[0] - pull * dx, place[1] - pull * dy];
}

/// The rotation that can be drawn largest, which sets lines level and grids square.
fn rotated_to_fit(places: &[[f64; 2]]) -> Vec<Place> {
    let rotated = |degrees: u32| {
        let (sine, cosine) = libm::sincos(f64::from(degrees) * PI / 180.0);
        (places.iter()).map(move |[x, y]| [x * cosine - y * sine, x * sine + y * cosine])
    };
    let size = |degrees: u32| {
        let [width, height] = [0, 1].map(|side| {
            let along = || rotated(degrees).map(|place| place[side]);
            along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
        });
        width.max(ASPECT * height) + height
    };
    let sizes = (0..180).map(|degrees| (size(degrees), degrees));
    let smallest = sizes.min_by(|a, b| a.0.total_cmp(&b.0));
    let best = smallest.map_or(0, |(_, degrees)| degrees);
    Vec::from_iter(rotated(best).map(|place| place.map(|value| value as f32)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(a: Place, b: Place) -> f32 {
        (a[0] - b[0]).hypot(a[1] - b[1])
    }

    #[test]
    fn a_line_is_level_with_unit_steps() {
        let places = lay_out(6, (0..5).map(|node| (node, node + 1)));
        for pair in places.windows(2) {
            let step = distance(pair[0], pair[1]);
            assert!((step - 1.0).abs() < 0.05, "{places:?}");
        }
        assert!((places[0][0] - places[5][0]).abs() > 4.9, "{places:?}");
    }

    #[test]
    fn vertices_keep_apart_with_or_without_edges() {
        for edges in [
            vec![],
            vec![(0, 1), (2, 3)],
            vec![(0, 1), (0, 2), (0, 3), (0, 4)],
        ] {
            let places = lay_out(5, edges.into_iter());
            for (index, &place) in places.iter().enumerate() {
                let is_apart = |&other: &Place| distance(place, other) > 0.4;
                assert!(places[..index].iter().all(is_apart), "{places:?}");
            }
        }
        assert!(lay_out(0, std::iter::empty()).is_empty());
    }
}
