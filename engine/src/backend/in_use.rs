//! What runs a network, as users are told.

#[derive(Clone, Default, PartialEq)]
pub(crate) struct InUse {
    /// Its name, and why if it is not what was asked for.
    pub words: String,
    /// Whether it stands in for what was asked for.
    pub fell_back: bool,
    /// Whether ONNX Runtime does it, which allocates and locks.
    pub uses_a_library: bool,
}

impl InUse {
    /// Names each different one of several networks' back ends.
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
