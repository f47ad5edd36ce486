//! An offline model that has been trained but not yet saved.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;
use timbrel_engine::model::{Family, Manifest, OfflineModel};

use crate::command::{self, Common};
use crate::report::{Report, Trial};
use crate::train::Run;

pub struct Draft<'a> {
    output: &'a Path,
    pub manifest: Manifest,
    graphs: Vec<(String, Vec<u8>)>,
}

/// The contents of a model's [`Report`].
pub struct Findings<'a> {
    /// The manifest's `training` fields that are specific to this kind of model.
    pub account: Value,
    pub subject: &'a str,
    pub about_examples: &'a str,
    pub trials: &'a [Trial],
    pub about_figures: &'a str,
    pub skipped: &'a [String],
}

impl<'a> Draft<'a> {
    pub fn new(
        output: &'a Path,
        family: Family,
        settings: Value,
        graphs: Vec<(String, Vec<u8>)>,
    ) -> Self {
        Self {
            output,
            manifest: Manifest::offline(family, &command::name(output), settings),
            graphs,
        }
    }

    /// Builds the model in memory, so that it can be evaluated.
    pub fn model(&self) -> Result<OfflineModel> {
        Ok(OfflineModel::new(self.manifest.clone(), self.graphs.clone())?)
    }

    /// Writes the model and its report.
    pub fn publish(mut self, common: &Common, run: &Run, findings: Findings) -> Result<()> {
        let Findings { account, subject, about_examples, trials, about_figures, skipped } =
            findings;
        self.manifest.credits = common.credit.clone();
        let inherited = run.inherited_credits.iter().filter(|line| !common.credit.contains(line));
        self.manifest.credits.extend(inherited.cloned());
        self.manifest.training = common.account(run, account);
        let (manifest, examples) = (&self.manifest, trials.iter().map(Trial::example).collect());
        let report =
            Report { manifest, run, subject, about_examples, examples, about_figures, skipped };
        let model = self.model()?;
        command::publish(self.output, &report.html()?, |path| model.save(path))
    }
}
