//! Identity by content. Databases store these keys, so what they hash never changes; a new field may only add
//! to the hash when it is set.

use std::fmt::{Display, Write};

use sha2::{Digest, Sha256};

use crate::v1::{AlgorithmSpec, InstanceSpec};

/// Hashes a blob that arrives in pieces.
#[derive(Default)]
pub struct BlobHasher(Sha256);

impl BlobHasher {
    /// Takes the next piece.
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// The [`blob_hash`] of all the pieces.
    pub fn finish(self) -> String {
        self.0.finalize().iter().fold(String::with_capacity(64), |mut hex, byte| {
            let _ = write!(hex, "{byte:02x}");
            hex
        })
    }

    fn field(&mut self, name: &str, value: Option<impl Display>) {
        if let Some(value) = value.map(|value| value.to_string()) {
            self.update(format!("{name} {} {value}\n", value.len()).as_bytes());
        }
    }
}

/// The name of a blob: its SHA-256 in lower-case hexadecimal.
pub fn blob_hash(bytes: &[u8]) -> String {
    let mut hasher = BlobHasher::default();
    hasher.update(bytes);
    hasher.finish()
}

/// Covers all that can change a result. An external solver's name is only a label.
pub fn algorithm_key(algorithm: &AlgorithmSpec) -> String {
    let mut hasher = BlobHasher::default();
    match &algorithm.external {
        None => {
            hasher.field("name", Some(&algorithm.name));
            hasher.field("version", Some(algorithm.version));
        }
        Some(external) => {
            for argument in &external.command {
                hasher.field("argument", Some(argument));
            }
            for file in &external.files {
                hasher.field("path", Some(&file.path));
                hasher.field("file", Some(&file.hash));
                hasher.field("executable", file.executable.then_some(true));
            }
            hasher.field("objective_pattern", external.objective_pattern.as_ref());
        }
    }
    hasher.field("params", Some(&algorithm.params));
    hasher.field("time_limit", algorithm.time_limit_s);
    hasher.field("iterations", algorithm.iterations);
    hasher.field("memory_limit", algorithm.memory_limit_bytes);
    hasher.field("target", algorithm.target);
    hasher.field("cores", algorithm.cores.filter(|&cores| cores > 1));
    hasher.finish()
}

/// The instance as `algorithm` sees it: with the original file only if its command takes that.
pub fn job_instance(instance: &InstanceSpec, algorithm: &AlgorithmSpec) -> InstanceSpec {
    let command = algorithm.external.iter().flat_map(|external| &external.command);
    let takes_source = command.into_iter().any(|argument| argument.contains("{instance}"));
    InstanceSpec { source: instance.source.clone().filter(|_| takes_source), ..instance.clone() }
}

/// The key of an algorithm on an instance, which comes from [`job_instance`].
pub fn job_key(instance: &InstanceSpec, algorithm_key: &str) -> String {
    let mut hasher = BlobHasher::default();
    hasher.field("problem", Some(&instance.problem));
    hasher.field("instance", Some(&instance.hash));
    hasher.field("maximise", instance.maximise.then_some(true));
    hasher.field("source", instance.source.as_ref().map(|source| &source.hash));
    // The solver sees the name too, and may pick its reader by it.
    hasher.field("source_name", instance.source.as_ref().map(|source| &source.path));
    hasher.field("algorithm", Some(algorithm_key));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::v1::{External, ShippedFile};

    fn external(command: &[&str], program: &str) -> AlgorithmSpec {
        let command = command.iter().map(|&argument| argument.into()).collect();
        let files = vec![ShippedFile { path: "mine".into(), hash: program.into(), executable: true }];
        AlgorithmSpec {
            external: Some(External { command, files, ..External::default() }),
            ..Default::default()
        }
    }

    /// If this fails, every released database would run all of its runs again.
    #[test]
    fn keys_hash_these_exact_bytes() {
        let grasp = AlgorithmSpec {
            name: "grasp".into(),
            version: 1,
            params: "{}".into(),
            time_limit_s: Some(2.0),
            iterations: Some(30),
            ..Default::default()
        };
        let text = "name 5 grasp\nversion 1 1\nparams 2 {}\ntime_limit 1 2\niterations 2 30\n";
        assert_eq!(algorithm_key(&grasp), blob_hash(text.as_bytes()));
        let with_cores = |cores| algorithm_key(&AlgorithmSpec { cores: Some(cores), ..grasp.clone() });
        assert_eq!(with_cores(1), algorithm_key(&grasp));
        assert_eq!(with_cores(4), blob_hash(format!("{text}cores 1 4\n").as_bytes()));
        let text = "argument 4 mine\npath 4 mine\nfile 1 a\nexecutable 4 true\nparams 0 \n";
        assert_eq!(algorithm_key(&external(&["mine"], "a")), blob_hash(text.as_bytes()));
        let instance = InstanceSpec { problem: "cflp".into(), hash: "ab".into(), ..Default::default() };
        assert_eq!(job_key(&instance, "k"), blob_hash(b"problem 4 cflp\ninstance 2 ab\nalgorithm 1 k\n"));
    }

    #[test]
    fn the_original_file_counts_only_for_a_command_that_takes_it() {
        let instance = InstanceSpec { source: Some(ShippedFile::default()), ..Default::default() };
        assert!(job_instance(&instance, &external(&["mine", "--in={instance}"], "a")).source.is_some());
        assert!(job_instance(&instance, &external(&["mine", "{instance_json}"], "a")).source.is_none());
        assert!(job_instance(&instance, &AlgorithmSpec::default()).source.is_none());
    }
}
