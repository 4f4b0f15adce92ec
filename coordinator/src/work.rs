//! The `Work` service: workers' sessions and their downloads.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use facilab_proto::v1::work_server::Work;
use facilab_proto::v1::worker_message::Kind;
use facilab_proto::v1::{BlobRequest, Chunk, CoordinatorMessage, Hello, Release, WorkerMessage};
use facilab_proto::{MAX_SLOTS, PROTOCOL};
use tokio::sync::{Semaphore, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use crate::cached_reader::CachedReader;
use crate::engine::Event;
use crate::scheduler::SessionId;
use crate::verify::{judge, shorten_hello, shorten_text};

const HELLO_TIMEOUT: Duration = Duration::from_secs(30);
/// Messages that may wait for one worker.
const QUEUED_MESSAGES: usize = 1 << 14;
/// Each download holds a few chunks in memory, and a thousand workers may start at once.
const MAX_DOWNLOADS: usize = 32;
/// A download that stands still for this long gives up its place.
const DOWNLOAD_STALL: Duration = Duration::from_secs(60);

pub(crate) struct WorkService {
    events: mpsc::Sender<Event>,
    store: Arc<CachedReader>,
    builtins: BTreeMap<String, u32>,
    last_session: AtomicU64,
    downloads: Arc<Semaphore>,
}

impl WorkService {
    pub(crate) fn new(
        events: mpsc::Sender<Event>,
        store: Arc<CachedReader>,
        builtins: BTreeMap<String, u32>,
    ) -> Self {
        let downloads = Arc::new(Semaphore::new(MAX_DOWNLOADS));
        Self { events, store, builtins, last_session: AtomicU64::new(0), downloads }
    }

    fn admit(&self, hello: &Hello) -> Result<(), String> {
        let advice = "run the same release of facilab everywhere";
        if hello.protocol != PROTOCOL {
            return Err(format!(
                "the worker speaks protocol {}, the coordinator {PROTOCOL}; {advice}",
                hello.protocol
            ));
        }
        for (name, theirs) in &hello.algorithms {
            if let Some(ours) = self.builtins.get(name).filter(|&ours| ours != theirs) {
                return Err(format!(
                    "the worker has `{name}` in version {theirs}, the coordinator in {ours}; {advice}"
                ));
            }
        }
        if hello.worker_id.is_empty() || !(1..=MAX_SLOTS).contains(&hello.slots) {
            return Err(format!("a worker needs an id and 1 to {MAX_SLOTS} slots"));
        }
        Ok(())
    }
}

#[tonic::async_trait]
impl Work for WorkService {
    type SessionStream = ReceiverStream<Result<CoordinatorMessage, Status>>;
    type FetchBlobStream = ReceiverStream<Result<Chunk, Status>>;

    async fn session(
        &self,
        request: Request<Streaming<WorkerMessage>>,
    ) -> Result<Response<Self::SessionStream>, Status> {
        let mut messages = request.into_inner();
        let first = tokio::time::timeout(HELLO_TIMEOUT, messages.message()).await;
        let Some(Kind::Hello(hello)) = first.unwrap_or(Ok(None))?.and_then(|message| message.kind) else {
            return Err(Status::invalid_argument("a session starts with Hello"));
        };
        let hello = shorten_hello(hello);
        if let Err(reason) = self.admit(&hello) {
            tracing::warn!("refused worker {}: {reason}", hello.name);
            return Err(Status::failed_precondition(reason));
        }
        tracing::debug!("worker {} connected with {} slots", hello.name, hello.slots);

        let session = SessionId(self.last_session.fetch_add(1, Ordering::Relaxed));
        let (sender, outgoing) = mpsc::channel(QUEUED_MESSAGES);
        // Weak, so that the stream ends when the engine lets go of it.
        let error_sender = sender.downgrade();
        let name = hello.name.clone();
        self.events
            .send(Event::Hello(session, Box::new(hello), sender))
            .await
            .map_err(|_| crate::stopping())?;
        let (events, store) = (self.events.clone(), self.store.clone());
        tokio::spawn(async move {
            if let Err(status) = listen(session, messages, &events, &store).await {
                tracing::debug!("the session of worker {name} broke: {}", status.message());
                if let Some(sender) = error_sender.upgrade() {
                    let _ = sender.try_send(Err(status));
                }
            }
            let _ = events.send(Event::Disconnect(session)).await;
        });
        Ok(Response::new(ReceiverStream::new(outgoing)))
    }

    async fn fetch_blob(
        &self,
        request: Request<BlobRequest>,
    ) -> Result<Response<Self::FetchBlobStream>, Status> {
        let hash: Arc<str> = request.into_inner().hash.into();
        let wanted = hash.clone();
        if !self.store.read(move |reader| reader.has_blob(&wanted)).await? {
            return Err(Status::not_found("the database has no such file"));
        }
        let (chunks, outgoing) = mpsc::channel(1);
        let (store, downloads) = (self.store.clone(), self.downloads.clone());
        tokio::spawn(async move {
            let _place = downloads.acquire().await;
            for position in 0.. {
                let hash = hash.clone();
                let read = store.read(move |reader| reader.blob_chunk(&hash, position)).await;
                let Some(chunk) = read.transpose() else { break };
                let failed = chunk.is_err();
                if chunks.send_timeout(chunk.map(|data| Chunk { data }), DOWNLOAD_STALL).await.is_err()
                    || failed
                {
                    break;
                }
            }
        });
        Ok(Response::new(ReceiverStream::new(outgoing)))
    }
}

/// Checks results here, in the worker's own task, so that the scheduler never waits for the checker.
async fn listen(
    session: SessionId,
    mut messages: Streaming<WorkerMessage>,
    events: &mpsc::Sender<Event>,
    store: &Arc<CachedReader>,
) -> Result<(), Status> {
    while let Some(message) = messages.message().await? {
        let event = match message.kind {
            Some(Kind::Reports(batch)) => {
                let mut verdicts = Vec::with_capacity(batch.reports.len());
                for report in batch.reports {
                    let standard = store.standard(&report.job_key).await?;
                    verdicts.push(judge(report, &standard));
                }
                Event::Reports(session, verdicts)
            }
            Some(Kind::Release(release)) => {
                Event::Release(session, Release { fault: shorten_text(release.fault), ..release })
            }
            Some(Kind::Goodbye(goodbye)) => Event::Goodbye(session, shorten_text(goodbye.reason)),
            Some(Kind::Hello(_)) => return Err(Status::invalid_argument("a session has one Hello")),
            // A kind from a later release is at least a sign of life.
            Some(Kind::Heartbeat(_)) | None => Event::Heartbeat(session),
        };
        events.send(event).await.map_err(|_| crate::stopping())?;
    }
    Ok(())
}
