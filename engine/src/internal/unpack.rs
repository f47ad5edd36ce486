//! Access to offline models that the public API does not offer.

use std::sync::Arc;

use crate::error::Result;
use crate::files::model::OfflineModel;

/// The model in the bytes of a `.timbrel` file.
pub fn offline_model(name: &str, bytes: &[u8]) -> Result<OfflineModel> {
    OfflineModel::from_bytes(name, bytes)
}

/// One of a model's ONNX graphs, by name.
pub fn graph_of(model: &OfflineModel, name: &str) -> Result<Arc<[u8]>> {
    model.graph(name)
}
