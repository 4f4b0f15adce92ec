//! Gets files over HTTP, also out of zip archives.

use std::io::{Cursor, Read};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, anyhow, ensure};
use facilab_campaign::catalogue::Address;
use ureq::http::{Response, StatusCode, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use zip::ZipArchive;

/// Many times the largest public file.
const MAX_BYTES: u64 = 256 << 20;
const PATIENCE: Duration = Duration::from_secs(60);
/// How often a file is asked for while the server says to come back later.
const TRIES: u32 = 6;
/// A server that asks for a longer wait ends the download.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

pub(super) enum Failure {
    /// Other files may still come.
    File(anyhow::Error),
    /// No file will.
    Fatal(anyhow::Error),
}

pub(super) struct Downloader {
    agent: ureq::Agent,
    host: String,
    /// The last archive and its address, since one archive may hold a whole set.
    last: Option<(String, Vec<u8>)>,
}

impl Downloader {
    pub(super) fn new(host: &str) -> Self {
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, which public files do not need")]
        let crypto = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            TlsConfig::builder().unversioned_rustls_crypto_provider(crypto).root_certs(root_certificates());
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .http_status_as_error(false)
            .user_agent(concat!("facilab/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(PATIENCE))
            .timeout_per_read(Some(PATIENCE))
            // A kept connection may have been closed by the server, which would fail the next file.
            .max_idle_connections(0)
            .build();
        Self { agent: config.new_agent(), host: host.trim_end_matches('/').into(), last: None }
    }

    pub(super) fn get(&mut self, address: &Address) -> Result<Vec<u8>, Failure> {
        let url = format!("{}/{}", self.host, address.path);
        let Some(member) = &address.member else { return self.request(&url) };
        let archive = match self.last.take() {
            Some((last, archive)) if last == url => archive,
            _ => self.request(&url)?,
        };
        let file = unzip(&archive, member).with_context(|| format!("cannot take `{member}` from {url}"));
        self.last = Some((url, archive));
        file.map_err(Failure::File)
    }

    fn request(&self, url: &str) -> Result<Vec<u8>, Failure> {
        let mut tries = 0;
        let response = loop {
            let response = self.agent.get(url).call().map_err(|error| self.unreachable(&error))?;
            let Some(wait) = requested_wait(&response, tries) else { break response };
            tries += 1;
            let plea = format!("{} answers with HTTP {}", self.host, response.status().as_u16());
            let seconds = wait.as_secs_f64().ceil();
            if tries == TRIES || wait > LONGEST_WAIT {
                return Err(Failure::Fatal(anyhow!(
                    "{plea}; the same command resumes, in {seconds} s or later"
                )));
            }
            note!("{plea}; trying again in {seconds} s");
            std::thread::sleep(wait);
        };
        if !response.status().is_success() {
            return Err(Failure::File(anyhow!("{url} answers with HTTP {}", response.status().as_u16())));
        }
        read_bounded(response.into_body().into_reader())
            .with_context(|| format!("cannot download {url}"))
            .map_err(Failure::File)
    }

    fn unreachable(&self, error: &ureq::Error) -> Failure {
        let untrusted = error.to_string().contains("UnknownIssuer");
        let advice =
            if untrusted { "; SSL_CERT_FILE can name a file with its authority's certificate" } else { "" };
        Failure::Fatal(anyhow!("cannot reach {}: {error}{advice}", self.host))
    }
}

/// The system's, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name, and Mozilla's for a system that has none.
fn root_certificates() -> RootCerts {
    let system = rustls_native_certs::load_native_certs();
    for error in &system.errors {
        note!("warning: some CA certificates are not used: {error}");
    }
    let all = system.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    all.map(|der| Certificate::from_der(der).to_owned()).into()
}

/// How long to wait, if the server is busy. `Retry-After` holds seconds or a date; without it, the wait doubles.
fn requested_wait<Body>(response: &Response<Body>, tries: u32) -> Option<Duration> {
    let stated = response.headers().get(header::RETRY_AFTER).and_then(|value| {
        let text = value.to_str().ok()?.trim();
        let until = |date: SystemTime| date.duration_since(SystemTime::now()).unwrap_or_default();
        text.parse().map(Duration::from_secs).or_else(|_| httpdate::parse_http_date(text).map(until)).ok()
    });
    match response.status() {
        StatusCode::TOO_MANY_REQUESTS => stated.or(Some(Duration::from_secs(1 << tries))),
        StatusCode::SERVICE_UNAVAILABLE => stated,
        _ => None,
    }
}

fn unzip(archive: &[u8], member: &str) -> anyhow::Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(archive))?;
    // An archive of one file may call it anything.
    let file = if archive.len() == 1 && !member.contains('/') {
        archive.by_index(0)
    } else {
        archive.by_name(member)
    };
    read_bounded(file?)
}

fn read_bounded(source: impl Read) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "it is larger than {} MiB", MAX_BYTES >> 20);
    Ok(bytes)
}
