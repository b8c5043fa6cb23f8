//! The Merkle tree of RFC 9162 over the commits' hashes.

use sha2::{Digest, Sha256};

use super::commit::Hash;

pub fn leaf(commit: &Hash) -> Hash {
    Sha256::new()
        .chain_update([0])
        .chain_update(commit)
        .finalize()
        .into()
}

fn node(left: &Hash, right: &Hash) -> Hash {
    Sha256::new()
        .chain_update([1])
        .chain_update(left)
        .chain_update(right)
        .finalize()
        .into()
}

/// How many of two or more leaves are in the left subtree: the largest power of two below their count.
fn left_of(count: u64) -> u64 {
    1 << (count - 1).ilog2()
}

fn halves(leaves: &[Hash]) -> (&[Hash], &[Hash]) {
    leaves.split_at(left_of(leaves.len() as u64) as usize)
}

pub fn root(leaves: &[Hash]) -> Hash {
    match leaves {
        [] => Sha256::digest([]).into(),
        [only] => *only,
        _ => node(&root(halves(leaves).0), &root(halves(leaves).1)),
    }
}

/// The path from a leaf up to the root.
pub fn inclusion(leaves: &[Hash], at: usize) -> Vec<Hash> {
    if leaves.len() <= 1 {
        return Vec::new();
    }
    let (left, right) = halves(leaves);
    let (below, other) = if at < left.len() {
        (inclusion(left, at), right)
    } else {
        (inclusion(right, at - left.len()), left)
    };
    [below, vec![root(other)]].concat()
}

/// The root that a path leads to from a leaf, if it has the right length.
pub fn included(leaf: Hash, at: u64, count: u64, path: &[Hash]) -> Option<Hash> {
    if count <= 1 {
        return (at < count && path.is_empty()).then_some(leaf);
    }
    let ((other, below), left) = (path.split_last()?, left_of(count));
    Some(if at < left {
        node(&included(leaf, at, left, below)?, other)
    } else {
        node(other, &included(leaf, at - left, count - left, below)?)
    })
}

/// The path that shows the first `old` leaves to be a start of these. `whole` says that they are the old tree itself.
fn subproof(leaves: &[Hash], old: usize, whole: bool) -> Vec<Hash> {
    if old == leaves.len() {
        return if whole {
            Vec::new()
        } else {
            vec![root(leaves)]
        };
    }
    let (left, right) = halves(leaves);
    let (below, other) = if old <= left.len() {
        (subproof(left, old, whole), right)
    } else {
        (subproof(right, old - left.len(), false), left)
    };
    [below, vec![root(other)]].concat()
}

pub fn consistency(leaves: &[Hash], old: usize) -> Vec<Hash> {
    if old == 0 {
        Vec::new()
    } else {
        subproof(leaves, old, true)
    }
}

/// The old and the new root that such a path leads to.
fn both_roots(known: Option<Hash>, old: u64, count: u64, path: &[Hash]) -> Option<(Hash, Hash)> {
    if old == count {
        return match (known, path) {
            (Some(root), []) | (None, &[root]) => Some((root, root)),
            _ => None,
        };
    }
    let ((other, below), left) = (path.split_last()?, left_of(count));
    if old <= left {
        return both_roots(known, old, left, below).map(|(old, new)| (old, node(&new, other)));
    }
    both_roots(None, old - left, count - left, below)
        .map(|(old, new)| (node(other, &old), node(other, &new)))
}

/// Whether a path shows one tree, given by its count of leaves and its root, to be a start of another.
pub fn is_consistent(
    (old, old_root): (u64, Hash),
    (count, new_root): (u64, Hash),
    path: &[Hash],
) -> bool {
    match old {
        0 => path.is_empty() && old_root == root(&[]),
        _ => {
            old <= count
                && both_roots(Some(old_root), old, count, path) == Some((old_root, new_root))
        }
    }
}

#[cfg(test)]
mod tests {
    use tlog_tiles::tlog;

    use super::*;

    #[test]
    fn a_stock_implementation_accepts_every_path_and_we_refuse_any_other() {
        let leaves: Vec<_> = (0..20).map(|n| leaf(&[n; 32])).collect();
        assert_eq!(leaves[3], tlog::record_hash(&[3; 32]).0);
        let stock = |path: &[Hash]| path.iter().copied().map(tlog::Hash).collect::<Vec<_>>();
        for (count, at) in (1..=20).flat_map(|count| (0..count).map(move |at| (count, at))) {
            let (tree, size, place) = (&leaves[..count], count as u64, at as u64);
            let (path, top) = (inclusion(tree, at), root(tree));
            tlog::check_record(
                &stock(&path),
                size,
                tlog::Hash(top),
                place,
                tlog::Hash(leaves[at]),
            )
            .unwrap();
            assert!(
                (0..=size).all(
                    |other| (included(leaves[at], other, size, &path) == Some(top))
                        == (other == place)
                )
            );

            let (path, old) = (consistency(tree, at + 1), root(&leaves[..=at]));
            tlog::check_tree(
                &stock(&path),
                size,
                tlog::Hash(top),
                place + 1,
                tlog::Hash(old),
            )
            .unwrap();
            assert!(is_consistent((place + 1, old), (size, top), &path));
            assert!(!is_consistent((place + 1, [0; 32]), (size, top), &path));
            assert!(!is_consistent(
                (place + 1, old),
                (size, top),
                &[path, vec![top]].concat()
            ));
        }
    }
}
