//! Chooses the folder of an export for clients, so that no reissue changes what was sent out.
//!
//! An export has a usual name, after its days and their revision. It takes another only if it would
//! overwrite something there and either side is a reissue.

use std::path::{Path, PathBuf};

use super::staging::{StagedExport, read_manifest};
use crate::domain::{Date, View};
use crate::error::Result;

/// A name such as `2024-11-19_2024-12-31_r2`. It has the latest revision if any day was restated.
pub fn usual_name(first_day: Date, last_day: Date, revision: u32, view: View) -> String {
    let mut name = first_day.to_string();
    if first_day < last_day {
        name += &format!("_{last_day}");
    }
    if revision > 1 {
        name += &format!("_r{revision}");
    }
    if view == View::Corrected {
        name += "_corrected";
    }
    name
}

/// The first folder that can take some finished files of an issue. For issue 3 those are `NAME`,
/// `NAME_i3`, `NAME_i3_2`, `NAME_i3_3` and so on.
pub fn choose(parent: &Path, name: &str, issue: u32, files: &StagedExport) -> Result<PathBuf> {
    let mut folder = parent.join(name);
    let mut attempt = 0;
    while !can_take(&folder, issue, files)? {
        attempt += 1;
        folder = match attempt {
            1 => parent.join(format!("{name}_i{issue}")),
            _ => parent.join(format!("{name}_i{issue}_{attempt}")),
        };
    }
    Ok(folder)
}

fn can_take(folder: &Path, issue: u32, files: &StagedExport) -> Result<bool> {
    // There is no number in an empty folder, or in a manifest from before issues had any.
    let earlier = read_manifest(folder)["issue"].as_u64();
    let is_provisional = earlier == Some(0);
    let is_reissue = issue > 1 || earlier.is_some_and(|earlier| earlier > 1);
    if is_provisional || !is_reissue {
        return Ok(true);
    }
    let is_same_issue = earlier.is_none_or(|earlier| earlier == u64::from(issue));
    Ok(is_same_issue && !files.would_change(folder)?)
}
