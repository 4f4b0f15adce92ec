//! The `Search` service, by which a tuner adds runs to its campaign and learns their results.

use std::sync::Arc;

use facilab_proto::v1::search_server::Search;
use facilab_proto::v1::{Extension, OutcomeRequest, Outcomes, SearchPlan, SearchStarted};
use facilab_store::{StoreError, Writer};
use tonic::{Request, Response, Status};

use crate::control::ControlService;
use crate::engine::Event;
use crate::{admission, stopping, store_status};

pub(crate) struct SearchService(pub(crate) Arc<ControlService>);

impl SearchService {
    /// An edit whose answer is more than a count.
    async fn edit<T: Send + 'static>(
        &self,
        edit: impl Fn(&mut Writer) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<Response<T>, Status> {
        let (tell, told) = std::sync::mpsc::channel();
        let edit = Box::new(move |writer: &mut Writer| Ok(u64::from(tell.send(edit(writer)?).is_ok())));
        self.0.ask(|reply| Event::Edit(edit, reply)).await?.map_err(store_status)?;
        told.try_recv().map(Response::new).map_err(|_| stopping())
    }
}

#[tonic::async_trait]
impl Search for SearchService {
    async fn start(&self, request: Request<SearchPlan>) -> Result<Response<SearchStarted>, Status> {
        let SearchPlan { plan, key, budget } = request.into_inner();
        let plan = plan.unwrap_or_default();
        admission::admit(&plan, &self.0.builtins).map_err(Status::invalid_argument)?;
        self.edit(move |writer| writer.start_search(&plan, &key, budget)).await
    }

    async fn extend(&self, request: Request<Extension>) -> Result<Response<Outcomes>, Status> {
        let extension = request.into_inner();
        admission::admit_extension(&extension, &self.0.builtins).map_err(Status::invalid_argument)?;
        self.edit(move |writer| Ok(Outcomes { outcomes: writer.extend(&extension)? })).await
    }

    async fn ended(&self, request: Request<OutcomeRequest>) -> Result<Response<Outcomes>, Status> {
        let OutcomeRequest { search_id, run_ids } = request.into_inner();
        let outcomes = self.0.store.read(move |reader| reader.ended_runs(search_id, &run_ids)).await?;
        Ok(Response::new(Outcomes { outcomes }))
    }
}
