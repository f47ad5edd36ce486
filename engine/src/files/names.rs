//! The names of files, and names as users type them.

use std::path::{Path, PathBuf};

const LONGEST_NAME: usize = 60;
const FORBIDDEN: &str = r#"/\:*?"<>|"#;
/// What [`file_name`] holds a name to, in words.
pub const FILE_NAME_RULE: &str = r#"up to 60 letters, none of / \ : * ? " < > |, no full stop at either end, and not a device such as NUL"#;

/// A name as it is typed in a shell: in lower case, and with hyphens for spaces and underscores.
pub fn typed(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '_'], "-")
}

/// The nearest to `name` that every system takes for a file's name, and does not hide. It may be
/// empty.
pub fn file_name(name: &str) -> String {
    let name = name.replace(|c: char| c.is_control() || FORBIDDEN.contains(c), " ");
    let name = String::from_iter(name.trim_start_matches([' ', '.']).chars().take(LONGEST_NAME));
    let name = name.trim_end_matches([' ', '.']);
    let stem = name.split('.').next().unwrap_or_default().to_lowercase();
    let is_port = matches!(
        stem.as_bytes(),
        [b'c', b'o', b'm', b'1'..=b'9'] | [b'l', b'p', b't', b'1'..=b'9']
    );
    let is_device = is_port || ["con", "prn", "aux", "nul"].contains(&&*stem);
    format!("{}{name}", if is_device { "_" } else { "" })
}

/// `take.wav` with the word `kick` is `take-kick.wav`.
pub fn suffixed(path: &Path, word: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{word}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

/// `path`, with a number added if that name is taken.
pub fn free_path(path: &Path) -> PathBuf {
    let numbered = (2..).map(|number: u32| suffixed(path, &number.to_string()));
    let mut all = std::iter::once(path.to_owned()).chain(numbered);
    all.find(|path| !path.exists()).unwrap_or_default()
}
