//! The access file: all that a client needs to reach one coordinator.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::v1::control_client::ControlClient;
use crate::v1::work_client::WorkClient;
use crate::{MAX_CONTROL_MESSAGE_BYTES, MAX_WORK_MESSAGE_BYTES, SERVER_NAME};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);

/// Why a coordinator could not be reached.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum AccessError {
    #[error("cannot read the access file {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{} is not an access file (line {line}); the coordinator writes one when it starts", path.display())]
    Malformed { path: PathBuf, line: usize },
    #[error("cannot reach the coordinator at {address}: {cause}")]
    Connect { address: String, cause: String },
}

/// Where a coordinator is, and the right to call it. It has no `Debug`, so that no log can show the token.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Access {
    /// `HOST:PORT`.
    pub address: String,
    /// The only certificate that the client trusts, as PEM.
    pub certificate: String,
    /// The secret that every call carries.
    pub token: String,
}

/// A TLS channel that sends the token with every call.
pub type Connection = InterceptedService<Channel, Token>;

/// Adds the token to each call.
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

impl Interceptor for Token {
    fn call(&mut self, mut request: tonic::Request<()>) -> Result<tonic::Request<()>, tonic::Status> {
        request.metadata_mut().insert("authorization", self.0.clone());
        Ok(request)
    }
}

impl Access {
    /// Reads an access file.
    pub fn read(path: &Path) -> Result<Self, AccessError> {
        let bytes = fs::read(path).map_err(|cause| AccessError::Read { path: path.into(), cause })?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        // The parser's own message could quote the token.
        serde_json::from_slice(json)
            .map_err(|error| AccessError::Malformed { path: path.into(), line: error.line() })
    }

    /// Writes an access file that only its owner can read.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        write_private(path, format!("{}\n", serde_json::to_string_pretty(self)?).as_bytes())
    }

    /// Connects as a worker.
    pub async fn work(&self) -> Result<WorkClient<Connection>, AccessError> {
        Ok(WorkClient::new(self.connect().await?).max_decoding_message_size(MAX_WORK_MESSAGE_BYTES))
    }

    /// Connects to submit and steer campaigns.
    pub async fn control(&self) -> Result<ControlClient<Connection>, AccessError> {
        Ok(ControlClient::new(self.connect().await?).max_decoding_message_size(MAX_CONTROL_MESSAGE_BYTES))
    }

    /// Opens a connection for any service.
    pub async fn connect(&self) -> Result<Connection, AccessError> {
        let failed = |error: &dyn std::error::Error| {
            let mut root = error;
            while let Some(source) = root.source() {
                root = source;
            }
            AccessError::Connect { address: self.address.clone(), cause: root.to_string() }
        };
        let mut token =
            AsciiMetadataValue::try_from(format!("Bearer {}", self.token)).map_err(|error| failed(&error))?;
        token.set_sensitive(true);
        let tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(&self.certificate))
            .domain_name(SERVER_NAME)
            .timeout(CONNECT_TIMEOUT);
        let endpoint = Endpoint::from_shared(format!("https://{}", self.address))
            .and_then(|endpoint| endpoint.tls_config(tls))
            .map_err(|error| failed(&error))?
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(Duration::from_secs(30))
            .keep_alive_timeout(Duration::from_secs(30));
        let channel = endpoint.connect().await.map_err(|error| failed(&error))?;
        Ok(InterceptedService::new(channel, Token(token)))
    }
}

/// Replaces a file in one step with one that only its owner can read.
pub fn write_private(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.new", std::process::id()));
    // Only a fresh file is sure to have our mode and not to be somebody's link.
    let _ = fs::remove_file(&draft);
    let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
    let written =
        file.write_all(contents).and_then(|()| file.sync_all()).and_then(|()| fs::rename(&draft, path));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}
