//! The `Control` service: plans, status, cancelling and retrying.

mod uploads;

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use facilab_proto::BlobHasher;
use facilab_proto::v1::control_server::Control;
use facilab_proto::v1::{Changed, Hashes, Plan, Selection, StatusReply, StatusRequest, Submitted, Upload};
use facilab_store::Reader;
use tokio::sync::{mpsc, oneshot};
use tonic::{Request, Response, Status, Streaming};

use crate::cached_reader::CachedReader;
use crate::engine::{Edit, Event};
use crate::{stopping, store_status};

const MAX_UPLOAD_BYTES: u64 = 16 << 30;
const MAX_UPLOAD_BLOBS: usize = 100_000;

pub(crate) struct ControlService {
    pub(crate) events: mpsc::Sender<Event>,
    pub(crate) store: Arc<CachedReader>,
    pub(crate) database: PathBuf,
    pub(crate) builtins: std::collections::BTreeMap<String, u32>,
}

impl ControlService {
    pub(crate) async fn ask<T>(&self, event: impl FnOnce(oneshot::Sender<T>) -> Event) -> Result<T, Status> {
        let (reply, replied) = oneshot::channel();
        self.events.send(event(reply)).await.map_err(|_| stopping())?;
        replied.await.map_err(|_| stopping())
    }

    async fn edit(&self, edit: Edit) -> Result<Response<Changed>, Status> {
        let runs = self.ask(|reply| Event::Edit(edit, reply)).await?.map_err(store_status)?;
        Ok(Response::new(Changed { runs }))
    }
}

#[tonic::async_trait]
impl Control for ControlService {
    async fn missing_blobs(&self, request: Request<Hashes>) -> Result<Response<Hashes>, Status> {
        let wanted = request.into_inner().hashes;
        let missing = self.store.read(move |reader| Ok(Hashes { hashes: reader.missing_blobs(&wanted)? }));
        missing.await.map(Response::new)
    }

    async fn put_blobs(&self, request: Request<Streaming<Upload>>) -> Result<Response<Hashes>, Status> {
        let no_room =
            |error| Status::resource_exhausted(format!("cannot keep an upload in a temporary file: {error}"));
        let mut pieces = request.into_inner();
        let mut file = tempfile::tempfile().map_err(no_room)?;
        let (mut blobs, mut hasher, mut size, mut total) = (Vec::new(), BlobHasher::default(), 0, 0);
        while let Some(Upload { data, ends_blob }) = pieces.message().await? {
            size += data.len() as u64;
            total += data.len() as u64;
            if total > MAX_UPLOAD_BYTES || blobs.len() >= MAX_UPLOAD_BLOBS {
                return Err(Status::invalid_argument("an upload may have at most 16 GiB and 100,000 files"));
            }
            hasher.update(&data);
            file.write_all(&data).map_err(no_room)?;
            if ends_blob {
                blobs.push((std::mem::take(&mut hasher).finish(), std::mem::take(&mut size)));
            }
        }
        let hashes = blobs.iter().map(|(hash, _)| hash.clone()).collect();
        self.ask(|reply| Event::PutBlobs(blobs, file, reply)).await?.map_err(store_status)?;
        Ok(Response::new(Hashes { hashes }))
    }

    async fn submit(&self, request: Request<Plan>) -> Result<Response<Submitted>, Status> {
        let mut plan = request.into_inner();
        crate::admission::fill_defaults(&mut plan, &self.builtins);
        let planned = crate::admission::admit(&plan, &self.builtins).map_err(Status::invalid_argument)?;
        for batch in plan.instances.chunks_mut(uploads::BATCH) {
            let small_blobs = uploads::small_blobs(batch, &self.store).await?;
            for instance in batch {
                if let Some((hash, bytes)) = uploads::admit(instance, &small_blobs, &self.store).await? {
                    let blob = [(hash, bytes.len() as u64)];
                    self.edit(Box::new(move |writer| writer.put_blobs(&blob, bytes.as_slice()).map(|()| 0)))
                        .await?;
                }
            }
        }
        let name = plan.name.clone();
        self.edit(Box::new(move |writer| writer.submit(&plan).map(|()| planned))).await?;
        let status = self.ask(Event::Status).await?;
        let open =
            status.campaigns.iter().find(|campaign| campaign.name == name).map(|campaign| campaign.open);
        let open = open.ok_or_else(|| {
            Status::failed_precondition(
                "the campaign is stored, but this coordinator runs only its own campaign",
            )
        })?;
        Ok(Response::new(Submitted { planned, open }))
    }

    async fn status(&self, request: Request<StatusRequest>) -> Result<Response<StatusReply>, Status> {
        let StatusRequest { campaign, brief } = request.into_inner();
        let mut live = self.ask(Event::Status).await?;
        if brief {
            live.campaigns.retain(|known| campaign.is_empty() || known.name == campaign);
            return Ok(Response::new(live));
        }
        // On a connection of its own: this pass over the runs must not hold up the checker.
        let database = self.database.clone();
        let read = tokio::task::spawn_blocking(move || Reader::beside_writer(&database)?.status(&campaign));
        let StatusReply { campaigns, workers, failures, .. } =
            read.await.map_err(|_| stopping())?.map_err(store_status)?;
        Ok(Response::new(StatusReply { campaigns, workers, failures, ..live }))
    }

    async fn cancel(&self, request: Request<Selection>) -> Result<Response<Changed>, Status> {
        self.edit(Box::new(move |writer| writer.cancel(request.get_ref()))).await
    }

    async fn retry(&self, request: Request<Selection>) -> Result<Response<Changed>, Status> {
        self.edit(Box::new(move |writer| writer.retry(request.get_ref()))).await
    }
}
