//! One stable sort for the rows of every page.
//!
//! The standard sort is large, and is compiled again for each type and closure that it is used
//! with. A page has few enough rows that comparing them through a trait object costs nothing that
//! shows.

use std::cmp::Ordering;

/// The items in the order that `compare` gives. Equal items keep their order.
pub fn sorted<'a, T>(items: &'a [T], compare: &dyn Fn(&T, &T) -> Ordering) -> Vec<&'a T> {
    let places = sorted_places(items.len(), &|left, right| {
        compare(&items[left], &items[right])
    });
    let mut sorted = Vec::with_capacity(items.len());
    for place in places {
        sorted.push(&items[place]);
    }
    sorted
}

fn sorted_places(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_by(|&left, &right| compare(left, right));
    places
}
