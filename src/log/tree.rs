//! The Merkle tree of RFC 9162 over the commits' hashes.
//!
//! The hash chain can show that a commit is in the log only to somebody who has every later header.
//! The tree shows it with a path of about log2(n) hashes. There are two kinds of path, each with a
//! function that makes it from all the leaves and one that checks it with none:
//!
//! - an **inclusion** path shows that a leaf is in a tree;
//! - a **consistency** path shows that an older tree is a start of a newer one.
//!
//! A path lists the roots of the subtrees beside the way up, from the bottom. The checks take any
//! input at all.

use sha2::{Digest, Sha256};

use super::commit::Hash;

/// Leaves and inner nodes are hashed with different first bytes, so that one cannot pass for the
/// other.
const LEAF_PREFIX: u8 = 0;
const NODE_PREFIX: u8 = 1;

/// What identifies a tree, and what a checkpoint signs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeHead {
    /// The count of leaves, which is the count of commits.
    pub size: u64,
    pub root: Hash,
}

impl TreeHead {
    /// The head of the tree over these leaves.
    pub fn of(leaves: &[Hash]) -> Self {
        Self {
            size: leaves.len() as u64,
            root: root(leaves),
        }
    }
}

/// The leaf for a commit's hash.
pub fn leaf(commit: &Hash) -> Hash {
    Sha256::new()
        .chain_update([LEAF_PREFIX])
        .chain_update(commit)
        .finalize()
        .into()
}

fn node(left: &Hash, right: &Hash) -> Hash {
    Sha256::new()
        .chain_update([NODE_PREFIX])
        .chain_update(left)
        .chain_update(right)
        .finalize()
        .into()
}

/// How many of two or more leaves are in the left subtree: the largest power of two below their
/// count. So 7 leaves split into 4 and 3, and a full left subtree never changes as the log grows.
fn left_size(size: u64) -> u64 {
    debug_assert!(size >= 2, "only a tree of two or more leaves has subtrees");
    1 << (size - 1).ilog2()
}

fn subtrees(leaves: &[Hash]) -> (&[Hash], &[Hash]) {
    leaves.split_at(left_size(leaves.len() as u64) as usize)
}

fn root(leaves: &[Hash]) -> Hash {
    match leaves {
        [] => Sha256::digest([]).into(),
        [only] => *only,
        _ => {
            let (left, right) = subtrees(leaves);
            node(&root(left), &root(right))
        }
    }
}

/// The path from the leaf at `index` up to the root. For an index beyond the tree, it is a path
/// that proves nothing.
pub fn inclusion_path(leaves: &[Hash], index: usize) -> Vec<Hash> {
    if leaves.len() <= 1 {
        return Vec::new();
    }
    let (left, right) = subtrees(leaves);
    let (mut path, sibling) = if index < left.len() {
        (inclusion_path(left, index), right)
    } else {
        (inclusion_path(right, index - left.len()), left)
    };
    path.push(root(sibling));
    path
}

/// Whether a path shows that a tree has this leaf at `index`.
pub fn is_included(leaf: Hash, index: u64, tree: TreeHead, path: &[Hash]) -> bool {
    root_from_leaf(leaf, index, tree.size, path) == Some(tree.root)
}

/// The root that an inclusion path leads to, if the path has the right length.
fn root_from_leaf(leaf: Hash, index: u64, size: u64, path: &[Hash]) -> Option<Hash> {
    if size <= 1 {
        return (index < size && path.is_empty()).then_some(leaf);
    }
    let (sibling, lower_path) = path.split_last()?;
    let left_size = left_size(size);
    if index < left_size {
        let left = root_from_leaf(leaf, index, left_size, lower_path)?;
        Some(node(&left, sibling))
    } else {
        let right = root_from_leaf(leaf, index - left_size, size - left_size, lower_path)?;
        Some(node(sibling, &right))
    }
}

/// The path that shows the tree of the first `old_size` leaves to be a start of the tree of all of
/// them.
pub fn consistency_path(leaves: &[Hash], old_size: usize) -> Vec<Hash> {
    assert!(old_size <= leaves.len(), "the old tree is not the larger");
    if old_size == 0 {
        return Vec::new();
    }
    consistency_subpath(leaves, old_size, true)
}

/// The consistency path within a subtree whose first `old_size` leaves are old.
///
/// `is_old_root` says that those leaves are the whole old tree. The checker has that root, so the
/// path leaves it out.
fn consistency_subpath(leaves: &[Hash], old_size: usize, is_old_root: bool) -> Vec<Hash> {
    if old_size == leaves.len() {
        return if is_old_root {
            Vec::new()
        } else {
            vec![root(leaves)]
        };
    }
    let (left, right) = subtrees(leaves);
    let (mut path, sibling) = if old_size <= left.len() {
        (consistency_subpath(left, old_size, is_old_root), right)
    } else {
        let old_on_right = old_size - left.len();
        (consistency_subpath(right, old_on_right, false), left)
    };
    path.push(root(sibling));
    path
}

/// Whether a path shows the tree `old` to be a start of the tree `new`.
pub fn is_consistent(old: TreeHead, new: TreeHead, path: &[Hash]) -> bool {
    if old.size == 0 {
        return path.is_empty() && old.root == root(&[]);
    }
    if old.size > new.size {
        return false;
    }
    roots_from_path(Some(old.root), old.size, new.size, path)
        .is_some_and(|roots| roots.old == old.root && roots.new == new.root)
}

/// The roots of one subtree, without its new leaves and with them.
struct Roots {
    old: Hash,
    new: Hash,
}

/// The roots that a consistency path leads to, if it has the right length.
///
/// `old_root` is given for as long as the subtree's old leaves are the whole old tree, whose root
/// the path leaves out.
fn roots_from_path(
    old_root: Option<Hash>,
    old_size: u64,
    new_size: u64,
    path: &[Hash],
) -> Option<Roots> {
    if old_size == new_size {
        return match (old_root, path) {
            (Some(root), []) | (None, &[root]) => Some(Roots {
                old: root,
                new: root,
            }),
            _ => None,
        };
    }
    let (sibling, lower_path) = path.split_last()?;
    let left_size = left_size(new_size);
    if old_size <= left_size {
        // The right subtree is all new, so only the new root takes it in.
        let left = roots_from_path(old_root, old_size, left_size, lower_path)?;
        Some(Roots {
            old: left.old,
            new: node(&left.new, sibling),
        })
    } else {
        // The left subtree is all old, so both roots take it in.
        let right = roots_from_path(None, old_size - left_size, new_size - left_size, lower_path)?;
        Some(Roots {
            old: node(sibling, &right.old),
            new: node(sibling, &right.new),
        })
    }
}

#[cfg(test)]
mod tests {
    use tlog_tiles::tlog;

    use super::*;

    fn leaves(count: u8) -> Vec<Hash> {
        (0..count).map(|byte| leaf(&[byte; 32])).collect()
    }

    fn stock_path(path: &[Hash]) -> Vec<tlog::Hash> {
        path.iter().copied().map(tlog::Hash).collect()
    }

    #[test]
    fn a_stock_implementation_accepts_every_inclusion_path_and_it_fits_no_other_index() {
        assert_eq!(leaf(&[3; 32]), tlog::record_hash(&[3; 32]).0);
        for leaves in (1..=20).map(leaves) {
            let tree = TreeHead::of(&leaves);
            for (index, &leaf) in (0..).zip(&leaves) {
                let path = inclusion_path(&leaves, index as usize);
                let root = tlog::Hash(tree.root);
                tlog::check_record(&stock_path(&path), tree.size, root, index, tlog::Hash(leaf))
                    .unwrap();
                for other in 0..=tree.size {
                    assert_eq!(is_included(leaf, other, tree, &path), other == index);
                }
            }
        }
    }

    #[test]
    fn a_stock_implementation_accepts_every_consistency_path_and_no_altered_one_passes() {
        for leaves in (1..=20).map(leaves) {
            let new = TreeHead::of(&leaves);
            for old_size in 1..=leaves.len() {
                let old = TreeHead::of(&leaves[..old_size]);
                let mut path = consistency_path(&leaves, old_size);
                tlog::check_tree(
                    &stock_path(&path),
                    new.size,
                    tlog::Hash(new.root),
                    old.size,
                    tlog::Hash(old.root),
                )
                .unwrap();
                assert!(is_consistent(old, new, &path));

                let root = [0; 32];
                assert!(!is_consistent(TreeHead { root, ..old }, new, &path));
                path.push(new.root);
                assert!(!is_consistent(old, new, &path));
            }
        }
    }
}
