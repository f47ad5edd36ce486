//! The back end that runs a network, as reported to users.

#[derive(Clone, Default, PartialEq)]
pub(crate) struct InUse {
    /// The back end's name, with the reason if it is not the one that was asked for.
    pub words: String,
    /// Whether this is a fallback from the back end that was asked for.
    pub fell_back: bool,
    /// Whether the network runs in ONNX Runtime, which allocates and locks.
    pub uses_a_library: bool,
}

impl InUse {
    /// Combines the back ends of several networks, naming each back end once.
    pub fn of_all<'a>(all: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut names, mut fell_back, mut uses_a_library) = (Vec::new(), false, false);
        for one in all {
            fell_back |= one.fell_back;
            uses_a_library |= one.uses_a_library;
            if !names.contains(&one.words.as_str()) {
                names.push(&one.words);
            }
        }
        Self {
            words: if names.is_empty() { "none".into() } else { names.join(" and ") },
            fell_back,
            uses_a_library,
        }
    }
}
