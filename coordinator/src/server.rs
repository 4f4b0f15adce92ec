//! Starts and stops the parts of a coordinator.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use facilab_proto::v1::control_server::ControlServer;
use facilab_proto::v1::search_server::SearchServer;
use facilab_proto::v1::work_server::WorkServer;
use facilab_proto::{Access, MAX_CONTROL_MESSAGE_BYTES, MAX_WORK_MESSAGE_BYTES};
use facilab_store::{Holder, Reader, StoreError, Writer};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::Instant;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Identity, Server, ServerTlsConfig};

use crate::cached_reader::CachedReader;
use crate::control::ControlService;
use crate::credentials::{Credentials, TokenCheck};
use crate::engine::{Engine, Event};
use crate::journal::Journal;
use crate::scheduler::{Rules, Scheduler};
use crate::search::SearchService;
use crate::work::WorkService;
use crate::{CoordinatorError, address, listener};

/// How a coordinator is set up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// It is made if need be.
    pub database: PathBuf,
    /// The full access file. The certificate's key is kept beside it, with `.key` added.
    pub access: PathBuf,
    /// The access file that cannot submit or cancel.
    pub worker_access: PathBuf,
    /// `HOST` or `HOST:PORT`; loopback if not given.
    pub listen: Option<String>,
    /// The address for the access files, if not the one listened on.
    pub advertise: Option<String>,
    /// A second address, without TLS, that serves nothing but the gRPC health service.
    pub health_listen: Option<String>,
    /// This machine's name.
    pub host: String,
    /// How long a worker may be silent before its runs go to others.
    pub lease: Duration,
    /// How many workers may be lost on one run.
    pub max_tries: u32,
    /// Further connections are turned away.
    pub max_connections: usize,
    /// The version of each built-in algorithm. Workers and plans with another are refused.
    pub builtins: BTreeMap<String, u32>,
    /// Runs only this campaign, and leaves the database's others waiting.
    pub campaign: Option<String>,
    /// Takes back the last coordinator's leases at once, rather than waiting for its workers to return.
    pub reclaim: bool,
}

impl Config {
    /// A coordinator of every campaign, on loopback.
    pub fn new(database: PathBuf, access: PathBuf) -> Self {
        Self {
            database,
            worker_access: beside(&access, ".worker"),
            access,
            listen: None,
            advertise: None,
            health_listen: None,
            host: "localhost".into(),
            lease: Duration::from_secs(60),
            max_tries: 4,
            max_connections: 16_384,
            builtins: BTreeMap::new(),
            campaign: None,
            reclaim: false,
        }
    }
}

/// A coordinator at work on the current tokio runtime.
pub struct Coordinator {
    access: Access,
    database: PathBuf,
    events: mpsc::Sender<Event>,
    store: Arc<CachedReader>,
    servers: JoinSet<Result<(), tonic::transport::Error>>,
    /// `None` once the journal's end has been told.
    journal_ended: Option<oneshot::Receiver<Result<(), StoreError>>>,
}

impl Coordinator {
    /// Takes the database, listens, and writes the access files.
    pub async fn start(config: Config) -> Result<Self, CoordinatorError> {
        // First, so that a second coordinator is refused before it touches the first one's access files.
        let writer = open(&config)?;
        let backlog = writer.backlog(config.campaign.as_deref())?;
        let store = CachedReader::new(Reader::beside_writer(&config.database)?);
        let (events, received) = mpsc::channel(1024);
        let (access, servers) = serve(&config, &events, &store).await?;

        let (journal, journal_ended) = Journal::start(writer);
        let rules = Rules { lease: config.lease, max_tries: config.max_tries };
        let scheduler = Scheduler::new(rules, backlog, Duration::ZERO);
        let engine = Engine {
            scheduler,
            journal,
            campaign: config.campaign,
            started: Instant::now(),
            senders: HashMap::new(),
        };
        tokio::spawn(engine.run(received));
        Ok(Self {
            access,
            database: config.database,
            events,
            store,
            servers,
            journal_ended: Some(journal_ended),
        })
    }

    /// Full access from this machine.
    pub fn access(&self) -> &Access {
        &self.access
    }

    /// Ends every connected worker.
    pub async fn dismiss_workers(&self, reason: &str) {
        let _ = self.events.send(Event::Dismiss(reason.into())).await;
    }

    /// Waits until the coordinator cannot go on, as when the disk is full. It is safe to cancel.
    pub async fn failure(&mut self) -> CoordinatorError {
        self.journal_end().await.err().unwrap_or(CoordinatorError::Stopped)
    }

    /// Writes what is left and closes the database. Workers keep their runs for the next coordinator.
    pub async fn stop(mut self) -> Result<(), CoordinatorError> {
        // The writer closes last, and so leaves one file without a log beside it.
        self.store.close();
        let _ = self.events.send(Event::Stop).await;
        let ended = self.journal_end().await;
        self.servers.shutdown().await;
        ended
    }

    async fn journal_end(&mut self) -> Result<(), CoordinatorError> {
        let Some(ended) = &mut self.journal_ended else { return Ok(()) };
        let ended = ended.await;
        self.journal_ended = None;
        let written = ended.map_err(|_| CoordinatorError::Stopped)?;
        written.map_err(|cause| CoordinatorError::Write { path: self.database.clone(), cause })
    }
}

fn open(config: &Config) -> Result<Writer, CoordinatorError> {
    let access = std::path::absolute(&config.access)
        .map_err(|error| CoordinatorError::file(&config.access, &error))?;
    let mut writer = Writer::open(&config.database, &Holder::new(config.host.clone(), access))?;
    if let Some(kind) = writer.network_file_system() {
        let path = config.database.display();
        tracing::info!(
            "{path} is on a network file system ({kind}), so it uses a rollback journal instead of WAL"
        );
    }
    if config.reclaim {
        writer.reclaim().map_err(|cause| CoordinatorError::Write { path: config.database.clone(), cause })?;
    }
    Ok(writer)
}

async fn serve(
    config: &Config,
    events: &mpsc::Sender<Event>,
    store: &Arc<CachedReader>,
) -> Result<(Access, JoinSet<Result<(), tonic::transport::Error>>), CoordinatorError> {
    for path in [&config.access, &config.worker_access] {
        if path.metadata().is_ok_and(|file| file.len() > 0) && Access::read(path).is_err() {
            return Err(CoordinatorError::file(path, &"this is not an access file, and is not overwritten"));
        }
    }
    let key_path = beside(&config.access, ".key");
    let mut credentials = Credentials::load_or_make(&key_path)?;
    let socket = address::bind(config.listen.as_deref(), credentials.port).await?;
    let bound = socket.local_addr().map_err(|_| CoordinatorError::Stopped)?;
    credentials.port = bound.port();
    credentials.save(&key_path)?;

    let work = WorkService::new(events.clone(), store.clone(), config.builtins.clone());
    let work = WorkServer::new(work).max_decoding_message_size(MAX_WORK_MESSAGE_BYTES);
    let control = ControlService {
        events: events.clone(),
        store: store.clone(),
        database: config.database.clone(),
        builtins: config.builtins.clone(),
    };
    let control = Arc::new(control);
    let search = SearchServer::new(SearchService(control.clone()))
        .max_decoding_message_size(MAX_CONTROL_MESSAGE_BYTES);
    let control = ControlServer::from_arc(control).max_decoding_message_size(MAX_CONTROL_MESSAGE_BYTES);
    let (_, health) = tonic_health::server::health_reporter();
    let identity = Identity::from_pem(&credentials.certificate, &credentials.private_key);
    let router = Server::builder()
        .tls_config(ServerTlsConfig::new().identity(identity).timeout(listener::TOKEN_TIMEOUT))
        .map_err(|error| CoordinatorError::file(&key_path, &error))?
        .max_concurrent_streams(64)
        // Frees the place of a connection whose machine vanished.
        .http2_keepalive_interval(Some(Duration::from_secs(60)))
        .http2_keepalive_timeout(Some(Duration::from_secs(60)))
        .add_service(health.clone())
        .add_service(InterceptedService::new(work, TokenCheck::new(&credentials, true)))
        .add_service(InterceptedService::new(search, TokenCheck::new(&credentials, false)))
        .add_service(InterceptedService::new(control, TokenCheck::new(&credentials, false)));

    let mut servers = JoinSet::new();
    servers.spawn(router.serve_with_incoming(listener::accept(socket, config.max_connections)));
    if let Some(listen) = &config.health_listen {
        let probes = listener::accept(address::bind(Some(listen), 0).await?, 32);
        servers.spawn(
            Server::builder().max_concurrent_streams(8).add_service(health).serve_with_incoming(probes),
        );
    }

    let address = address::advertised(config.advertise.as_deref(), bound, &config.host);
    for (path, token) in
        [(&config.worker_access, &credentials.worker_token), (&config.access, &credentials.full_token)]
    {
        credentials
            .access(&address, token)
            .write(path)
            .map_err(|error| CoordinatorError::file(path, &error))?;
    }
    // The advertised name may mean something only to other machines.
    let own =
        address::advertised(bound.ip().is_unspecified().then_some(loopback(bound)), bound, &config.host);
    Ok((credentials.access(&own, &credentials.full_token), servers))
}

fn loopback(bound: std::net::SocketAddr) -> &'static str {
    if bound.is_ipv4() { "127.0.0.1" } else { "::1" }
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
