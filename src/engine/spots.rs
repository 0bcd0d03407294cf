//! Where a view has detail, as far as its survey tells.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::color::Balance;
use crate::field::Sample;

/// A smooth count changes by this between a pair's places where the boundary is about an eighth of the view away.
const FAINTEST_CHANGE: f64 = 0.03;

/// A place near the boundary.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spot {
    /// In view heights, rightwards and upwards from the middle.
    pub place: DVec2,
    /// About how far the boundary is, in view heights.
    pub distance: f64,
    /// Nothing if it lies inside.
    pub count: Option<u64>,
}

/// `pairs` lie on a lattice that is `columns` wide, at the `places`. Without fractions, only counts tell.
pub fn spots_of(places: &[DVec2], pairs: &[[Sample; 2]], columns: usize, has_fractions: bool) -> Vec<Spot> {
    let spot = |(index, (&place, &[own, partner])): (usize, (&DVec2, &[Sample; 2]))| {
        let beside = [Some(index + 1).filter(|next| next % columns != 0), Some(index + columns)];
        let mut neighbours = beside.into_iter().flatten().filter(|&other| other < pairs.len());
        let level = |sample: Sample| {
            if has_fractions { sample.smooth_count() } else { sample.count().map(|count| count as f64) }
        };
        // The count grows by 1 each time the distance halves.
        let by_change = |other: Sample, gap: f64| match (level(own), level(other)) {
            (Some(own), Some(other)) => gap / ((own - other).abs() * std::f64::consts::LN_2),
            (None, None) => f64::INFINITY,
            _ => gap,
        };
        let near = by_change(partner, Balance::PAIR_GAP);
        let far = |other: usize| by_change(pairs[other][0], place.distance(places[other]));
        // Whole counts step by 1 anywhere, and an edge of the inside shows only between neighbours.
        let distance = match (
            has_fractions,
            neighbours.clone().find(|&other| pairs[other][0].count().is_none() != own.count().is_none()),
        ) {
            (true, None) => near,
            (true, Some(other)) => near.min(far(other)),
            (false, _) => neighbours.by_ref().map(far).fold(f64::INFINITY, f64::min),
        };
        (distance * FAINTEST_CHANGE * std::f64::consts::LN_2 < Balance::PAIR_GAP).then_some(Spot {
            place,
            distance,
            count: own.count(),
        })
    };
    places.iter().zip(pairs).enumerate().filter_map(spot).collect()
}
